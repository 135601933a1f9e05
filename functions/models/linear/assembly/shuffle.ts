import { fmix32 } from '../../../wasm/assembly/hash';
import { Span } from '../../../wasm/assembly/span';
import { ClassBatch } from './class-batch';

/** More rows than this do not fit the CPU cache, so runs of consecutive rows are shuffled instead of single rows. */
const MAX_ROWS_FOR_FULL_SHUFFLE = 1 << 17;
const ROWS_PER_RUN = 16;

export function shufflesRuns(batch: ClassBatch): bool {
  return batch.problem.rowCount > MAX_ROWS_FOR_FULL_SHUFFLE;
}

/** The replicas take the runs of rows in turn. */
export function activateAll(batch: ClassBatch): void {
  const rows = batch.problem.rowCount;
  const order = batch.order;
  let count = 0;
  for (let first = batch.replica * ROWS_PER_RUN; first < rows; first += batch.replicaCount * ROWS_PER_RUN)
    for (let row = first, end = min(rows, first + ROWS_PER_RUN); row < end; row++) order[count++] = row;
  batch.activeCount = count;
}

/** Shuffles the active rows. */
export function shuffleRows(batch: ClassBatch): void {
  const rows = batch.problem.rowCount;
  const order = batch.order;
  const count = batch.activeCount;
  if (!shufflesRuns(batch)) {
    shuffle(batch, order, count);
    return;
  }
  const isActive = batch.isActive;
  isActive.clear(rows);
  for (let i = 0; i < count; i++) isActive[order[i]] = 1;
  const runs = batch.runs;
  let runCount = 0;
  for (let first = batch.replica * ROWS_PER_RUN; first < rows; first += batch.replicaCount * ROWS_PER_RUN)
    runs[runCount++] = first;
  shuffle(batch, runs, runCount);
  for (let run = 0, filled = 0; run < runCount; run++) {
    for (let row = runs[run], end = min(rows, row + ROWS_PER_RUN); row < end; row++) {
      // The place after the last active row may be overwritten, since inactive rows are listed afresh.
      order[filled] = row;
      filled += isActive[row];
    }
  }
}

/** Fisher-Yates, with the generator of ../../random.ts. */
function shuffle(batch: ClassBatch, items: Span<i32>, count: i32): void {
  let state = batch.randomState;
  for (let last = count - 1; last > 0; last--) {
    state += 0x9e3779b9;
    const other = (((fmix32(state) as u64) * ((last + 1) as u64)) >> 32) as i32;
    const item = items[last];
    items[last] = items[other];
    items[other] = item;
  }
  batch.randomState = state;
}
