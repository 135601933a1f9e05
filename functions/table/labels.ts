import type { Source } from './job-settings';

/** Invisible characters, and the replacement character that stands for an invalid byte. */
const INVISIBLE = /[\p{Default_Ignorable_Code_Point}\ufffd]/gu;

/**
 * Returns a label's canonical form. Spellings that share it are one class. Besides case, it ignores the ways in which
 * programs rewrite integers: pandas writes 1 as 1.0 in a column with missing values, and LIBSVM files have +1.
 */
export function normaliseLabel(label: string): string {
  const folded = label.replace(INVISIBLE, '').normalize('NFKC').trim().toLowerCase().replace(/\s+/g, ' ');
  return plainLabel(folded)
    .replaceAll('ς', 'σ')
    .replace(/^(?:\+|(-))?(\d+)(?:[.,]00?)?$/, '$1$2');
}

/** A job's `labelMap`, by normalised label. A label that is dropped maps to null. */
export function normaliseLabelMap(labelMap: Source['labelMap'] = {}): Map<string, string | null> {
  return new Map(
    Object.entries(labelMap).map(([from, to]) => [normaliseLabel(from), to === null ? null : String(to).trim()]),
  );
}

/** Shortens a number that was written as NumPy's `savetxt` or C's `%f` write them: 1.000000e+00 becomes 1. */
export function plainLabel(label: string): string {
  return /^-?(\d\.\d{6,}e[-+]\d\d|\d{1,15}\.0{4,})$/i.test(label) ? String(Number(label)) : label;
}

/** Sorts numbers numerically, then words by code unit. Locale collation could differ from machine to machine. */
export function compareLabels(a: string, b: string): number {
  const [x, y] = [a, b].map((label) => (Number.isFinite(Number(label)) ? Number(label) : Number.MAX_VALUE));
  return Math.sign(x - y) || (a < b ? -1 : 1);
}
