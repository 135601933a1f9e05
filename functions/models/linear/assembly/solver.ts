// The solver that ../dual-coordinate-descent.ts describes.
import { Span } from '../../../engine/wasm/assembly/span';
import { ClassBatch, LANES } from './class-batch';
import { ROWS_PER_RUN, shuffleRows } from './shuffle';

/** The solver stops when the root mean square of the non-zero projected gradients is estimated to be below this. */
const TOLERANCE = 0.05;
/** It may stop only after a pass over at least this fraction of the rows. */
const MIN_FINAL_PASS_FRACTION = 0.95;
/** The starts of this many rows are prefetched together. */
const PREFETCH_ROWS = 8 * ROWS_PER_RUN;

/** An item of a parallel loop over batches. */
export function solveBatch(batches: Span<usize>, item: i32): void {
  const batch = changetype<ClassBatch>(batches[item]);
  batch.loadWeights();
  batch.loadDuals();
  solve(batch);
  batch.storeDuals();
  if (batch.problem.reportsDualSum) replaceWeightsWithDualSum(batch);
  batch.storeWeights();
}

function solve(batch: ClassBatch): void {
  const rowCount = batch.problem.rowCount;
  let activeCount = activateAll(batch);
  let previousError = Infinity;
  for (let visits: f64 = 0; visits < batch.problem.maxPasses * rowCount; ) {
    const coversMostRows = activeCount >= MIN_FINAL_PASS_FRACTION * rowCount;
    visits += activeCount;
    shuffleRows(batch, activeCount);
    const stillActive = runPass(batch, activeCount, (2 * previousError) as f32);
    let error: f64 = 0;
    for (let lane = 0; lane < batch.classCount; lane++)
      error = max(error, Math.sqrt(batch.squaredGradientSums[lane] / max(1.0, batch.updateCounts[lane])));
    // A pass measures each gradient just before the update that removes it, so it overstates the error that remains.
    // Assume that the error has fallen again by the same ratio as it last did.
    const remainingError =
      previousError === Infinity || error > previousError ? error : (error * error) / previousError;
    if (remainingError < TOLERANCE && coversMostRows) {
      for (let lane = 0; lane < batch.classCount; lane++)
        batch.biases[lane] = (batch.biasSums[lane] / activeCount) as f32;
      return;
    }
    activeCount = remainingError >= TOLERANCE ? stillActive : activateAll(batch);
    previousError = error;
  }
}

function activateAll(batch: ClassBatch): i32 {
  for (let row = 0; row < batch.problem.rowCount; row++) batch.order[row] = row;
  return batch.problem.rowCount;
}

/**
 * Visits the first `count` rows of the order, moves those that stay active to its front, and returns their number. A row
 * is shrunk when it lies well outside every class's margin: its duals are zero and its gradients are above the threshold.
 */
function runPass(batch: ClassBatch, count: i32, shrinkThreshold: f32): i32 {
  batch.biasSums.clear(LANES);
  batch.squaredGradientSums.clear(LANES);
  batch.updateCounts.clear(LANES);
  let activeCount = 0;
  for (let first = 0; first < count; first += PREFETCH_ROWS) {
    const rows = batch.order.from(first);
    const length = min(PREFETCH_ROWS, count - first);
    prefetchRows(batch, rows, length);
    activeCount += visitRows(batch, rows, length, shrinkThreshold, batch.order.from(activeCount));
  }
  return activeCount;
}

