/**
 * CSV output. Shoal guards against CSV injection (formula injection) by putting an apostrophe before a
 * field that a spreadsheet would evaluate. See Timo Goosen and Albinowax, "CSV Injection", OWASP:
 * https://github.com/OWASP/www-community/blob/master/pages/attacks/CSV_Injection.md
 *
 * Unlike OWASP's recipe, which prefixes and quotes every field, Shoal prefixes only risky fields and quotes only where
 * comma-separated syntax needs it. It also catches a formula after leading white space, and leaves signed numbers
 * alone. A spreadsheet that splits on semicolons or tabs ignores a quote in the middle of its own cell, so it also starts
 * a cell after any of those, or a line break, inside a field. A formula there gets an apostrophe too.
 */

export function csvLine(fields: readonly string[]): string {
  return `${fields.map(csvField).join(',')}\n`;
}

const FORMULA = /^(\s*[=+\-@＝＋－＠]|[\t\r])/;
const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const OTHER_SEPARATOR = /[;\t\r\n]/;
/** A separator, and the cell after it if that starts as a formula does, perhaps within quotes. */
const INNER_FORMULA = /([;\t\r\n])((?:"|[^\S\t\r\n])*[=+\-@＝＋－＠][^;\t\r\n]*)/g;

/** Puts an apostrophe before whatever a spreadsheet would evaluate. Numbers are harmless. */
export function escapeFormulas(field: string): string {
  const text = FORMULA.test(field) && !NUMBER.test(field) ? `'${field}` : field;
  if (!OTHER_SEPARATOR.test(text)) return text;
  return text.replace(INNER_FORMULA, (match, separator: string, cell: string) =>
    NUMBER.test(cell.trim().replace(',', '.')) ? match : `${separator}'${cell}`,
  );
}

export function safeCsvLine(fields: readonly string[]): string {
  return csvLine(fields.map(escapeFormulas));
}

export function csvField(field: string): string {
  return /[",\r\n]/.test(field) ? `"${field.replaceAll('"', '""')}"` : field;
}
