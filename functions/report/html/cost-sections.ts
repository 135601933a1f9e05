import { addQuantities, type Cost, computeCharges } from '../../cost/bill';
import { baseStageName } from '../../cost/ledger';
import type { ProjectedPoint, Projection } from '../../cost/projection';
import { formatCount, formatDuration, formatUsd } from '../../messages/number-format';
import { pluralise } from '../../messages/phrases';
import { formatForecast, projectedPoints } from '../recommendation';
import type { MeasuredPoint } from '../result';
import { ONE_FUNCTION_LABEL } from '../sweep-table';
import { lineChart, type Series } from './chart';
import { legend, section, table } from './components';
import { type Html, html } from './html';

export interface Curve {
  readonly name: string;
  readonly points: readonly Pick<ProjectedPoint, 'concurrency' | 'seconds' | 'cost'>[];
  readonly isProjected?: boolean;
}

export function costByStageSection(cost: Cost): Html {
  const costByBaseStage = [...new Set(cost.stages.map(({ name }) => baseStageName(name)))].map((name) => ({
    name,
    ...computeCharges(addQuantities(cost.stages.filter((stage) => baseStageName(stage.name) === name)), cost.prices),
  }));
  const maxUsd = Math.max(...costByBaseStage.map(({ usd }) => usd)) || 1;
  // Every row uses the same unit and decimal places, so that the figures in a column line up.
  const formatAligned = (usd: number): string => (cost.usd < 1 ? `${(100 * usd).toFixed(3)}¢` : `$${usd.toFixed(3)}`);
  const rows = [...costByBaseStage, { ...cost, name: 'all' }].map(
    ({ name, usd, lambdaUsd, stepFunctionsUsd, s3Usd, storageUsd }, index) => {
      const parts = [lambdaUsd, stepFunctionsUsd, s3Usd, storageUsd];
      const stackedBar =
        index < costByBaseStage.length &&
        html`<span class="stack">${parts.map((part, colour) => html`<i class="c${colour}" style="width:${(100 * part) / maxUsd}%"></i>`)}</span>`;
      return [name, stackedBar, html`<b>${formatAligned(usd)}</b>`, ...parts.map(formatAligned)];
    },
  );
  const usage = `${cost.gbSeconds.toFixed(1)} GB-seconds in ${pluralise(cost.invocations, 'invocation')}, ${pluralise(cost.transitions, 'transition')}, ${pluralise(cost.reads, 'read')} and ${pluralise(cost.writes, 'write')}`;
  return section(
    'Cost by stage',
    `An estimate: ${usage}, at the prices of ${cost.prices.region} on ${cost.prices.asOf}. Not counted: ${cost.notCounted.join('; ')}.`,
    legend(['Lambda', 'Step Functions', 'S3 requests', 'Storage']),
    table(['Stage', '', 'Cost', 'Lambda', 'Step Functions', 'S3 requests', 'Storage'], rows, 2),
  );
}

export function concurrencyCharts(curves: readonly Curve[]): Html[] {
  const toSeries = (value: (point: Curve['points'][number]) => number): Series[] =>
    curves.map(({ name, points, isProjected }) => ({
      name,
      isProjected,
      points: points.map((point) => [point.concurrency, value(point)] as const),
    }));
  const xAxis = { xLabel: 'concurrency', formatX: formatCount };
  return [
    lineChart({ ...xAxis, title: 'Time', series: toSeries(({ seconds }) => seconds), formatY: formatDuration }),
    lineChart({ ...xAxis, title: 'Cost', series: toSeries(({ cost }) => cost.usd), formatY: formatUsd }),
  ];
}

/**
 * The headings, then a row each for the cheapest, knee and fastest concurrency, and for one function if the job fits.
 * Both the report and the command line show this table.
 */
export function concurrencyChoiceRows(
  projection: Omit<Projection, 'points'>,
  points: readonly (ProjectedPoint | MeasuredPoint)[],
): string[][] {
  const rows = (['cheapest', 'knee', 'fastest'] as const).map((name) => {
    const point = projectedPoints(projection, points).filter(({ concurrency }) => concurrency === projection[name])[0];
    return [name, formatCount(point.concurrency), ...formatForecast(point)];
  });
  const whole = projection.oneFunction ? [[ONE_FUNCTION_LABEL, '1', ...formatForecast(projection.oneFunction)]] : [];
  return [[scenarioName(projection), 'Concurrency', 'Time', 'Cost'], ...rows, ...whole];
}

export function concurrencyChoiceTable(...args: Parameters<typeof concurrencyChoiceRows>): Html {
  const [headings, ...rows] = concurrencyChoiceRows(...args);
  return table(headings, rows);
}

export function scenarioName({ memoryMb, scale, mayNotFit, method }: Omit<Projection, 'points'>): string {
  const details = [
    memoryMb && `${formatCount(memoryMb)} MB${mayNotFit ? ' (may not fit)' : ''}`,
    scale !== undefined && scale !== 1 && `${formatCount(scale)} × the input`,
    method,
  ];
  return ['projected on AWS', ...details].filter(Boolean).join(', ');
}

export const PROJECTION_CAPTION =
  'Dashed lines come from a simulation of Lambda, S3 and Step Functions, and are the middle of its range. An extrapolated one multiplies the tasks of a smaller run. The knee is the lowest concurrency whose time is within 10% of the fastest.';
