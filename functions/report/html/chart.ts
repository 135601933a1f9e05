/**
 * Line charts as inline SVG. Axis ticks are "nice numbers", after Heckbert (1990), "Nice numbers for graph labels",
 * Graphics Gems, as cited at https://rdrr.io/cran/MultBiplotR/man/PrettyTicks.html. Here the step is always rounded up
 * to 1, 2 or 5 times a power of ten, and an axis with a wide range is logarithmic, with ticks at powers of ten.
 */
import { COLOUR_COUNT } from './components';
import { type Html, html } from './html';

export interface Series {
  readonly name: string;
  readonly points: readonly (readonly [x: number, y: number])[];
  /** The low and high y of each point, drawn as a band. */
  readonly ranges?: readonly (readonly [low: number, high: number])[];
  /** Drawn dashed, with hollow diamonds, so that a projection is never mistaken for a measurement. */
  readonly isProjected?: boolean;
}

export interface Chart {
  readonly title: string;
  readonly series: readonly Series[];
  readonly xLabel: string;
  readonly formatX: (x: number) => string;
  readonly formatY: (y: number) => string;
  /** Values to compare with, each drawn as a line across the chart. */
  readonly levels?: readonly { readonly name: string; readonly y: number }[];
  /** A point to ring. */
  readonly mark?: { readonly name: string; readonly x: number; readonly y: number };
  /** Fits the y axis to the data. It is for scores, whose differences would vanish on an axis that starts at zero. */
  readonly isZoomed?: boolean;
  /** Both axes run from 0 to 1, as those of a ROC curve do. */
  readonly unitSquare?: { readonly hasDiagonal: boolean; readonly hasMarkers: boolean };
}

const UNIT_TICKS = [0, 0.5, 1];
const WIDTH = 340;
const HEIGHT = 200;
const MARGIN_LEFT = 52;
const MARGIN_RIGHT = 14;
const MARGIN_TOP = 8;
const MARGIN_BOTTOM = 36;
/** An axis is logarithmic when its values span more than this ratio. */
const LOG_SCALE_RATIO = 15;

