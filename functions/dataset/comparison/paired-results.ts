import { concurrently } from '../../engine/concurrent-stages';
import type { Stages } from '../../engine/stage';
import { groupBy } from '../../math/grouping';
import { sum } from '../../math/statistics';
import { pairedPValue } from '../../models/metrics/paired-test';
import type { ModelDescription } from '../../models/model-description';
import { evaluateLabelledRows, type LabelledEvaluation } from '../scoring/labelled-rows';
import type { Pair, PairedTotals } from './paired-scorer';

/** Each model's metrics on the tasks' labelled rows. A model that knows none of their labels has none. */
export function* evaluatePair(
  parts: readonly PairedTotals[],
  descriptions: Pair<Pick<ModelDescription, 'labels' | 'shape'>>,
): Stages<Pair<LabelledEvaluation>> {
  return yield* concurrently(
    ...descriptions.map((description, model) =>
      evaluateLabelledRows(
        parts.map(({ models }) => models[model]),
        description,
      ),
    ),
  );
}

/** The models' mean losses, in which every class counts alike if they were summed by class, and the paired test. */
export function testPair(parts: readonly PairedTotals[]): { losses: Pair<number>; pValue: number } {
  const sums = parts.flatMap(({ losses }) => losses);
  const classes = groupBy(sums, ([, label]) => label);
  const weights = new Map(
    [...classes].map(([label, own]) => [label, 1 / (classes.size * sum(own.map(([, , rows]) => rows)))]),
  );
  const blocks = [...groupBy(sums, ([block]) => block).values()].map((own) =>
    [0, 1].map((model) => sum(own.map(([, label, , ...losses]) => (weights.get(label) as number) * losses[model]))),
  );
  return {
    losses: [0, 1].map((model) => sum(blocks.map((losses) => losses[model]))),
    pValue: pairedPValue(blocks.map(([a, b]) => (Math.abs(a - b) < 1e-12 * a ? 0 : a - b))),
  };
}
