import { groupBy } from '../../../functions/math/grouping';
import { median, sum } from '../../../functions/math/statistics';
import { pluralise } from '../../../functions/messages/phrases';
import type { MeasuredPoint, SucceededResult } from '../../../functions/report/result';
import { describeVaried, SCORE_TITLES } from '../../../functions/report/sweep-table';
import type { Combination } from './axes';

export interface CombinationRuns extends Combination {
  /** One for each repeat. */
  readonly results: SucceededResult[];
}

/** The runner's default, if the sweep does not set it. */
export function concurrencyOf({ job }: SucceededResult): number {
  return (job as { concurrency: number }).concurrency;
}

export function measuredPoints(runs: readonly CombinationRuns[], cores = Infinity): MeasuredPoint[] {
  const points = runs.map((run) => summariseRuns(run, runs[0].results[0]));
  return points.map((point) => {
    if (point.oneFunction) return point;
    if (point.concurrency > cores) return { ...point, cores };
    // A run that reused vectors has done less work, so it is compared only with others that reused them too.
    const comparable = points.filter(
      (other) => !other.oneFunction && describeVaried(other) === describeVaried(point) && !other.saved === !point.saved,
    );
    const baseline = comparable.reduce((lowest, other) => (other.concurrency < lowest.concurrency ? other : lowest));
    if (comparable.length === 1) return point;
    const speedUp = baseline.seconds / point.seconds;
    return { ...point, speedUp, efficiency: (speedUp * baseline.concurrency) / point.concurrency };
  });
}

export function sweepWarnings(runs: readonly CombinationRuns[], points: readonly MeasuredPoint[]): string[] {
  const oversubscribed = points.filter(({ cores }) => cores !== undefined);
  const concurrencies = [...new Set(oversubscribed.map(({ concurrency }) => concurrency))];
  const modelsDiffer = [...groupBy(runs, describeVaried).values()].some(
    (group) =>
      new Set(group.flatMap(({ results }) => results.map((result) => JSON.stringify(summariseModels(result))))).size >
      1,
  );
  return [
    ...(concurrencies.length > 0
      ? [
          `This machine has ${pluralise(oversubscribed[0].cores as number, 'core')}, so concurrency ${concurrencies.join(' and ')} shows contention, not scaling. See the projection for higher concurrency.`,
        ]
      : []),
    ...(modelsDiffer
      ? ['Runs of the same job gave different models. The input may have changed during the sweep.']
      : []),
  ];
}

/** `source` is the run whose feature vectors these could reuse. */
function summariseRuns({ varied, results, oneFunction }: CombinationRuns, source: SucceededResult): MeasuredPoint {
  const [first] = results;
  const reused = first.stages.filter(({ isReused }) => isReused);
  const savedUsd = sum(
    source.cost.stages.map((stage) => (reused.some(({ name }) => name === stage.name) ? stage.usd : 0)),
  );
  return {
    concurrency: concurrencyOf(first),
    varied,
    seconds: median(results.map(({ seconds }) => seconds)),
    cost: { usd: median(results.map(({ cost }) => cost.usd)) },
    measured: true,
    oneFunction,
    repeats: results.map(({ seconds }) => seconds),
    peakConcurrency: Math.max(...results.map(({ peakConcurrency }) => peakConcurrency)),
    rows: first.type === 'train' ? first.rows.train : first.rows?.read,
    models: summariseModels(first),
    saved: reused.length > 0 ? { seconds: sum(reused.map(({ seconds }) => seconds)), usd: savedUsd } : undefined,
  };
}

function summariseModels(result: SucceededResult): MeasuredPoint['models'] {
  if (result.type !== 'train') return [];
  return result.models.map((model) => ({
    name: model.name,
    sha256: model.sha256,
    scores: Object.fromEntries(Object.entries(model).filter(([field]) => field in SCORE_TITLES)) as Record<
      string,
      number
    >,
  }));
}
