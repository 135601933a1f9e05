import { sum } from '../../math/statistics';
import { formatCount, formatPercent } from '../../messages/number-format';
import { bar, section, table } from './components';
import { type Html, html } from './html';

type Matrix = readonly (readonly number[])[];

/** Up to this many classes, columns are headed by their labels. With more, they are numbered. */
const MAX_COMPACT_CLASSES = 5;
/** Up to this many classes, the matrix is a table of counts. With more, it is a heatmap. */
const MAX_TABLE_CLASSES = 24;
/** Up to this many classes, the heatmap's axes have labels. */
const MAX_LABELLED_CLASSES = 120;
/** With more classes than this there is no heatmap, only the list of the most confused pairs. */
const MAX_HEATMAP_CLASSES = 300;
const PAIRS_LISTED = 12;

export function confusionMatrixSection(matrix: Matrix, classes: readonly string[]): Html {
  const totals = matrix.map(sum);
  const matrixView =
    classes.length <= MAX_TABLE_CLASSES
      ? countTable(matrix, totals, classes)
      : classes.length <= MAX_HEATMAP_CLASSES && heatmap(matrix, totals, classes);
  const confusedPairs = matrix
    .flatMap((cells, actual) =>
      cells.flatMap((rows, predicted) => (rows > 0 && actual !== predicted ? [{ actual, predicted, rows }] : [])),
    )
    .sort((a, b) => b.rows - a.rows)
    .slice(0, PAIRS_LISTED)
    .map(({ actual, predicted, rows }) => [
      classes[actual],
      classes[predicted],
      formatCount(rows),
      bar(rows / totals[actual], formatPercent(rows / totals[actual]), 4),
    ]);
  const pairTable =
    classes.length > MAX_COMPACT_CLASSES &&
    confusedPairs.length > 0 &&
    table(['Actual', 'Predicted', 'Rows', 'Share of class'], confusedPairs, 2);
  return section(
    'Confusion matrix',
    'Rows are actual labels, and columns are predicted labels. The shade is the share of the row.',
    matrixView,
    pairTable,
  );
}

/** The square root keeps small shares visible. */
function shade(rows: number, total: number): number {
  return Math.sqrt(rows / (total || 1));
}

function countTable(matrix: Matrix, totals: readonly number[], classes: readonly string[]): Html {
  const isCompact = classes.length <= MAX_COMPACT_CLASSES;
  const head = classes.map((label, index) => html`<th title="${label}">${isCompact ? label : index + 1}</th>`);
  const body = matrix.map((cells, actual) => {
    const row = cells.map(
      (rows, predicted) =>
        html`<td class="${actual === predicted && 'right'}" style="--share:${Math.round(55 * shade(rows, totals[actual]))}%">${(isCompact || rows > 0) && formatCount(rows)}</td>`,
    );
    return html`<tr><th title="${classes[actual]}">${classes[actual]}</th>${!isCompact && html`<th>${actual + 1}</th>`}${row}</tr>`;
  });
  return html`<div class="scroll"><table class="matrix ${isCompact && 'few'}"><thead><tr><th colspan="${isCompact ? 1 : 2}"></th>${head}</tr></thead><tbody>${body}</tbody></table></div>`;
}

/** Cells stay large enough for the labels to be read, and the heatmap scrolls if it does not fit. */
function heatmap(matrix: Matrix, totals: readonly number[], classes: readonly string[]): Html {
  const hasLabels = classes.length <= MAX_LABELLED_CLASSES;
  const cellSize = hasLabels ? (classes.length > 60 ? 8 : 12) : 3;
  const margin = hasLabels ? 110 : 0;
  const size = margin + cellSize * classes.length;
  const cells = matrix.flatMap((row, actual) =>
    row.map(
      (rows, predicted) =>
        rows > 0 &&
        html`<rect x="${margin + cellSize * predicted}" y="${margin + cellSize * actual}" width="${cellSize}" height="${cellSize}" fill="var(--${actual === predicted ? 'right' : 'wrong'})" opacity="${shade(rows, totals[actual])}"><title>${classes[actual]} as ${classes[predicted]}: ${rows}</title></rect>`,
    ),
  );
  const axisLabels = classes.map((label, index) => {
    const position = margin + cellSize * (index + 0.85);
    const name = label.length > 20 ? `${label.slice(0, 10)}…${label.slice(-9)}` : label;
    return (
      hasLabels &&
      html`<text x="${margin - 4}" y="${position}" text-anchor="end" style="font-size:${Math.min(10, cellSize)}px">${name}</text><text transform="rotate(-90)" x="${4 - margin}" y="${position}" style="font-size:${Math.min(10, cellSize)}px">${name}</text>`
    );
  });
  return html`<div class="scroll"><svg viewBox="0 0 ${size} ${size}" style="width:${size}px" role="img" aria-label="Confusion matrix"><rect x="${margin}" y="${margin}" width="${size - margin}" height="${size - margin}" fill="var(--card)"/>${axisLabels}${cells}</svg></div>`;
}
