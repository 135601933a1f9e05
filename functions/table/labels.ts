/** What databases, pandas and Excel write for no value, and nobody would call a class. */
const NULL_MARKER = /^(\\N|NULL|\(null\)|NaN|<NA>|#N\/A)$/;

/** Invisible characters, and the replacement character that stands for an invalid byte. */
const INVISIBLE = /[\p{Default_Ignorable_Code_Point}\ufffd]/gu;

/** Ends a label whose case counts, from when a row is parsed until its class is named. */
const CASE_MARK = '\x1e';

/**
 * Returns a label's canonical form. Spellings that share it are one class. Besides case, it ignores the ways in which
 * programs rewrite integers: pandas writes 1 as 1.0 in a column with missing values, and LIBSVM files have +1.
 */
export function normaliseLabel(label: string): string {
  if (label.endsWith(CASE_MARK)) return `${normaliseLabel(unmarkCase(label))}${CASE_MARK}${unmarkCase(label)}`;
  const folded = label.replace(INVISIBLE, '').normalize('NFKC').trim().toLowerCase().replace(/\s+/g, ' ');
  return plainLabel(folded)
    .replaceAll('ς', 'σ')
    .replace(/^(?:\+|(-))?(\d+)(?:[.,]00?)?$/, '$1$2');
}

/** Makes a spelling a class of its own. */
export function markCase(label: string): string {
  return label + CASE_MARK;
}

export function unmarkCase(label: string): string {
  return label.endsWith(CASE_MARK) ? label.slice(0, -1) : label;
}

/** Returns a function that finds a label among `labels`, as it is spelt or else in its canonical form, or gives -1. */
export function labelFinder(labels: readonly string[]): (label: string) => number {
  const [exact, canonical] = [labels, labels.map(normaliseLabel)].map(
    (keys) => new Map(keys.map((key, index) => [key, index])),
  );
  return (label) => exact.get(label) ?? canonical.get(normaliseLabel(label)) ?? -1;
}

/** Returns a function from a label to its new name, to null if it is dropped, or to undefined if the map lacks it. */
export function labelMapper(
  labelMap: Readonly<Record<string, unknown>> = {},
): (label: string) => string | null | undefined {
  const find = labelFinder(Object.keys(labelMap));
  const names = Object.values(labelMap).map((name) => (name === null ? null : String(name).trim()));
  return (label) => (NULL_MARKER.test(label) && find(label) < 0 ? '' : names[find(label)]);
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
