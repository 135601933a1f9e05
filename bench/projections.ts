import { PUBLISHED_RANGE } from '../functions/cost/platform';
import type { Forecast, ProjectedPoint, Projection } from '../functions/cost/projection';
import { sum } from '../functions/math/statistics';
import { formatCount } from '../functions/messages/number-format';
import { formatForecast, projectedPoints, recommend } from '../functions/report/recommendation';
import type { SucceededResult, SweepResult } from '../functions/report/result';
import { lastLedger, shoal } from './contenders';
import type { DataSets } from './data-sets';
import { checkTarget, startTable } from './markdown-table';
import { growingText } from './scale';
import { generateTable } from './tables';

const MODELS = ['nb', 'svm'] as const;
const BILLION_ROW_TARGETS = { nb: { seconds: 120, usd: 0.3 }, svm: { seconds: 120, usd: 0.45 } };
const CHECKED_SCALE = 20;
const ONE_LANE = ['--concurrency', '1', '--fan-out', 'always'];

const basic = (model: string): string[] => ['--preset', 'basic', '--models', model];

/** Each projection of a sweep, with its own points. */
function project(job: readonly string[], scales: readonly number[]): Projection[] {
  const flags = ['--concurrency', '1', '--repeats', '1', '--project-scale', scales.join()];
  const { projections, points } = shoal('sweep', ...job, ...flags).result as SweepResult;
  return projections.map((projection) => ({ ...projection, points: projectedPoints(projection, points) }));
}

export function awsProjections(data: DataSets): void {
  const headings = ['Tweets', 'Model', 'Concurrency', 'Projected time', 'Projected cost', 'Target'];
  const row = startTable('Projected to AWS from 1M tweets, with --preset basic, as recommended', headings);
  for (const model of MODELS) {
    for (const projection of project([data.tweets(1), ...basic(model)], [100, 1000])) {
      const point = recommend({ projections: [projection], points: projection.points });
      const { seconds, usd } = BILLION_ROW_TARGETS[model];
      const isMet = point.seconds <= seconds && point.cost.usd <= usd;
      const target = projection.scale === 1000 ? checkTarget(`${seconds} s, $${usd.toFixed(2)}`, isMet) : '';
      row(
        `${formatCount(projection.scale ?? 1)}M`,
        model,
        formatCount(point.concurrency),
        ...formatForecast(point),
        target,
      );
    }
  }
}

/** From a ledger: a task takes its CPU time, and its bytes at Lambda's bandwidth. */
export function criticalPath(data: DataSets): void {
  const headings = ['Input', 'Waves', 'Read (GB)', 'Critical path (s)', 'All tasks (s)', 'Accuracy (%)'];
  const row = startTable('10M rows with no flags, in one lane', [...headings, 'Concurrency', 'Time', 'Cost', 'Target']);
  const [{ readBytesPerSecond, writeBytesPerSecond }] = PUBLISHED_RANGE;
  for (const [name, file] of Object.entries({ Tweets: data.tweets(10), 'Generated words': growingText(10) })) {
    const { accuracy, result } = shoal('train', file, ...ONE_LANE);
    const stages = lastLedger().stages.filter(({ tasks }) => tasks.length > 0);
    const seconds = stages.map(({ tasks }) =>
      tasks.map(
        (task) => task.cpuMs / 1000 + task.bytesRead / readBytesPerSecond + task.bytesWritten / writeBytesPerSecond,
      ),
    );
    const waves = stages.filter(({ kind }) => kind !== 'plan').length;
    const gigabytes = sum(stages.flatMap(({ tasks }) => tasks.map(({ bytesRead }) => bytesRead))) / 1e9;
    const critical = sum(seconds.map((tasks) => Math.max(...tasks)));
    const total = sum(seconds.flat());
    const { projection } = result as SucceededResult;
    const point = recommend({ projections: [projection], points: projection.points });
    const isMet = waves <= 10 && gigabytes <= 3.5 && critical <= 0.07 * total && accuracy >= 80 && point.seconds <= 40;
    const target = name === 'Tweets' ? checkTarget('10 waves, 3.5 GB, 7%, 80.0, 40 s', isMet) : '';
    const figures = [String(waves), gigabytes.toFixed(2), critical, total, accuracy.toFixed(2)];
    row(name, ...figures, formatCount(point.concurrency), ...formatForecast(point), target);
  }
}

/** Compares at the knee of the larger run's own projection, and at concurrency 2. */
export function scalingCheck(data: DataSets): void {
  const quantities: Record<string, (forecast: Forecast) => number | undefined> = {
    Waves: ({ waves }) => waves,
    Requests: ({ requests }) => requests,
    Bytes: ({ bytes }) => bytes,
    Time: ({ seconds }) => seconds,
    Cost: ({ cost }) => cost.usd,
  };
  const tweets = (scale: number): string => data.tweets(scale);
  const jobs: Record<string, (scale: number) => string[]> = {
    'Basic nb, 1M tweets': (scale) => [tweets(scale), ...basic('nb')],
    'Basic svm, 1M tweets': (scale) => [tweets(scale), ...basic('svm')],
    'No flags, 1M tweets': (scale) => [tweets(scale)],
    'No flags, a table of 80,000 rows': (scale) => [generateTable(100_000 * scale)[0]],
    '--preset best, 4,000 tweets': (scale) => [data.sample('tweets', 'train', 4000 * scale), '--preset', 'best'],
  };
  const title = `The error of a projection against one from a run on ${CHECKED_SCALE} times the rows, in per cent`;
  const row = startTable(title, ['Job', 'Concurrency', ...Object.keys(quantities), 'Target']);
  for (const [name, jobAt] of Object.entries(jobs)) {
    const [, scaled] = project(jobAt(1), [CHECKED_SCALE]);
    const { projection } = shoal('train', ...jobAt(CHECKED_SCALE), ...ONE_LANE).result as SucceededResult;
    for (const concurrency of new Set([2, projection.knee])) {
      const [fromSmall, fromLarge] = [scaled, projection].map(
        ({ points }) => points.find((point) => point.concurrency === concurrency) as ProjectedPoint,
      );
      const errors = Object.values(quantities).map((of) => 100 * (Number(of(fromSmall)) / Number(of(fromLarge)) - 1));
      const isMet = errors.every((error) => Math.abs(error) <= 20);
      row(name, String(concurrency), ...errors, checkTarget('within 20%', isMet));
    }
  }
}
