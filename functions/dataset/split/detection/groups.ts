// Finds many small groups whose rows agree on the label.
import { groupBy } from '../../../math/grouping';
import { evenlySpaced, indices } from '../../../math/indices';
import { sum } from '../../../math/statistics';
import { type Candidate, MIN_GROUPS } from './candidates';
import { agreementWithin, disagreementAmong, disagreementAtLag, isSignificant, type LabelSample } from './label-sample';

export interface FoundGroups {
  /** The position of the candidate. */
  readonly index: number;
  readonly prefix?: string;
  /** One of the groups. */
  readonly example: string;
}

type GroupKind = Exclude<Candidate['kind'], 'category' | 'step'>;
type Evidence = FoundGroups & { readonly agreement: number; readonly groups: number; readonly isNamed: boolean };

const SEPARATORS = '-_./\\\\:#| ';
/** An id up to one of its first or last separators, a path's folder, or an id up to the end of one of its runs of letters or digits. */
const PREFIXES = [
  ...[1, 2, 3].map((parts) => `^(?:[^${SEPARATORS}]*[${SEPARATORS}]){${parts}}`),
  ...[0, 1, 2].map((parts) => `^.*[${SEPARATORS}](?=(?:[^${SEPARATORS}]*[${SEPARATORS}]){${parts}})`),
  '^.*[/\\\\]',
  ...[2, 3].map((runs) => `^(?:[${SEPARATORS}]*(?:[a-z]+(?![a-z])|\\d+(?!\\d))){${runs}}`),
];
/** A category seldom decides the label outright, so groups that agree this well may be larger. */
const FULL_AGREEMENT = 0.9;
/** The least agreement, and the most rows in a group. A useful category has some too, so a weaker sign needs more. */
const UNNAMED = { agreement: 0.5, rows: 50 };
const LIMITS: Record<GroupKind, typeof UNNAMED> = {
  entity: { agreement: 0.3, rows: Infinity },
  part: { agreement: FULL_AGREEMENT, rows: Infinity },
  id: { agreement: 0.4, rows: Infinity },
  text: { agreement: 0.4, rows: Infinity },
  code: UNNAMED,
  number: UNNAMED,
  date: UNNAMED,
};
/** With fewer rows than this in a group with others, the groups cannot move a score. */
const MIN_REPEATED_SHARE = 0.1;
/** One for each side of the split. A class with fewer groups is just another name for them. */
const MIN_GROUPS_OF_A_CLASS = 3;

/** `values` has each candidate's value in each row. Of groups that agree about as well, the coarsest are returned. */
export function findGroups(
  sample: LabelSample,
  candidates: readonly Candidate[],
  values: readonly (readonly string[])[],
): FoundGroups | undefined {
  const all = candidates.flatMap(({ kind, hasPrefixes }, index) => {
    if (kind === 'category' || kind === 'step') return [];
    const whole = weigh(sample, values[index], kind);
    const byPrefix = (hasPrefixes ? prefixPatterns(values[index]) : []).flatMap((pattern): Evidence | [] => {
      const evidence = weigh(sample, prefixesOf(values[index], pattern), 'entity');
      // The starts of a few random ids are equal by chance.
      const isCoarser = evidence && evidence.groups < 0.9 * (whole?.groups ?? Infinity);
      return isCoarser ? { ...evidence, index, prefix: pattern.source } : [];
    });
    return [...(whole ? [{ ...whole, index }] : []), ...byPrefix];
  });
  const found = all.filter(({ isNamed }) => isNamed || !all.some((other) => other.isNamed));
  const best = Math.max(...found.map(({ agreement }) => agreement));
  return found.filter(({ agreement }) => agreement >= 0.8 * best).sort((a, b) => a.groups - b.groups)[0];
}

