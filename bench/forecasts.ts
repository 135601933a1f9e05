import { availableParallelism } from 'node:os';
import { simulateLocalRun } from '../functions/cost/lane-simulation';
import { median } from '../functions/math/statistics';
import { formatUsd } from '../functions/messages/number-format';
import type { EstimateResult, Result } from '../functions/report/result';
import { lastLedger, shoal } from './contenders';
import { type DataSets, TEXT_SETS } from './data-sets';
import { checkTarget, startTable } from './markdown-table';

const REPEATS = [1, 2, 3];

function inputArguments(data: DataSets, set: string): string[] {
  return [data.file(set, 'train'), '--test', data.file(set, 'test')];
}

export function replayAccuracy(data: DataSets): void {
  const headings = ['Job', 'At 1 (s)', 'Replayed to 2 (s)', 'At 2 (s)', 'Error (%)', 'Target'];
  const row = startTable('The replay of a run at concurrency 1', headings);
  const jobs = [
    ...TEXT_SETS.map((set) => ({ name: set, flags: inputArguments(data, set) })),
    { name: '1M tweets, basic', flags: [data.tweets(1), '--preset', 'basic'] },
  ];
  for (const { name, flags } of jobs) {
    const secondsAt = (concurrency: string): number =>
      (shoal('train', ...flags, '--concurrency', concurrency).result as Result).seconds;
    const repeats = REPEATS.map(() => {
      const serialSeconds = secondsAt('1');
      return [serialSeconds, simulateLocalRun(lastLedger(), serialSeconds, 2, availableParallelism()), secondsAt('2')];
    });
    const [serialSeconds, replayedSeconds, parallelSeconds] = [0, 1, 2].map((index) =>
      median(repeats.map((repeat) => repeat[index])),
    );
    const error = 100 * (replayedSeconds / parallelSeconds - 1);
    row(name, serialSeconds, replayedSeconds, parallelSeconds, error, checkTarget('within 15%', Math.abs(error) <= 15));
  }
}

export function estimateAccuracy(data: DataSets): void {
  const headings = ['Set', 'Estimated (s)', 'Taken (s)', 'Estimated cost', 'Cost', 'Target'];
  const row = startTable('The estimate of a run with the defaults', headings);
  for (const set of TEXT_SETS) {
    const repeats = REPEATS.map(() =>
      ['estimate', 'train'].map(
        (command) => shoal(command, ...inputArguments(data, set)).result as EstimateResult | Result,
      ),
    );
    const seconds = [0, 1].map((index) => median(repeats.map((repeat) => repeat[index].seconds)));
    const usd = [0, 1].map((index) => median(repeats.map((repeat) => repeat[index].cost.usd)));
    const isClose = [seconds, usd].every((pair) => Math.max(...pair) <= 1.5 * Math.min(...pair));
    row(set, ...seconds, ...usd.map(formatUsd), checkTarget('within a factor of 1.5', isClose));
  }
}
