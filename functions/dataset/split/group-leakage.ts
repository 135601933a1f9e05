/*
 * Group leakage: rows that share an id, such as a patient's, also share a label, and a split by row puts them on both
 * sides. Each row's label is compared with that of the last row of the same id, and with that of a random row. This test
 * is Shoal's own heuristic.
 */
import { fmix32, hashBytes } from '../../engine/hash';
import type { Vectors } from '../../features/vectors';
import type { GroupCandidate } from '../../table/column-choice';

/** The disagreement within an id, as a share of that between random rows. Other columns may fairly be strong features. */
const MAX_LOSS_RATIO = { named: 0.5, other: 0.1 };
const EMPTY_ID = hashBytes(new Uint8Array(0), 0, 0);
const MIN_REPEATED_IDS = 10;
const MIN_REPEATED_SHARE = 0.02;
/** In wrong labels, or for numbers in multiples of the mean loss. */
const MIN_BASELINE_LOSS = 10;

/** The names of the candidates that predict the label. `ids` has each candidate's hashed values in the first rows. */
export function leakingGroups(
  candidates: readonly GroupCandidate[],
  ids: readonly (readonly number[])[],
  { labels, targets }: Pick<Vectors, 'labels' | 'targets'>,
  fingerprints: Uint32Array,
): string[] {
  const loss = (a: number, b: number): number =>
    targets.length > 0 ? (targets[a] - targets[b]) ** 2 : Number(labels[a] !== labels[b]);
  const leaks = ({ isNamed }: GroupCandidate, candidate: number): boolean => {
    const rows = ids[candidate]?.length ?? 0;
    const lastRows = new Map<number, number>();
    const repeatedIds = new Set<number>();
    let repeats = 0;
    let withinLoss = 0;
    let baselineLoss = 0;
    for (let row = 0; row < rows; row++) {
      const id = ids[candidate][row];
      const last = lastRows.get(id);
      lastRows.set(id, row);
      // Exact copies stay on one side anyway.
      if (id === EMPTY_ID || last === undefined || fingerprints[2 * last] === fingerprints[2 * row]) continue;
      repeatedIds.add(id);
      repeats++;
      withinLoss += loss(row, last);
      baselineLoss += loss(row, (fmix32(row + 1) >>> 0) % rows);
    }
    const hasEvidence =
      repeatedIds.size >= MIN_REPEATED_IDS &&
      repeats >= MIN_REPEATED_SHARE * rows &&
      (targets.length > 0 ? repeats : baselineLoss) >= MIN_BASELINE_LOSS;
    return hasEvidence && withinLoss < MAX_LOSS_RATIO[isNamed ? 'named' : 'other'] * baselineLoss;
  };
  return candidates.filter(leaks).map(({ name }) => name);
}

export function groupLeakageWarning(name: string): string {
  return (
    `Rows that share a value of "${name}" mostly share a label, and are on both sides of the split, so the scores may be ` +
    `too high. If new rows will have new values of it, add --group ${/^[\w.-]+$/.test(name) ? name : `"${name}"`}.`
  );
}
