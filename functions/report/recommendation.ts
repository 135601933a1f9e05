import {
  type Forecast,
  type ProjectedPoint,
  type Projection,
  recommendedPoint,
  type Scenario,
} from '../cost/projection';
import { formatCount, formatDuration, formatUsd } from '../messages/number-format';
import type { MeasuredPoint } from './result';

type Points = readonly (ProjectedPoint | MeasuredPoint)[];

/** The concurrency to use on AWS, its time and cost, and how they were forecast. */
export function recommendation(projection: Omit<Projection, 'points'>, points: Points): string {
  const point = recommendedPoint(projection, projectedPoints(projection, points));
  const { scale = 1 } = projection;
  const input = scale === 1 ? '' : `, for ${formatCount(scale)} times this input`;
  const how = point.isOneFunction ? ', which runs the job in one function' : '';
  const method = projection.method ? ` That is ${projection.method}.` : '';
  const [time, cost] = formatForecast(point);
  return `On AWS${input}, use concurrency ${formatCount(point.concurrency)}${how}: it is projected to take ${time} and cost ${cost}.${method}`;
}

/** The recommendation for the last input size that a sweep projects to, at the run's own memory. */
export function sweepRecommendation(projections: readonly Omit<Projection, 'points'>[], points: Points): string {
  return recommendation(projections.findLast(({ memoryMb }) => memoryMb === undefined) ?? projections[0], points);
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
