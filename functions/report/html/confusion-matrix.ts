import { sum } from '../../math/statistics';
import { formatCount, formatPercent } from '../../messages/number-format';
import { bar, section, table } from './components';
import { type Html, html } from './html';

type Matrix = readonly (readonly number[])[];

/** Up to this many classes, columns are headed by their labels. With more, they are numbered. */
const MAX_COMPACT_CLASSES = 5;
/** With more classes than this there is no matrix, only the list of the most confused pairs. */
const MAX_MATRIX_CLASSES = 80;
const PAIRS_LISTED = 12;

export function confusionMatrixSection(matrix: Matrix, classes: readonly string[]): Html {
  const totals = matrix.map(sum);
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
    classes.length <= MAX_MATRIX_CLASSES && countTable(matrix, totals, classes),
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
