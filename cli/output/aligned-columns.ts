import stringWidth from 'fast-string-width';
import { escapeControls } from '../../functions/messages/phrases';

/**
 * Lays out rows as text, by the terminal cells that they take. The first `leftColumns` columns are left-aligned, and the
 * rest right-aligned.
 */
export function formatTable(rows: readonly (readonly string[])[], leftColumns = 1): string {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => stringWidth(row[column] ?? ''))));
  const pad = (cell: string, column: number): string => {
    const padding = ' '.repeat((widths[column] ?? stringWidth(cell)) - stringWidth(cell));
    return column < leftColumns ? cell + padding : padding + cell;
  };
  return rows.map((row) => `  ${row.map(pad).join('   ')}`.trimEnd()).join('\n');
}

/** Truncates the user's text to one short line. Its control characters are escaped first, so that columns line up. */
export function shorten(text: string, maxWidth = 40): string {
  const plain = escapeControls(text.replace(/\s+/g, ' ').trim());
  if (stringWidth(plain) <= maxWidth) return plain;
  let start = '';
  for (const character of plain) {
    if (stringWidth(start + character) >= maxWidth) break;
    start += character;
  }
  return `${start}…`;
}
