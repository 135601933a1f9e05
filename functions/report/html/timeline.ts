import { baseStageName, type Ledger } from '../../cost/ledger';
import { formatDuration } from '../../messages/number-format';
import { COLOUR_COUNT, legend, section } from './components';
import { type Content, html } from './html';

const MAX_LANES = 48;
const MAX_BARS = 4000;
const WIDTH = 200;

/** A Gantt chart of the tasks in each lane. A bar's tooltip has its CPU time and memory. */
export function timeline({ stages }: Ledger): Content {
  const allTasks = stages.flatMap(({ name, tasks }) => tasks.map((task) => ({ ...task, name })));
  if (allTasks.length === 0) return false;
  const startTime = allTasks.reduce((earliest, { startedAt }) => Math.min(earliest, startedAt), Infinity);
  const durationMs = Math.max(1, allTasks.reduce((latest, { endedAt }) => Math.max(latest, endedAt), 0) - startTime);
  const toX = (time: number): number => (WIDTH * (time - startTime)) / durationMs;
  const families = [...new Set(allTasks.map(({ name }) => baseStageName(name)))];
  const shown = allTasks
    .filter(({ lane }) => lane < MAX_LANES)
    .sort((a, b) => a.lane - b.lane)
    .slice(0, MAX_BARS);
  const lanes = shown[shown.length - 1].lane + 1;
  const bars = shown.map(({ name, lane, startedAt, endedAt, cpuMs, peakMb, isCold }) => {
    const title = `${name}: ${endedAt - startedAt} ms, ${cpuMs} ms of CPU, ${peakMb} MB${isCold ? ', cold' : ''}`;
    return html`<rect class="c${families.indexOf(baseStageName(name)) % COLOUR_COUNT}" x="${toX(startedAt)}" y="${lane + 0.08}" width="${Math.max(0.15, toX(endedAt) - toX(startedAt) - 0.1)}" height=".84"><title>${title}</title></rect>`;
  });
  return section(
    'Timeline',
    `A row for each lane${shown.length < allTasks.length ? `; the first ${lanes} are shown` : ''}. The gaps between stages are time spent in the planner.`,
    legend(families),
    html`<svg class="strip" viewBox="0 0 ${WIDTH} ${lanes}" preserveAspectRatio="none" height="${Math.min(240, 26 * lanes)}" role="img" aria-label="Tasks">${bars}</svg>`,
    html`<p class="axis quiet"><span>0</span><span>${formatDuration(durationMs / 2000)}</span><span>${formatDuration(durationMs / 1000)}</span></p>`,
  );
}
