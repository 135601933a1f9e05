/*
 * Finds a stretch of rows on which a model is wrong far more often than usual, as it is where the labels are bad. The
 * stretch may be a file, or only the part that was appended to one, so it is found by a scan: the maximum subarray of the
 * excess error, by Kadane's algorithm.
 */
import type { RowAnswer } from '../../dataset/comparison/paired-scorer';
import { packNextFit } from '../../math/grouping';
import { sum } from '../../math/statistics';
import { log } from '../../wasm/math/portable-math';

/** The live model's error on its own test rows, and its baseline's: the share that are wrong, or the mean absolute error. */
export interface UsualError {
  readonly rows: number;
  readonly model: number;
  readonly baseline: number;
  /** A batch may have more of a hard class, so each row is held to its own class's error. */
  readonly byClass?: readonly number[];
  readonly isRegression: boolean;
}

/** Sums over some consecutive rows. `file` is that of the first. */
export interface Stretch {
  readonly file: string;
  readonly rows: number;
  readonly error: number;
  readonly squaredError: number;
  readonly expected: number;
}

/** A stretch's error must be this many times what is expected, and undo this share of the lead over the baseline. */
export interface Suspicion {
  readonly times: number;
  readonly share: number;
}

const MIN_ROWS = 5;
const MIN_STRETCH_ROWS = 25;
const MAX_STRETCHES_PER_TASK = 64;
/** For a single stretch. The more there are to choose from, the more it takes. */
const STANDARD_ERRORS = 3;

/** `files` has each row's. With `byClass`, the rows of a class that it lacks are left out. */
export function sumStretches(
  answers: readonly RowAnswer[],
  files: readonly string[],
  { model, byClass }: Pick<UsualError, 'model' | 'byClass'>,
): Stretch[] {
  const rows = answers.flatMap(({ actual, error }, row): Stretch | [] => {
    const expected = byClass ? byClass[actual as number] : model;
    if (error === undefined || expected === undefined) return [];
    return { file: files[row], rows: 1, error, squaredError: error * error, expected };
  });
  return packNextFit(rows, () => 1, Math.max(MIN_STRETCH_ROWS, rows.length / MAX_STRETCHES_PER_TASK)).map(join);
}

export function findSuspect(
  stretches: readonly Stretch[],
  usual: UsualError,
  { times, share }: Suspicion,
): Stretch | undefined {
  const margin = share * (usual.baseline - usual.model);
  const excessOf = ({ rows, error, expected }: Stretch): number =>
    error - Math.max(times * expected, expected + margin * rows);
  let best = { start: 0, end: 0, excess: 0 };
  for (let start = 0, end = 0, excess = 0; end < stretches.length; ) {
    excess += excessOf(stretches[end++]);
    if (excess > best.excess) best = { start, end, excess };
    if (excess > 0) continue;
    start = end;
    excess = 0;
  }
  const isBeyondChance = ({ rows, error, squaredError, expected }: Stretch, choices: number): boolean => {
    const variance = Math.max(0, squaredError / rows - (error / rows) ** 2) * (1 / rows + 1 / usual.rows);
    return (
      rows >= MIN_ROWS && (error - expected) / rows > Math.sqrt((STANDARD_ERRORS ** 2 + 2 * log(choices)) * variance)
    );
  };
  if (best.end === 0) return undefined;
  const found = stretches.slice(best.start, best.end);
  // The scan may begin a little before the bad rows do.
  const worst = { ...join(found), file: found[found.length >> 1].file };
  const all = { ...join(stretches), file: worst.file };
  if (isBeyondChance(worst, stretches.length)) return worst;
  return excessOf(all) > 0 && isBeyondChance(all, 1) ? all : undefined;
}

function join(stretches: readonly Stretch[]): Stretch {
  const total = (field: Exclude<keyof Stretch, 'file'>): number => sum(stretches.map((stretch) => stretch[field]));
  const [{ file }] = stretches;
  return {
    file,
    rows: total('rows'),
    error: total('error'),
    squaredError: total('squaredError'),
    expected: total('expected'),
  };
}
