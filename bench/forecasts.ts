import { median } from '../functions/math/statistics';
import { formatUsd } from '../functions/messages/number-format';
import type { EstimateResult, Result } from '../functions/report/result';
import { shoal } from './contenders';
import { type DataSets, TEXT_SETS } from './data-sets';
import { checkTarget, startTable } from './markdown-table';

const REPEATS = [1, 2, 3];

function inputArguments(data: DataSets, set: string): string[] {
  return [data.file(set, 'train'), '--test', data.file(set, 'test')];
}

export function estimateAccuracy(data: DataSets): void {
  const headings = ['Set', 'Estimated (s)', 'Taken (s)', 'Estimated cost', 'Cost', "The sample's cost", 'Target'];
  const row = startTable('The estimate of a run with the defaults', headings);
  for (const set of TEXT_SETS) {
    const repeats = REPEATS.map(() =>
      ['estimate', 'train'].map(
        (command) => shoal(command, ...inputArguments(data, set)).result as EstimateResult | Result,
      ),
    );
    const seconds = [0, 1].map((index) => median(repeats.map((repeat) => repeat[index].seconds)));
    const usd = [0, 1].map((index) => median(repeats.map((repeat) => repeat[index].cost.usd)));
    const sampleUsd = median(repeats.map(([estimate]) => (estimate as EstimateResult).samples[0].usd));
    const isClose = [seconds, usd].every((pair) => Math.max(...pair) <= 1.5 * Math.min(...pair));
    const target = checkTarget('within a factor of 1.5, for less than the job', isClose && sampleUsd < usd[1]);
    row(set, ...seconds, ...[...usd, sampleUsd].map(formatUsd), target);
  }
}
