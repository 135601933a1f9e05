import {
  type Forecast,
  type ProjectedPoint,
  type Projection,
  recommendedPoint,
  type Scenario,
} from '../cost/projection';
import { formatCount, formatDuration, formatUsd } from '../messages/number-format';
import type { SweepResult } from './result';
import { ONE_FUNCTION_LABEL } from './sweep-table';

type Points = SweepResult['points'];

/** The concurrency to use on AWS, for the last input size that is projected at the run's own memory. */
export function recommendation({ projections, points }: Pick<SweepResult, 'projections' | 'points'>): string {
  const projection = projections.findLast(({ memoryMb }) => memoryMb === undefined) ?? projections[0];
  const point = recommendedPoint(projection, projectedPoints(projection, points));
  const { scale = 1 } = projection;
  const input = scale === 1 ? '' : `, for ${formatCount(scale)} times this input`;
  const how = point.isOneFunction ? ', which runs the job in one function' : '';
  const method = projection.method ? ` That is ${projection.method}.` : '';
  const [time, cost] = formatForecast(point);
  return `On AWS${input}, use concurrency ${formatCount(point.concurrency)}${how}: it is projected to take ${time} and cost ${cost}.${method}`;
}

/**
 * The headings, then a row each for the cheapest, knee and fastest concurrency, and for one function if the job fits.
 * Both the report and the command line show this table.
 */
export function concurrencyChoiceRows(projection: Omit<Projection, 'points'>, points: Points): string[][] {
  const rows = (['cheapest', 'knee', 'fastest'] as const).map((name) => {
    const point = projectedPoints(projection, points).filter(({ concurrency }) => concurrency === projection[name])[0];
    return [name, formatCount(point.concurrency), ...formatForecast(point)];
  });
  const whole = projection.oneFunction ? [[ONE_FUNCTION_LABEL, '1', ...formatForecast(projection.oneFunction)]] : [];
  return [[scenarioName(projection), 'Concurrency', 'Time', 'Cost'], ...rows, ...whole];
}

export function scenarioName({ memoryMb, scale, mayNotFit, method }: Omit<Projection, 'points'>): string {
  const details = [
    memoryMb && `${formatCount(memoryMb)} MB${mayNotFit ? ' (may not fit)' : ''}`,
    scale !== undefined && scale !== 1 && `${formatCount(scale)} × the input`,
    method,
  ];
  return ['projected on AWS', ...details].filter(Boolean).join(', ');
}

export function projectedPoints({ memoryMb, scale }: Scenario, points: Points): ProjectedPoint[] {
  return points.filter(
    (point): point is ProjectedPoint => !point.measured && point.memoryMb === memoryMb && point.scale === scale,
  );
}

/** Each figure is followed by its range, if the two ends read differently. */
export function formatForecast({ seconds, cost, range }: Forecast): [time: string, cost: string] {
  const withRange = (value: number, format: (value: number) => string, ends: readonly number[] = []): string => {
    const [low, high] = ends.map((end) => format(end));
    return low === high ? format(value) : `${format(value)} (${low} to ${high})`;
  };
  return [withRange(seconds, formatDuration, range?.seconds), withRange(cost.usd, formatUsd, range?.usd)];
}
