// The solver that ../dual-coordinate-descent.ts describes.
import { Span } from '../../../engine/wasm/assembly/span';
import { ClassBatch } from './class-batch';
import { shuffleRows } from './shuffle';

/** The solver stops when the root mean square of the non-zero projected gradients is estimated to be below this. */
const TOLERANCE = 0.05;
/** It may stop only after a pass over at least this fraction of the rows. */
const MIN_FINAL_PASS_FRACTION = 0.95;
/** The starts of this many rows are prefetched together. */
const PREFETCH_ROWS = 16;

/** An item of a parallel loop over batches. */
export function solveBatch(batches: Span<usize>, item: i32): void {
  const batch = changetype<ClassBatch>(batches[item]);
  batch.loadWeights();
  solve(batch);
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
    const stillActive = runPass(batch, activeCount, 2 * previousError);
    let error: f64 = 0;
    for (let lane = 0; lane < batch.classCount; lane++)
      error = max(error, Math.sqrt(batch.squaredGradientSums[lane] / max(1.0, batch.updateCounts[lane])));
    // A pass measures each gradient just before the update that removes it, so it overstates the error that remains.
    // Assume that the error has fallen again by the same ratio as it last did.
    const remainingError =
      previousError === Infinity || error > previousError ? error : (error * error) / previousError;
    if (remainingError < TOLERANCE && coversMostRows) {
      for (let lane = 0; lane < batch.classCount; lane++) batch.biases[lane] = batch.biasSums[lane] / activeCount;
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
function runPass(batch: ClassBatch, count: i32, shrinkThreshold: f64): i32 {
  const problem = batch.problem;
  const order = batch.order;
  const biases = batch.biases;
  const inverseRho = problem.inverseRho;
  const biasInversePenalty = problem.biasInversePenalty;
  batch.biasSums.clear(batch.classCount);
  batch.squaredGradientSums.clear(batch.classCount);
  batch.updateCounts.clear(batch.classCount);
  let activeCount = 0;
  for (let position = 0; position < count; position++) {
    if (position % PREFETCH_ROWS === 0) prefetchRows(batch, order.from(position), min(PREFETCH_ROWS, count - position));
    const row = order[position];
    const label = problem.labels[row] as i32;
    const diagonal = problem.diagonals[label];
    const columns = problem.columns.from(problem.starts[row]);
    const values = problem.values.from(problem.starts[row]);
    const length = problem.starts[row + 1] - problem.starts[row];
    const squaredNorms = batch.squaredNorms.from(row * batch.lanes);
    let isActive = 0;
    let isUpdated = false;
    batch.dot(columns, values, length);
    for (let lane = 0, i = row; lane < batch.classCount; lane++, i += problem.rowCount) {
      const sign = (2 * ((label === batch.firstClass + lane) as i32) - 1) as f64;
      const dual = batch.duals[i] as f64;
      const gradient = sign * (biases[lane] + batch.dots[lane]) - 1 + diagonal * dual;
      batch.biasSums[lane] += biases[lane];
      batch.steps[lane] = 0;
      isActive |= ((dual !== 0) as i32) | ((gradient <= shrinkThreshold) as i32);
      if (((dual === 0) as i32) & ((gradient >= 0) as i32)) continue;
      if (squaredNorms[lane] === 0) batch.computeSquaredNorms(columns, values, length, squaredNorms);
      const unclipped = (dual - gradient / (inverseRho * (biasInversePenalty + squaredNorms[lane]) + diagonal)) as f32;
      batch.duals[i] = reinterpret<f32>(max(0, reinterpret<i32>(unclipped)));
      const step = inverseRho * sign * ((batch.duals[i] as f64) - dual);
      batch.steps[lane] = step as f32;
      biases[lane] += biasInversePenalty * step;
      batch.squaredGradientSums[lane] += gradient * gradient;
      batch.updateCounts[lane] += 1;
      isUpdated = true;
    }
    if (isUpdated) batch.add(columns, values, length);
    order[activeCount] = row;
    activeCount += isActive;
  }
  return activeCount;
}

/** Reads what each row's visit begins with. No branch waits for these reads, so their cache misses overlap. */
function prefetchRows(batch: ClassBatch, rows: Span<i32>, count: i32): void {
  const problem = batch.problem;
  const valueBits = changetype<Span<i32>>(problem.values);
  let sink = 0;
  for (let i = 0; i < count; i++) {
    const row = rows[i];
    const first = problem.starts[row];
    sink += problem.columns[first] + problem.columns[first + 16] + valueBits[first] + valueBits[first + 16];
    sink += problem.labels[row] + reinterpret<i32>(batch.duals[row] + batch.squaredNorms[row * batch.lanes]);
  }
  batch.sink = sink;
}

/** Overwrites the weights with inverse penalty × Σ dual × y × x, which is what a shard reports to ADMM. */
function replaceWeightsWithDualSum(batch: ClassBatch): void {
  const problem = batch.problem;
  batch.classWeights.clear(batch.classCount * problem.width);
  batch.loadWeights();
  for (let row = 0; row < problem.rowCount; row++) {
    let isSupportVector = false;
    for (let lane = 0; lane < batch.classCount; lane++) {
      const dual = batch.duals[lane * problem.rowCount + row];
      batch.steps[lane] = (problem.labels[row] as i32) === batch.firstClass + lane ? dual : -dual;
      batch.biases[lane] += problem.biasInversePenalty * batch.steps[lane];
      if (dual !== 0) isSupportVector = true;
    }
    const start = problem.starts[row];
    if (isSupportVector)
      batch.add(problem.columns.from(start), problem.values.from(start), problem.starts[row + 1] - start);
  }
}
