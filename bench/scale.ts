import * as fs from 'node:fs';
import * as path from 'node:path';
import { FolderStore } from '../functions/engine/stores/folder-store';
import { parseJob } from '../functions/jobs/schema/job';
import { indices } from '../functions/math/indices';
import { formatCount } from '../functions/messages/number-format';
import { Random } from '../functions/models/random';
import type { TrainOutcome } from '../functions/report/outcomes';
import { planRun } from '../functions/run/driver';
import { finishRun } from '../functions/run/finish';
import { beginRun } from '../functions/run/request';
import { cachedFolder } from '../scripts/cache';
import { shoal, WORK_FOLDER } from './contenders';
import { checkTarget, startTable } from './markdown-table';
import { Terabyte } from './simulation';

const LAMBDA_MB = 1769;
const LAMBDA_SECONDS = 900;

/**
 * Generates text whose words follow Zipf's law with no largest rank, so the vocabulary keeps growing. A fifth of the
 * words are correlated with the row's class.
 */
function growingText(millions: number): string {
  const folder = cachedFolder(`growing-${millions}`, `${millions}M generated rows`, (destination) => {
    const random = new Random(1);
    const file = path.join(destination, 'rows.csv');
    fs.writeFileSync(file, 'label,text\n');
    for (let batch = 0; batch < 100 * millions; batch++) {
      const rows = indices(10_000).map(() => {
        const label = random.nextInt(2);
        const words = indices(14).map(() => {
          const rank = Math.floor(((1 + random.nextInt(2 ** 30)) / 2 ** 30) ** -3 * 20) - 20;
          return `w${(random.nextInt(5) === 0 ? rank - (rank % 2) + label : rank).toString(36)}`;
        });
        return `${label},${words.join(' ')}\n`;
      });
      fs.appendFileSync(file, rows.join(''));
    }
  });
  return path.join(folder, 'rows.csv');
}

/** With one lane, the process's peak memory is that of its largest task plus the planner's. */
export function growth(): void {
  const row = startTable('A growing vocabulary, with --preset basic in one lane', [
    'Rows',
    'Terms',
    'Shards',
    'Wall (s)',
    'Peak (MB)',
    'Targets',
  ]);
  let baselineSeconds: number | undefined;
  for (const millions of [1, 10]) {
    const { seconds, peakMb, result } = shoal(
      'train',
      growingText(millions),
      '--preset',
      'basic',
      '--concurrency',
      '1',
    );
    const { terms, shards } = result as TrainOutcome;
    const timeTargets = baselineSeconds === undefined ? [] : [checkTarget('12 times', seconds <= 12 * baselineSeconds)];
    row(
      `${millions}M`,
      formatCount(terms),
      String(shards),
      seconds,
      peakMb.toFixed(0),
      [...timeTargets, checkTarget('1,769 MB', peakMb <= LAMBDA_MB)].join('; '),
    );
    baselineSeconds ??= seconds;
  }
}

/**
 * Scratch is on disk, so that the memory measured is the planner's. Run this section first or alone, because the peak
 * is that of the whole benchmark process.
 */
export async function planning(): Promise<void> {
  const folder = path.join(WORK_FOLDER, 'terabyte');
  fs.rmSync(folder, { recursive: true, force: true });
  const simulation = new Terabyte(100_000, new FolderStore(folder));
  const { run } = simulation;
  await beginRun(run, parseJob({ input: 'posts', preset: 'basic' }, 'The job'), { concurrency: 1000 });
  let waves = 0;
  let maxCallSeconds = 0;
  for (; ; waves++) {
    const started = performance.now();
    const plan = await planRun(run);
    maxCallSeconds = Math.max(maxCallSeconds, (performance.now() - started) / 1000);
    if (plan.status !== 'running') {
      const { status, stages } = await finishRun(run, plan);
      const peakMb = process.resourceUsage().maxRSS / 1024;
      const row = startTable('Planning a simulated terabyte', [
        'Waves',
        'Tasks',
        'Longest call (s)',
        'Peak (MB)',
        'Target',
      ]);
      const isMet = status === 'succeeded' && maxCallSeconds < LAMBDA_SECONDS && peakMb < LAMBDA_MB;
      row(
        String(waves),
        formatCount(stages.reduce((total, { tasks }) => total + tasks, 0)),
        maxCallSeconds,
        peakMb.toFixed(0),
        checkTarget('one Lambda', isMet),
      );
      return fs.rmSync(folder, { recursive: true });
    }
    for (const lane of indices(plan.wave.lanes)) await simulation.work(plan.wave.key, lane);
  }
}
