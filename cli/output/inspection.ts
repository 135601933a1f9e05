import { formatCount, formatPercent } from '../../functions/messages/number-format';
import { pluralise } from '../../functions/messages/phrases';
import type { InspectedTable, InspectOutcome } from '../../functions/report/outcomes';
import { formatTable, shorten } from './aligned-columns';

const MAX_LABELS_SHOWN = 25;
const MAX_COLUMNS_SHOWN = 40;
const ROWS_SHOWN = 3;

export function formatInspection({ tables, tableCount, rows, labels = {} }: InspectOutcome): string {
  const parts = tables.map(formatInspectedTable);
  if (tableCount > tables.length) parts.push(`And ${pluralise(tableCount - tables.length, 'more file')}.`);
  if (rows) {
    const sizes = Object.entries(labels).sort(([, a], [, b]) => b - a);
    const shown = sizes
      .slice(0, MAX_LABELS_SHOWN)
      .map(([label, size]) => [shorten(label), formatCount(size), formatPercent(size / rows.accepted)]);
    const counts = `${pluralise(rows.read, 'row')}: ${formatCount(rows.accepted)} accepted, ${formatCount(rows.rejected)} rejected.`;
    const rest = sizes.length > shown.length ? `\n  and ${formatCount(sizes.length - shown.length)} more` : '';
    if (sizes.length === 0) parts.push(counts);
    else
      parts.push(
        `${counts} ${pluralise(sizes.length, 'label')}.`,
        formatTable([['label', 'rows', 'share'], ...shown]) + rest,
      );
  }
  return `\n${parts.join('\n\n')}\n`;
}

/** Transposed, with a line for each column, because tables are often wider than a terminal. */
function formatInspectedTable({ name, detected, columns, firstRows }: InspectedTable): string {
  const settings = Object.entries(detected).map(
    ([field, value]) => `${field} ${field === 'delimiter' ? JSON.stringify(value) : value}`,
  );
  const rows = firstRows.slice(0, ROWS_SHOWN);
  const lines = columns
    .slice(0, MAX_COLUMNS_SHOWN)
    .map((column, index) => [
      String(index + 1),
      typeof column === 'string' ? shorten(column, 28) : '',
      ...rows.map((cells) => shorten(cells[index] ?? '', 28)),
    ]);
  const rest = columns.length > lines.length ? `\n  and ${columns.length - lines.length} more columns` : '';
  return `${name}\n${settings.join(', ')}\n\n${formatTable([['', 'column', ...rows.map((_, index) => `row ${index + 1}`)], ...lines], Infinity)}${rest}`;
}
