/**
 * CSV output. Shoal guards against CSV injection (formula injection) by putting an apostrophe before a
 * field that a spreadsheet would evaluate. See Timo Goosen and Albinowax, "CSV Injection", OWASP:
 * https://github.com/OWASP/www-community/blob/master/pages/attacks/CSV_Injection.md
 *
 * Unlike OWASP's recipe, which prefixes and quotes every field, Shoal prefixes only risky fields and quotes only where
 * comma-separated syntax needs it. It also catches a formula after leading white space, and leaves signed numbers
 * alone.
 */

export function csvLine(fields: readonly string[]): string {
  return `${fields.map(csvField).join(',')}\n`;
}

/** Whether a spreadsheet would evaluate the field. Numbers are harmless. */
export function isFormula(field: string): boolean {
  return /^(\s*[=+\-@＝＋－＠]|[\t\r])/.test(field) && !/^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(field);
}

export function safeCsvLine(fields: readonly string[]): string {
  return csvLine(fields.map((field) => (isFormula(field) ? `'${field}` : field)));
}

export function csvField(field: string): string {
  return /[",\r\n]/.test(field) ? `"${field.replaceAll('"', '""')}"` : field;
}