/** The patterns that shorten most values, as they do if those are built from parts. Of several that cut alike, the first. */
function prefixPatterns(values: readonly string[]): RegExp[] {
  const some = evenlySpaced(values.filter(Boolean), 100);
  const cuts = PREFIXES.map((prefix) => new RegExp(prefix))
    .map((pattern) => ({ pattern, prefixes: prefixesOf(some, pattern) }))
    .filter(({ prefixes }) => prefixes.filter((prefix, row) => prefix !== some[row]).length > some.length / 2);
  return [...groupBy(cuts, ({ prefixes }) => prefixes.join()).values()].map(([{ pattern }]) => pattern);
}

function prefixesOf(values: readonly string[], pattern: RegExp): string[] {
  return values.map((value) => pattern.exec(value)?.[0] ?? value);
}

function weigh(sample: LabelSample, names: readonly string[], kind: GroupKind): Omit<Evidence, 'index'> | undefined {
  const byName = groupBy(sample.rows, (row) => names[row]);
  byName.delete('');
  const repeated = [...byName.values()].filter(({ length }) => length > 1);
  if (repeated.length < MIN_GROUPS) return undefined;
  const pairs = sum(repeated.map(({ length }) => length - 1));
  const agreement = agreementWithin(sample, repeated);
  if (!(agreement >= LIMITS[kind].agreement && isSignificant(agreement, pairs))) return undefined;

  const { groups, size, repeatedShare } = extrapolate(sample, names);
  const isFull = agreement >= FULL_AGREEMENT;
  const areSmall = groups >= 2 * MIN_GROUPS && size <= Math.min(groups, isFull ? Infinity : LIMITS[kind].rows);
  if (
    !(areSmall || kind === 'entity' || (isFull && (kind === 'id' || kind === 'part'))) ||
    repeatedShare < MIN_REPEATED_SHARE
  )
    return undefined;
  if (!spanClasses(sample, [...byName.values()]) || isQuantity(sample, byName, kind, isFull)) return undefined;
  return { agreement, groups, isNamed: LIMITS[kind] !== UNNAMED, example: names[repeated[0][0]] };
}

/**
 * Estimates the groups of the whole input. One that only one range has stands for others in the ranges that were not
 * read, and any other has more rows there. `size` is of an average row's group, so a long tail hides no large levels.
 */
function extrapolate(
  { ranges, share }: LabelSample,
  names: readonly string[],
): { groups: number; size: number; repeatedShare: number } {
  const named = indices(names.length).filter((row) => names[row] !== '');
  const total = { groups: 0, size: 0, repeatedShare: 0 };
  for (const rows of groupBy(named, (row) => names[row]).values()) {
    const isLocal = ranges[rows[0]] === ranges[rows[rows.length - 1]];
    const others = (rows.length - 1) / (isLocal ? 1 : share);
    total.groups += isLocal ? 1 / share : 1;
    total.size += (rows.length * (1 + others)) / named.length;
    total.repeatedShare += others / names.length;
  }
  return total;
}

/** Fractions are one, and so are numbers, dates and parts whose neighbours agree on the label too. */
function isQuantity(
  sample: LabelSample,
  byName: ReadonlyMap<string, number[]>,
  kind: GroupKind,
  isFull: boolean,
): boolean {
  if (kind !== 'number' && kind !== 'date' && kind !== 'part') return false;
  if (kind === 'number' && [...byName.keys()].some((name) => /[.,]/.test(name))) return true;
  const inOrder = [...byName]
    .sort(([a], [b]) => Number(a) - Number(b) || a.localeCompare(b, 'en', { numeric: true }))
    .map(([, rows]) => rows[0]);
  return disagreementAtLag(sample, [inOrder], () => 1) < (isFull ? 0.5 : 0.7) * disagreementAmong(sample, inOrder);
}

/** Whether most classes can be on every side when the groups are kept whole. */
function spanClasses({ labels, isRegression }: LabelSample, groups: readonly (readonly number[])[]): boolean {
  const classes = [...groupBy(groups, (rows) => labels[rows[0]]).values()];
  const spanning = classes.filter(({ length }) => length >= MIN_GROUPS_OF_A_CLASS);
  return isRegression || spanning.length >= Math.max(2, classes.length / 2);
}
