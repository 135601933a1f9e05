import { groupBy } from '../../../functions/math/grouping';
import { median, sum } from '../../../functions/math/statistics';
import { pluralise } from '../../../functions/messages/phrases';
import type { MeasuredPoint, SucceededResult } from '../../../functions/report/result';
import { describeVaried, SCORE_TITLES } from '../../../functions/report/sweep-table';

/** The repeated runs of one combination. `source` is the run whose feature vectors they could reuse. */
export interface CombinationRuns {
  readonly varied: MeasuredPoint['varied'];
  readonly results: readonly SucceededResult[];
  readonly source?: SucceededResult;
  readonly oneFunction?: true;
}

export function measuredPoints(runs: readonly CombinationRuns[], cores = Infinity): MeasuredPoint[] {
  const points = runs.map(summariseRuns);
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

function summariseRuns({ varied, results, source, oneFunction }: CombinationRuns): MeasuredPoint {
  const [first] = results;
  const reused = first.stages.filter(({ isReused }) => isReused);
  const savedUsd = sum(
    source?.cost.stages.map((stage) => (reused.some(({ name }) => name === stage.name) ? stage.usd : 0)) ?? [],
  );
  return {
    concurrency: (first.job as { concurrency: number }).concurrency,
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