/** Solves for each row's duals in turn, in all the lanes at once. It lists the rows that stay active, and counts them. */
function visitRows(batch: ClassBatch, rows: Span<i32>, count: i32, shrinkThreshold: f32, active: Span<i32>): i32 {
  const problem = batch.problem;
  const zeros = f32x4.splat(0);
  const ones = f32x4.splat(1);
  const isUsed = i32x4.lt_s(i32x4(0, 1, 2, 3), i32x4.splat(batch.classCount));
  const inverseRho = f32x4.splat(problem.inverseRho);
  const biasInversePenalty = f32x4.splat(problem.biasInversePenalty);
  let biases = v128.load(batch.biases.addressOf(0));
  let biasSums = zeros;
  let squaredGradientSums = zeros;
  let updateCounts = zeros;
  let activeCount = 0;
  for (let position = 0; position < count; position++) {
    const row = rows[position];
    const columns = problem.columns.from(problem.starts[row]);
    const values = problem.values.from(problem.starts[row]);
    const length = problem.starts[row + 1] - problem.starts[row];
    const state = batch.stateOf(row);
    const duals = batch.loadLanes(state);
    const signs = batch.signsOf(problem.labels[row]);
    const diagonal = f32x4.splat(problem.diagonals[problem.labels[row]]);
    const margins = f32x4.mul(signs, f32x4.add(biases, batch.dot(columns, values, length)));
    const gradients = f32x4.add(margins, f32x4.sub(f32x4.mul(diagonal, duals), ones));
    const isSupportVector = f32x4.ne(duals, zeros);
    const isActive = v128.or(isSupportVector, f32x4.le(gradients, f32x4.splat(shrinkThreshold)));
    const isUpdated = v128.and(isUsed, v128.or(isSupportVector, f32x4.lt(gradients, zeros)));
    active[activeCount] = row;
    activeCount += v128.any_true(v128.and(isUsed, isActive)) as i32;
    biasSums = f32x4.add(biasSums, biases);
    if (!v128.any_true(isUpdated)) continue;
    if (state[batch.lanes] === 0) {
      const norms = f32x4.add(biasInversePenalty, batch.squaredNorms(columns, values, length));
      batch.storeLanes(state.from(batch.lanes), f32x4.div(ones, f32x4.add(f32x4.mul(inverseRho, norms), diagonal)));
    }
    const projected = v128.and(gradients, isUpdated);
    const newDuals = f32x4.pmax(
      zeros,
      f32x4.sub(duals, f32x4.mul(projected, batch.loadLanes(state.from(batch.lanes)))),
    );
    const steps = f32x4.mul(f32x4.mul(inverseRho, signs), f32x4.sub(newDuals, duals));
    batch.storeLanes(state, newDuals);
    batch.add(columns, values, length, steps);
    biases = f32x4.add(biases, f32x4.mul(biasInversePenalty, steps));
    squaredGradientSums = f32x4.add(squaredGradientSums, f32x4.mul(projected, projected));
    updateCounts = f32x4.add(updateCounts, v128.and(ones, isUpdated));
  }
  v128.store(batch.biases.addressOf(0), biases);
  addLanes(batch.biasSums, biasSums);
  addLanes(batch.squaredGradientSums, squaredGradientSums);
  addLanes(batch.updateCounts, updateCounts);
  return activeCount;
}

function addLanes(totals: Span<f64>, lanes: v128): void {
  const address = totals.addressOf(0);
  const high = v128.shuffle<f32>(lanes, lanes, 2, 3, 2, 3);
  v128.store(address, f64x2.add(v128.load(address), f64x2.promote_low_f32x4(lanes)));
  v128.store(address, f64x2.add(v128.load(address, 16), f64x2.promote_low_f32x4(high)), 16);
}

/**
 * Reads what each row's visit begins with. No branch waits for these reads, so their cache misses overlap. Neighbours
 * may be in one run, and so in the same cache lines, which is why it takes a row from each run in turn.
 */
function prefetchRows(batch: ClassBatch, rows: Span<i32>, count: i32): void {
  const problem = batch.problem;
  const valueBits = changetype<Span<i32>>(problem.values);
  let sink = 0;
  for (let offset = 0; offset < ROWS_PER_RUN; offset++) {
    for (let i = offset; i < count; i += ROWS_PER_RUN) {
      const row = rows[i];
      const first = problem.starts[row];
      sink += problem.columns[first] + problem.columns[first + 16] + valueBits[first] + valueBits[first + 16];
      sink += problem.labels[row] + reinterpret<i32>(batch.stateOf(row)[0]);
    }
  }
  batch.sink = sink;
}

/** Overwrites the weights with inverse penalty × Σ dual × y × x, which is what a shard reports to ADMM. */
function replaceWeightsWithDualSum(batch: ClassBatch): void {
  const problem = batch.problem;
  batch.classWeights.clear(batch.classCount * problem.width);
  batch.biasSums.clear(LANES);
  batch.loadWeights();
  for (let row = 0; row < problem.rowCount; row++) {
    const duals = batch.loadLanes(batch.stateOf(row));
    if (!v128.any_true(duals)) continue;
    const steps = f32x4.mul(batch.signsOf(problem.labels[row]), duals);
    const start = problem.starts[row];
    batch.add(problem.columns.from(start), problem.values.from(start), problem.starts[row + 1] - start, steps);
    addLanes(batch.biasSums, steps);
  }
  for (let lane = 0; lane < batch.classCount; lane++)
    batch.biases[lane] = (problem.biasInversePenalty * batch.biasSums[lane]) as f32;
}
