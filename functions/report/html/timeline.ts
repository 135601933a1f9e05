import { baseStageName, type Ledger, type TaskRecord } from '../../cost/ledger';
import { formatCount, formatDuration } from '../../messages/number-format';
import { COLOUR_COUNT, legend, section } from './components';
import { type Content, type Html, html } from './html';

const MAX_LANES = 48;
const MAX_BARS = 4000;
const BINS = 200;

/** A Gantt chart of the tasks in each lane, with CPU and memory use over time beneath it. */
export function timeline({ stages }: Ledger): Content {
  const allTasks = stages.flatMap(({ name, tasks }) => tasks.map((task) => ({ ...task, name })));
  if (allTasks.length === 0) return false;
  const startTime = allTasks.reduce((earliest, { startedAt }) => Math.min(earliest, startedAt), Infinity);
  const durationMs = Math.max(1, allTasks.reduce((latest, { endedAt }) => Math.max(latest, endedAt), 0) - startTime);
  const toBin = (time: number): number => (BINS * (time - startTime)) / durationMs;
  const families = [...new Set(allTasks.map(({ name }) => baseStageName(name)))];
  const shown = allTasks
    .filter(({ lane }) => lane < MAX_LANES)
    .sort((a, b) => a.lane - b.lane)
    .slice(0, MAX_BARS);
  const lanes = shown[shown.length - 1].lane + 1;
  const bars = shown.map(({ name, lane, startedAt, endedAt, cpuMs, peakMb, isCold }) => {
    const title = `${name}: ${endedAt - startedAt} ms, ${cpuMs} ms of CPU, ${peakMb} MB${isCold ? ', cold' : ''}`;
    return html`<rect class="c${families.indexOf(baseStageName(name)) % COLOUR_COUNT}" x="${toBin(startedAt)}" y="${lane + 0.08}" width="${Math.max(0.15, toBin(endedAt) - toBin(startedAt) - 0.1)}" height=".84"><title>${title}</title></rect>`;
  });
  const cores = new Float64Array(BINS);
  const memory = new Float64Array(BINS);
  for (const task of allTasks) addToBins(task, toBin, cores, memory);
  return section(
    'Timeline',
    `A row for each lane${shown.length < allTasks.length ? `; the first ${lanes} are shown` : ''}. The gaps between stages are time spent in the planner.`,
    legend(families),
    html`<svg class="strip" viewBox="0 0 ${BINS} ${lanes}" preserveAspectRatio="none" height="${Math.min(240, 26 * lanes)}" role="img" aria-label="Tasks">${bars}</svg>`,
    usageStrip(cores, (peak) => `CPU, up to ${peak.toFixed(1)} cores`),
    usageStrip(memory, (peak) => `Memory of the largest process, up to ${formatCount(peak)} MB`),
    html`<p class="axis quiet"><span>0</span><span>${formatDuration(durationMs / 2000)}</span><span>${formatDuration(durationMs / 1000)}</span></p>`,
  );
}

function addToBins(
  { startedAt, endedAt, cpuMs, peakMb }: TaskRecord,
  toBin: (time: number) => number,
  cores: Float64Array,
  memory: Float64Array,
): void {
  const start = toBin(startedAt);
  const end = toBin(endedAt);
  const utilisation = Math.min(1, cpuMs / Math.max(1, endedAt - startedAt));
  for (let bin = Math.floor(start); bin < Math.min(BINS, end); bin++) {
    cores[bin] += utilisation * (Math.min(end, bin + 1) - Math.max(start, bin));
    memory[bin] = Math.max(memory[bin], peakMb);
  }
}

function usageStrip(values: Float64Array, caption: (peak: number) => string): Html {
  const peak = Math.max(...values);
  const steps = Array.from(values, (value) => html`V${1 - value / (peak || 1)}h1`);
  return html`<p class="quiet">${caption(peak)}</p><svg class="strip c9" viewBox="0 0 ${BINS} 1" preserveAspectRatio="none" height="36" role="img" aria-label="${caption(peak)}"><path d="M0 1${steps}V1z"/></svg>`;
}
