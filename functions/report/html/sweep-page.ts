import { groupBy } from '../../math/grouping';
import { formatCount, formatDuration, formatNumber, formatPercent, formatUsd } from '../../messages/number-format';
import { pluralise } from '../../messages/phrases';
import type { MeasuredPoint, SweepResult } from '../result';
import { describeVaried, pointName, pointRows, SCORE_TITLES } from '../sweep-table';
import { lineChart, type Series } from './chart';
import { headedTable, messages, page, section, tiles } from './components';
import { type Curve, concurrencyCharts, projectionSection } from './cost-sections';
import { type Content, html } from './html';

export function sweepPage({ runId, runner, points, projections, seconds, cost, notes, warnings }: SweepResult): string {
  const measured = points.filter((point) => point.measured);
  const fastest = measured.reduce((best, point) => (point.seconds < best.seconds ? point : best));
  const cheapest = measured.reduce((best, point) => (point.cost.usd < best.cost.usd ? point : best));
  const where = runner === 'local' ? 'on one machine' : 'on the stack';
  const gridPoints = measured.filter(({ oneFunction }) => !oneFunction);
  const oneFunctionCurves = measured
    .filter(({ oneFunction }) => oneFunction)
    .map((point): Curve => ({ name: pointName(point), points: [point] }));
  const withinCores = gridPoints.filter(({ cores }) => cores === undefined);
  const measuredCurves = [...groupBy(withinCores, describeVaried)].map(
    ([name, group]): Curve => ({ name: name || `measured ${where}`, points: group }),
  );
  const variesConcurrency = new Set(withinCores.map(({ concurrency }) => concurrency)).size > 1;
  return page(
    `${pluralise(measured.length, 'point')} measured ${where}: the fastest took ${formatDuration(fastest.seconds)}, and the cheapest cost ${formatUsd(cheapest.cost.usd)}`,
    `Shoal sweep ${runId}`,
    tiles(
      ['Fastest', formatDuration(fastest.seconds), pointName(fastest)],
      ['Cheapest', formatUsd(cheapest.cost.usd), pointName(cheapest)],
      ['Projected knee', formatCount(projections[0].knee), 'concurrency on AWS; going higher gains under 10%'],
      ['The whole sweep', formatDuration(seconds), `${formatUsd(cost.usd)}, an estimate`],
    ),
    messages(warnings, notes),
    section(
      'Measured',
      'Medians. Speed-up is relative to the lowest concurrency, and efficiency is speed-up per lane.',
      headedTable(pointRows(measured)),
      variesConcurrency && concurrencyCharts([...measuredCurves, ...oneFunctionCurves]),
    ),
    Object.keys(measured[0].varied).map((field) => axisSection(field, gridPoints)),
    projectionSection('Projected', [...measuredCurves.slice(-1), ...oneFunctionCurves], { projections, points }),
  );
}

/**
 * Charts time, cost and scores against one varied field. The other fields are held at their values in the last point
 * whose concurrency does not exceed the cores.
 */
function axisSection(field: string, allPoints: readonly MeasuredPoint[]): Content {
  const otherFieldsKey = ({ concurrency, varied: { [field]: _, ...rest } }: MeasuredPoint): string =>
    JSON.stringify([concurrency, rest]);
  const reference = allPoints.findLast(({ cores }) => cores === undefined) ?? allPoints[allPoints.length - 1];
  const points = allPoints.filter((point) => otherFieldsKey(point) === otherFieldsKey(reference));
  if (points.length < 2) return false;
  const isNumeric = points.every(({ varied }) => typeof varied[field] === 'number');
  const xValue = (point: MeasuredPoint): number =>
    field === 'sample' ? (point.rows as number) : isNumeric ? (point.varied[field] as number) : points.indexOf(point);
  const formatX = (x: number): string => (isNumeric ? formatNumber(x) : String(points[x]?.varied[field] ?? ''));
  const xAxis = { xLabel: field === 'sample' ? 'training rows' : field, formatX };
  const toSeries = (name: string, value: (point: MeasuredPoint) => number): Series => ({
    name,
    points: points.map((point) => [xValue(point), value(point)] as const).sort(([a], [b]) => a - b),
  });
  const scoreCharts = Object.keys(reference.models[0]?.scores ?? {}).map((score) =>
    lineChart({
      ...xAxis,
      title: SCORE_TITLES[score],
      isZoomed: true,
      formatY: score === 'r2' ? formatNumber : formatPercent,
      series: reference.models.map(({ name }, index) =>
        toSeries(name, ({ models }) => (models[index] ?? models[0]).scores[score]),
      ),
    }),
  );
  const charts = [
    lineChart({
      ...xAxis,
      title: 'Time',
      series: [toSeries('measured', ({ seconds }) => seconds)],
      formatY: formatDuration,
    }),
    lineChart({ ...xAxis, title: 'Cost', series: [toSeries('measured', ({ cost }) => cost.usd)], formatY: formatUsd }),
    ...scoreCharts,
  ];
  return section(
    `Against ${field === 'sample' ? 'the size of the input' : field}`,
    `At concurrency ${reference.concurrency}.`,
    html`<div class="charts">${charts}</div>`,
  );
}
