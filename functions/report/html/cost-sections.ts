import { addQuantities, type Cost, computeCharges } from '../../cost/bill';
import { baseStageName } from '../../cost/ledger';
import type { ProjectedPoint } from '../../cost/projection';
import { groupBy } from '../../math/grouping';
import { formatCount, formatDuration, formatUsd } from '../../messages/number-format';
import { pluralise } from '../../messages/phrases';
import { concurrencyChoiceRows, projectedPoints, recommendation, scenarioName } from '../recommendation';
import type { SweepResult } from '../result';
import { lineChart, type Series } from './chart';
import { headedTable, legend, section, table } from './components';
import { type Html, html } from './html';

export interface Curve {
  readonly name: string;
  readonly points: readonly Pick<ProjectedPoint, 'concurrency' | 'seconds' | 'cost'>[];
  readonly isProjected?: boolean;
}

const CHARGES = [
  ['Lambda', 'lambdaUsd'],
  ['Step Functions', 'stepFunctionsUsd'],
  ['S3 requests', 's3Usd'],
  ['Storage', 'storageUsd'],
  ['EventBridge', 'eventBridgeUsd'],
] as const;

export function costByStageSection(cost: Cost): Html {
  const costByBaseStage = [...groupBy(cost.stages, ({ name }) => baseStageName(name))].map(([name, stages]) => ({
    name,
    ...computeCharges(addQuantities(stages), cost.prices),
  }));
  const maxUsd = Math.max(...costByBaseStage.map(({ usd }) => usd)) || 1;
  // Every row uses the same unit and decimal places, so that the figures in a column line up.
  const formatAligned = (usd: number): string => (cost.usd < 1 ? `${(100 * usd).toFixed(3)}¢` : `$${usd.toFixed(3)}`);
  const rows = [...costByBaseStage, { ...cost, name: 'all' }].map((stage, index) => {
    const parts = CHARGES.map(([, field]) => stage[field]);
    const stackedBar =
      index < costByBaseStage.length &&
      html`<span class="stack">${parts.map((part, colour) => html`<i class="c${colour}" style="width:${(100 * part) / maxUsd}%"></i>`)}</span>`;
    return [stage.name, stackedBar, html`<b>${formatAligned(stage.usd)}</b>`, ...parts.map(formatAligned)];
  });
  const usage = `${cost.gbSeconds.toFixed(1)} GB-seconds in ${pluralise(cost.invocations, 'invocation')}, ${pluralise(cost.transitions, 'transition')}, ${pluralise(cost.reads, 'read')}, ${pluralise(cost.writes, 'write')} and up to ${pluralise(cost.events, 'event')}`;
  const services = CHARGES.map(([name]) => name);
  return section(
    'Cost by stage',
    `An estimate: ${usage}, at the prices of ${cost.prices.region} on ${cost.prices.asOf}. Not counted: ${cost.notCounted.join('; ')}.`,
    legend(services),
    table(['Stage', '', 'Cost', ...services], rows, 2),
  );
}

export function concurrencyCharts(curves: readonly Curve[]): Html {
  const toSeries = (value: (point: Curve['points'][number]) => number): Series[] =>
    curves.map(({ name, points, isProjected }) => ({
      name,
      isProjected,
      points: points.map((point) => [point.concurrency, value(point)] as const),
    }));
  const xAxis = { xLabel: 'concurrency', formatX: formatCount };
  const charts = [
    lineChart({ ...xAxis, title: 'Time', series: toSeries(({ seconds }) => seconds), formatY: formatDuration }),
    lineChart({ ...xAxis, title: 'Cost', series: toSeries(({ cost }) => cost.usd), formatY: formatUsd }),
  ];
  return html`<div class="charts">${charts}</div>`;
}

/** Charts the projections beside the measured curves, and ends with the recommendation. */
export function projectionSection(
  title: string,
  measured: readonly Curve[],
  { projections, points }: Pick<SweepResult, 'projections' | 'points'>,
): Html {
  const projected = projections.map(
    (projection): Curve => ({
      name: scenarioName(projection),
      points: projectedPoints(projection, points),
      isProjected: true,
    }),
  );
  return section(
    title,
    'Dashed lines come from a simulation of Lambda, S3 and Step Functions, and are the middle of its range. An extrapolated one multiplies the tasks of a smaller run. The knee is the lowest concurrency whose time is within 10% of the fastest.',
    concurrencyCharts([...measured, ...projected]),
    projections.map((projection) => headedTable(concurrencyChoiceRows(projection, points))),
    html`<p><b>${recommendation({ projections, points })}</b></p>`,
  );
}
