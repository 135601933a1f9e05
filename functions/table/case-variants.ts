import { countOccurrences, groupBy } from '../math/grouping';
import { median, sum } from '../math/statistics';
import { log } from '../wasm/math/portable-math';
import { normaliseLabel } from './labels';

/** A sampled row. Its features are numbers, and terms such as its words and its categories. */
export interface VariantRow {
  readonly label: string;
  readonly file: string;
  readonly numbers: readonly number[];
  readonly terms: readonly string[];
}

/** A variant with fewer rows than this, or with under a twentieth of another's, is a slip. */
const MIN_ROWS = 8;
const MIN_ACCURACY = 0.65;
/** How many standard errors the accuracy must be above a coin's. */
const MIN_Z = 3.5;

/** The labels that are one but for their case, in groups. Spaces and the writing of a number never make a class. */
export function caseVariants(labels: readonly string[]): string[][] {
  const groups = groupBy([...new Set(labels)], normaliseLabel);
  const lettersOf = (label: string): string => label.normalize('NFKC').replace(/\P{L}/gu, '');
  return [...groups.values()].filter((group) => new Set(group.map(lettersOf)).size > 1);
}

/** The variants that are common, and whose rows differ from those of each commoner variant of the same label. */
export function distinctVariants(rows: readonly VariantRow[]): string[] {
  const filesOf = (group: readonly VariantRow[]): Set<string> => new Set(group.map(({ file }) => file));
  return caseVariants(rows.map(({ label }) => label)).flatMap((variants) => {
    const [commonest, ...others] = variants
      .sort()
      .map((variant) => rows.filter(({ label }) => label === variant))
      .sort((a, b) => b.length - a.length);
    const classes = [commonest];
    for (const group of others.filter(({ length }) => length >= Math.max(MIN_ROWS, commonest.length / 20))) {
      // Files of several classes that each keep to one variant are from different writers, whose rows differ anyway.
      const files = filesOf(group);
      const isHouseStyle =
        !commonest.some(({ file }) => files.has(file)) &&
        rows.some(({ file, label }) => files.has(file) && label !== group[0].label);
      if (!isHouseStyle && classes.every((other) => canTellApart(other, group))) classes.push(group);
    }
    return classes.slice(1).map(([{ label }]) => label);
  });
}

/** Tests naive Bayes on each row after training it on the others. A number is a term for its side of the median. */
function canTellApart(first: readonly VariantRow[], second: readonly VariantRow[]): boolean {
  const cuts = first[0].numbers.map((_, column) => {
    const [a, b] = [first, second].map((rows) => rows.map(({ numbers }) => numbers[column]).filter(Number.isFinite));
    return a.length > 0 && b.length > 0 ? (median(a) + median(b)) / 2 : 0;
  });
  const termsOf = ({ terms, numbers }: VariantRow): string[] => [
    ...new Set([...terms, ...numbers.map((number, column) => `${column}>${number > cuts[column]}`)]),
  ];
  // A copy of a row would give its variant away.
  const sides = [first, second].map((rows) =>
    [...new Map(rows.map((row) => [`${row.terms} ${row.numbers}`, row])).values()].map(termsOf),
  );
  const counts = sides.map((rows) => countOccurrences(rows.flat()));
  const recalls = sides.map((rows, side) => {
    const otherRows = sides[1 - side].length;
    const evidence = (term: string): number => {
      const own = (counts[side].get(term) as number) - 1;
      const other = counts[1 - side].get(term) ?? 0;
      const prior = (own + other) / (rows.length - 1 + otherRows);
      return prior === 0 ? 0 : log((own + 4 * prior) / (rows.length + 3) / ((other + 4 * prior) / (otherRows + 4)));
    };
    return rows.filter((terms) => sum(terms.map(evidence)) > 0).length / rows.length;
  });
  const accuracy = sum(recalls) / 2;
  const standardError = Math.sqrt(sum(sides.map(({ length }) => 1 / length))) / 4;
  return accuracy >= MIN_ACCURACY && accuracy - 0.5 >= MIN_Z * standardError;
}
