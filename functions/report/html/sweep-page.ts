import { groupBy } from '../../math/grouping';
import { formatCount, formatDuration, formatNumber, formatPercent, formatUsd } from '../../messages/number-format';
import { describeChoice, describeRecommendation, machineAt, recommend } from '../recommendation';
import type { MeasuredPoint, SweepResult } from '../result';
import { describeInput, describeVaried, ONE_FUNCTION_LABEL, pointName, pointRows, SCORE_TITLES } from '../sweep-table';
import { lineChart, type Series } from './chart';
import { headedTable, messages, page, section, tiles } from './components';
import { type Curve, concurrencyCharts, PROJECTION_CAPTION, projectionFigures } from './concurrency-sections';
import { type Content, type Html, html } from './html';

const LOCAL_COST_CAPTION =
  ' A cost is what AWS would charge for the same usage. It leaves out the waiting for S3 and for cold starts, which a projection counts.';

export function sweepPage(result: SweepResult): string {
  const { runId, runner, points, projections, projectedJob, seconds, cost, notes, warnings } = result;
  const measured = points.filter((point) => point.measured);
  const where = runner === 'local' ? 'on one machine' : 'on the stack';
  const gridPoints = measured.filter(({ oneFunction }) => !oneFunction);
  const withinCores = measured.filter(({ cores }) => cores === undefined);
  const curveName = (point: MeasuredPoint): string =>
    point.oneFunction ? pointName(point) : describeVaried(point) || `measured ${where}`;
  const curvesOf = (some: readonly MeasuredPoint[]): Curve[] =>
    Array.from(groupBy(some, curveName), ([name, group]) => ({ name, points: group }));
  const variesConcurrency = new Set(withinCores.map(({ concurrency }) => concurrency)).size > 1;
  const varied = describeVaried(projectedJob ?? { varied: {} });
  const onStack = runner === 'stack' ? curvesOf(measured.filter((point) => describeVaried(point) === varied)) : [];
  const scales = [...new Set(projections.map(({ scale = 1 }) => scale))].sort((a, b) => b - a);
  const choice = recommend(result);
  const advice = choice.meetsDeadline === false ? 'no concurrency meets the deadline' : `use ${describeChoice(choice)}`;
  return page(
    `${describeInput(result, choice.scale)}: ${advice} on AWS`,
    `Shoal sweep ${runId}, measured on ${describeInput(result)}`,
    html`<p>${describeRecommendation(result)}</p>`,
    recommendationTiles(result),
    messages(warnings, notes),
    scales.map((scale, index) =>
      section(
        `Projected for ${describeInput(result, scale)}`,
        index === 0 ? PROJECTION_CAPTION : 'For comparison. The knee is the cheapest choice within 10% of the fastest.',
        projectionFigures(result, scale, scale === 1 ? onStack : []),
      ),
    ),
    section(
      `Measured ${where}`,
      `Medians, from runs that took ${formatDuration(seconds)} and ${formatUsd(cost.usd)} in all. Speed-up is relative to the lowest concurrency, and efficiency is speed-up per lane.${runner === 'local' ? LOCAL_COST_CAPTION : ''}`,
      headedTable(pointRows(measured)),
      variesConcurrency && concurrencyCharts(curvesOf(withinCores)),
    ),
    Object.keys(measured[0].varied).map((field) => axisSection(field, gridPoints)),
  );
}

function recommendationTiles(result: SweepResult): Html {
  const { concurrency, oneFunction, meetsDeadline, scale, seconds, cost, range } = recommend(result);
  const machine = machineAt(result, scale);
  const size = scale === undefined ? 'this input' : `${formatCount(scale)} × the input`;
  const figures: Parameters<typeof tiles> = [
    [
      meetsDeadline === false ? 'Fastest concurrency' : 'Recommended concurrency',
      formatCount(concurrency),
      `${oneFunction ? `${ONE_FUNCTION_LABEL}, ` : ''}for ${size}`,
    ],
    ['Time on AWS', formatDuration(seconds), `projected, ${range?.seconds.map(formatDuration).join(' to ')}`],
    ['Cost on AWS', formatUsd(cost.usd), `projected, ${range?.usd.map(formatUsd).join(' to ')}`],
  ];
  if (machine) {
    const basis = `${machine.measured ? 'measured' : 'projected'}, ${formatCount(machine.concurrency)} at once`;
    figures.push(['Time on one machine', formatDuration(machine.seconds), basis]);
  }
  return tiles(...figures);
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
