import type { Forecast } from '../../cost/projection';
import { formatCount, formatDuration, formatNumber, formatUsd } from '../../messages/number-format';
import { choiceRows, machineAt, type Projected, projectedPoints, recommend } from '../recommendation';
import type { Choice, ProjectionSummary } from '../result';
import { ONE_FUNCTION_LABEL } from '../sweep-table';
import { type Chart, lineChart, type Series } from './chart';
import { headedTable } from './components';
import { type Html, html } from './html';

export interface Curve {
  readonly name: string;
  readonly points: readonly Choice[];
  readonly isProjected?: boolean;
}

export const PROJECTION_CAPTION =
  'Dashed lines come from a simulation of Lambda, S3 and Step Functions, and the bands are its range. An extrapolated one multiplies the tasks of a smaller run.';

/** `levels` are in seconds. */
export function concurrencyCharts(curves: readonly Curve[], levels: Chart['levels'] = [], recommended?: Choice): Html {
  const longest = Math.max(...curves.flatMap(({ points }) => points.map(({ seconds }) => seconds)));
  // Ticks are round numbers in the axis's own unit.
  const [unit, unitSeconds] = longest > 600 ? ['min', 60] : ['s', 1];
  const plot = (
    value: (point: Forecast) => number,
    ends: keyof NonNullable<Forecast['range']>,
    divisor: number,
  ): Pick<Chart, 'series' | 'mark' | 'xLabel' | 'formatX'> => ({
    xLabel: 'concurrency',
    formatX: formatCount,
    mark: recommended && { name: 'recommended', x: recommended.concurrency, y: value(recommended) / divisor },
    series: curves.map(
      ({ name, points, isProjected }): Series => ({
        name,
        isProjected,
        points: points.map((point) => [point.concurrency, value(point) / divisor]),
        ranges: isProjected
          ? points.flatMap(({ range }) =>
              range ? [[range[ends][0] / divisor, range[ends][1] / divisor] as const] : [],
            )
          : undefined,
      }),
    ),
  });
  const charts = [
    lineChart({
      ...plot(({ seconds }) => seconds, 'seconds', unitSeconds),
      title: 'Time',
      formatY: (time) => `${formatNumber(time)} ${unit}`,
      levels: levels.map(({ name, y }) => ({ name: `${name}: ${formatDuration(y)}`, y: y / unitSeconds })),
    }),
    lineChart({ ...plot(({ cost }) => cost.usd, 'usd', 1), title: 'Cost', formatY: formatUsd }),
  ];
  return html`<div class="charts">${charts}</div>`;
}

/** The charts and tables for one size of input. `measured` are runs on a stack, which a projection can be compared with. */
export function projectionFigures(projected: Projected, scale = 1, measured: readonly Curve[] = []): Html {
  const projections = projected.projections.filter((projection) => (projection.scale ?? 1) === scale);
  const recommended = recommend(projected);
  const isRecommended = (recommended.scale ?? 1) === scale;
  const machine = machineAt(projected, scale);
  const { deadlineSeconds } = projected;
  const levels = [
    ...(machine ? [{ name: `one machine, ${machine.measured ? 'measured' : 'projected'}`, y: machine.seconds }] : []),
    ...(isRecommended && deadlineSeconds ? [{ name: 'deadline', y: deadlineSeconds }] : []),
  ];
  const curves = [...measured, ...projections.flatMap((projection) => curvesOf(projection, projected))];
  const tables = projections.map((projection) => headedTable(choiceRows(projection, projected)));
  return html`${concurrencyCharts(curves, levels, isRecommended ? recommended : undefined)}${tables}`;
}

function curvesOf(projection: ProjectionSummary, { points }: Projected): Curve[] {
  const { memoryMb, mayNotFit, oneFunction } = projection;
  const name = `projected on AWS${memoryMb ? `, ${formatCount(memoryMb)} MB` : ''}${mayNotFit ? ' (may not fit)' : ''}`;
  const inWaves = { name, points: projectedPoints(projection, points), isProjected: true };
  return oneFunction
    ? [inWaves, { ...inWaves, name: `${name}, ${ONE_FUNCTION_LABEL}`, points: [{ ...oneFunction, concurrency: 1 }] }]
    : [inWaves];
}
