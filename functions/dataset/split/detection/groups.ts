/*
 * Finds many small groups whose rows agree on the label. Agreement is one minus the ratio of the disagreement within
 * groups to that among all their rows, which is Fleiss's kappa for classes and an intraclass correlation for numbers.
 */
import { groupBy } from '../../../engine/grouping';
import { sum } from '../../../engine/statistics';
import { type Candidate, MIN_GROUPS } from './candidates';
import { disagreementAmong, disagreementAtLag, isSignificant, type LabelSample } from './label-sample';

export interface FoundGroups {
  /** The position of the candidate. */
  readonly index: number;
  readonly prefix?: string;
  /** One of the groups. */
  readonly example: string;
}

type Evidence = FoundGroups & { readonly agreement: number; readonly groups: number; readonly isNamed: boolean };

const SEPARATORS = '-_./\\\\:#| ';
/** An id up to one of its first separators or its last, or up to the end of one of its runs of letters or digits. */
const PREFIXES = [
  ...[1, 2, 3].map((parts) => `^(?:[^${SEPARATORS}]*[${SEPARATORS}]){${parts}}`),
  `^.*[${SEPARATORS}]`,
  ...[2, 3].map((runs) => `^(?:[${SEPARATORS}]*(?:[a-z]+(?![a-z])|\\d+(?!\\d))){${runs}}`),
];
/** A column with no telling name needs more, since a useful category also has some. */
const MIN_AGREEMENT = { named: 0.3, unnamed: 0.5 };
const MAX_UNNAMED_GROUP_ROWS = 50;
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
    return [undefined, ...(hasPrefixes ? PREFIXES : [])].flatMap((prefix): Evidence[] => {
      const pattern = prefix === undefined ? undefined : new RegExp(prefix);
      const names = pattern ? values[index].map((value) => pattern.exec(value)?.[0] ?? value) : values[index];
      const evidence = weigh(sample, names, pattern ? 'entity' : kind);
      return evidence ? [{ ...evidence, index, prefix }] : [];
    });
  });
  const found = all.filter(({ isNamed }) => isNamed || !all.some((other) => other.isNamed));
  const best = Math.max(...found.map(({ agreement }) => agreement));
  return found.filter(({ agreement }) => agreement >= 0.8 * best).sort((a, b) => a.groups - b.groups)[0];
}

function weigh(
  sample: LabelSample,
  names: readonly string[],
  kind: Candidate['kind'],
): Omit<Evidence, 'index'> | undefined {
  const byName = groupBy(sample.rows, (row) => names[row]);
  byName.delete('');
  const repeated = [...byName.values()].filter(({ length }) => length > 1);
  const pairs = sum(repeated.map(({ length }) => length - 1));
  if (repeated.length < MIN_GROUPS || pairs < MIN_REPEATED_SHARE * sample.share * sample.rows.length) return undefined;
  const chance = disagreementAmong(sample, repeated.flat());
  const agreement =
    1 - sum(repeated.map((rows) => (rows.length - 1) * disagreementAmong(sample, rows))) / pairs / chance;
  const isNamed = kind === 'entity' || kind === 'id' || kind === 'text';
  if (!(agreement >= MIN_AGREEMENT[isNamed ? 'named' : 'unnamed'] && isSignificant(agreement, pairs))) return undefined;

  // Each group that only one range has stands for others in the ranges that were not read.
  const local = [...byName.values()].filter((rows) => sample.ranges[rows[0]] === sample.ranges[rows[rows.length - 1]]);
  const groups = byName.size + local.length * (1 / sample.share - 1);
  const size = names.filter(Boolean).length / sample.share / groups;
  const areSmall = groups >= 2 * MIN_GROUPS && size <= Math.min(groups, isNamed ? Infinity : MAX_UNNAMED_GROUP_ROWS);
  if (!(areSmall || kind === 'entity') || !spanClasses(sample, [...byName.values()])) return undefined;

  // Where neighbouring values agree too, the column is a quantity.
  if (kind === 'number' || kind === 'date') {
    const inOrder = [...byName].sort(([a], [b]) => Number(a) - Number(b)).map(([, rows]) => rows[0]);
    if (disagreementAtLag(sample, [inOrder], () => 1) < 0.7 * disagreementAmong(sample, inOrder)) return undefined;
  }
  return { agreement, groups, isNamed, example: names[repeated[0][0]] };
}

/** Whether most classes can be on every side when the groups are kept whole. */
function spanClasses({ labels, isRegression }: LabelSample, groups: readonly (readonly number[])[]): boolean {
  const classes = [...groupBy(groups, (rows) => labels[rows[0]]).values()];
  const spanning = classes.filter(({ length }) => length >= MIN_GROUPS_OF_A_CLASS);
  return isRegression || spanning.length >= Math.max(2, classes.length / 2);
}