export function lineChart(chart: Chart): Html {
  const { title, series, xLabel, formatX, formatY, levels = [], mark, isZoomed, unitSquare } = chart;
  const [xs, ys] = [0, 1].map((axis) =>
    unitSquare ? UNIT_TICKS : series.flatMap(({ points }) => points.map((point) => point[axis])),
  );
  const x = buildAxis(xs, MARGIN_LEFT, WIDTH - MARGIN_RIGHT, true);
  const otherYs = [...series.flatMap(({ ranges = [] }) => ranges.flat()), ...levels.map((level) => level.y)];
  const y = buildAxis([...ys, ...otherYs], HEIGHT - MARGIN_BOTTOM, MARGIN_TOP, isZoomed ?? false);
  const distinct = [...new Set(xs)];
  const xTicks = distinct.length <= 8 && !x.isLog ? distinct : x.ticks;
  const lines = series.map(({ name, points, isProjected }, index) => {
    const pixels = points.map(([a, b]) => ({
      cx: x.toPixel(a),
      cy: y.toPixel(b),
      label: `${name}: ${formatX(a)}, ${formatY(b)}`,
    }));
    const markers = (unitSquare?.hasMarkers === false ? [] : pixels).map(({ cx, cy, label }) =>
      isProjected
        ? html`<path d="M${cx - 3.5} ${cy}l3.5 -3.5l3.5 3.5l-3.5 3.5z"><title>${label}</title></path>`
        : html`<circle cx="${cx}" cy="${cy}" r="3"><title>${label}</title></circle>`,
    );
    return html`<g class="series c${index % COLOUR_COUNT} ${isProjected ? 'projected' : 'measured'}"><polyline points="${pixels.map(({ cx, cy }) => html`${cx},${cy} `)}"/>${markers}</g>`;
  });
  const bands = series.map(({ points, ranges }, index) => {
    const edge = (end: number): Html[] =>
      (ranges ?? []).map((range, point) => html`${x.toPixel(points[point][0])},${y.toPixel(range[end])} `);
    return ranges && html`<polygon class="band c${index % COLOUR_COUNT}" points="${edge(0)}${edge(1).reverse()}"/>`;
  });
  const levelColour = (index: number): number => (series.length + index) % COLOUR_COUNT;
  const levelLines = levels.map(
    (level, index) =>
      html`<path class="level c${levelColour(index)}" d="M${MARGIN_LEFT} ${y.toPixel(level.y)}H${WIDTH - MARGIN_RIGHT}"/>`,
  );
  const ring = mark && html`<circle class="mark" cx="${x.toPixel(mark.x)}" cy="${y.toPixel(mark.y)}" r="7"/>`;
  const diagonal =
    unitSquare?.hasDiagonal &&
    html`<path class="grid" d="M${x.toPixel(0)} ${y.toPixel(0)}L${x.toPixel(1)} ${y.toPixel(1)}"/>`;
  const key = (symbol: string, name: string, colour?: number): Html =>
    html`<span class="${colour !== undefined && `c${colour}`}"><b style="color:var(--c,var(--ink))">${symbol}</b> ${name}</span>`;
  const legendItems = [
    series.map(({ name, isProjected }, index) => key(isProjected ? '◇' : '●', name, index % COLOUR_COUNT)),
    levels.map(({ name }, index) => key('━', name, levelColour(index))),
    mark && key('◯', mark.name),
  ];
  return html`<div class="chart"><h3>${title}</h3><svg viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img" aria-label="${title}">${y.ticks.map(
    (tick) =>
      html`<path class="grid" d="M${MARGIN_LEFT} ${y.toPixel(tick)}H${WIDTH - MARGIN_RIGHT}"/><text x="${MARGIN_LEFT - 6}" y="${y.toPixel(tick) + 4}" text-anchor="end">${tick === 0 ? 0 : formatY(tick).replace(/\.0+(?=[ %])|(?<=\.\d)0(?= )/, '')}</text>`,
  )}${xTicks.map((tick) => html`<text x="${x.toPixel(tick)}" y="${HEIGHT - MARGIN_BOTTOM + 15}" text-anchor="middle">${formatX(tick)}</text>`)}<text x="${(MARGIN_LEFT + WIDTH - MARGIN_RIGHT) / 2}" y="${HEIGHT - 4}" text-anchor="middle">${xLabel}</text>${diagonal}${bands}${levelLines}${lines}${ring}</svg><p class="legend">${legendItems}</p></div>`;
}

/** An axis's ticks, and a function that maps a value to a pixel between `from` and `to`. */
function buildAxis(
  values: readonly number[],
  from: number,
  to: number,
  fitsData: boolean,
): { ticks: number[]; isLog: boolean; toPixel(value: number): number } {
  const min = Math.min(...values);
  const max = Math.max(...values);
  const isLog = min > 0 && max / min > LOG_SCALE_RATIO;
  const scale = isLog ? Math.log10 : (value: number): number => value;
  const low = isLog || fitsData ? scale(min) : Math.min(0, min);
  const rawStep = (scale(max) - low || Math.abs(max) || 1) / 4;
  const magnitude = 10 ** Math.floor(Math.log10(rawStep));
  const step = isLog
    ? Math.max(1, Math.round(rawStep))
    : magnitude * ([1, 2, 5, 10].find((factor) => factor * magnitude >= rawStep) as number);
  const firstTick = Math.floor(low / step + 1e-9);
  const intervals = Math.max(1, Math.ceil(scale(max) / step - 1e-9) - firstTick);
  const ticks = Array.from({ length: intervals + 1 }, (_, i) => Number(((firstTick + i) * step).toPrecision(12)));
  return {
    isLog,
    ticks: isLog ? ticks.map((tick) => 10 ** tick) : ticks,
    toPixel: (value) => from + ((to - from) * (scale(value) / step - firstTick)) / intervals,
  };
}
