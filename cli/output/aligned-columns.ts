import { escapeControls } from '../../functions/messages/phrases';

/** Lays out rows as text. The first `leftColumns` columns are left-aligned, and the rest right-aligned. */
export function formatTable(rows: readonly (readonly string[])[], leftColumns = 1): string {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column]?.length ?? 0)));
  const pad = (cell: string, column: number): string =>
    column < leftColumns ? cell.padEnd(widths[column]) : cell.padStart(widths[column]);
  return rows.map((row) => `  ${row.map(pad).join('   ')}`.trimEnd()).join('\n');
}

/** Truncates the user's text to one short line. Its control characters are escaped first, so that columns line up. */
export function shorten(text: string, maxLength = 40): string {
  const plain = escapeControls(text.replace(/\s+/g, ' ').trim());
  return plain.length > maxLength ? `${plain.slice(0, maxLength - 1)}…` : plain;
}
