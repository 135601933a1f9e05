import { fork } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import * as path from 'node:path';
import { FolderStore } from '../functions/engine/stores/folder-store';
import { parseJob } from '../functions/jobs/schema/job';
import { indices } from '../functions/math/indices';
import { formatCount } from '../functions/messages/number-format';
import { Random } from '../functions/models/random';
import type { TrainOutcome } from '../functions/report/outcomes';
import { beginRun } from '../functions/run/request';
import { cachedFolder, ROOT } from '../scripts/cache';
import { shoal, WORK_FOLDER } from './contenders';
import { checkTarget, startTable } from './markdown-table';
import type { PlannerCall } from './planner-process';
import { Terabyte } from './simulation';

const LAMBDA_MB = 1769;
const LAMBDA_SECONDS = 900;
const TERABYTE_FILES = 100_000;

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

/** The planner has a process of its own and scratch is on disk, so that the memory measured is the planner's. */
export async function planning(): Promise<void> {
  const folder = path.join(WORK_FOLDER, 'terabyte');
  fs.rmSync(folder, { recursive: true, force: true });
  const simulation = new Terabyte(TERABYTE_FILES, new FolderStore(folder));
  await beginRun(simulation.run, parseJob({ input: 'posts', preset: 'basic' }, 'The job'), { concurrency: 1000 });
  const planner = fork(path.join(ROOT, 'bench/planner-process.ts'), [String(TERABYTE_FILES), folder]);
  const calls: PlannerCall[] = [];
  for (;;) {
    planner.send('plan');
    const [call] = (await once(planner, 'message')) as PlannerCall[];
    calls.push(call);
    if (call.wave === undefined) break;
    for (const lane of indices(call.wave.lanes)) await simulation.work(call.wave.key, lane);
  }
  planner.disconnect();
  fs.rmSync(folder, { recursive: true });
  const { ending, peakMb } = calls[calls.length - 1];
  const maxSeconds = Math.max(...calls.map(({ seconds }) => seconds));
  const row = startTable('Planning a simulated terabyte', [
    'Waves',
    'Tasks',
    'Longest call (s)',
    'Peak (MB)',
    'Target',
  ]);
  row(
    String(calls.length - 1),
    formatCount(ending?.tasks ?? 0),
    maxSeconds,
    peakMb.toFixed(0),
    checkTarget('one Lambda', ending?.status === 'succeeded' && maxSeconds < LAMBDA_SECONDS && peakMb < LAMBDA_MB),
  );
}
