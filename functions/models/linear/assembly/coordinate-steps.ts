// The inner loop of the solver that ../dual-coordinate-descent.ts describes.
import { Span } from '../../../wasm/assembly/span';
import { ClassBatch } from './class-batch';
import { shufflesRuns } from './shuffle';

/** The starts of this many rows are prefetched together. */
const PREFETCH_ROWS = 128;
/** What a replica multiplies a row's squared norm by. 2 gives the exact step, and any factor above 1 converges. */
const REPLICA_CURVATURE: f32 = 1.25;

/**
 * Goes on through the order up to position `end`, and moves the rows that stay active to its front. A row is shrunk when
 * it lies well outside every class's margin: its duals are zero and its gradients are above the threshold.
 */
export function visitUpTo(batch: ClassBatch, end: i32, shrinkThreshold: f32): void {
  for (let first = batch.visitedCount; first < end; first += PREFETCH_ROWS) {
    const rows = batch.order.from(first);
    const length = min(PREFETCH_ROWS, end - first);
    if (!shufflesRuns(batch)) prefetchRows(batch, rows, length);
    batch.keptCount += visitRows(batch, rows, length, shrinkThreshold, batch.order.from(batch.keptCount));
  }
  batch.visitedCount = end;
}

/** Solves for each row's duals in turn, in all the lanes at once. It lists the rows that stay active, and counts them. */
function visitRows(batch: ClassBatch, rows: Span<i32>, count: i32, shrinkThreshold: f32, active: Span<i32>): i32 {
  const problem = batch.problem;
  const zeros = f32x4.splat(0);
  const ones = f32x4.splat(1);
  const isUsed = i32x4.lt_s(i32x4(0, 1, 2, 3), i32x4.splat(batch.classCount));
  const curvatureScale = f32x4.splat(problem.inverseRho * (batch.replicaCount > 1 ? REPLICA_CURVATURE : 1));
  const stepScale = f32x4.splat(problem.inverseRho * (batch.replicaCount as f32));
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
      batch.storeLanes(state.from(batch.lanes), f32x4.div(ones, f32x4.add(f32x4.mul(curvatureScale, norms), diagonal)));
    }
    const projected = v128.and(gradients, isUpdated);
    const newDuals = f32x4.pmax(
      zeros,
      f32x4.sub(duals, f32x4.mul(projected, batch.loadLanes(state.from(batch.lanes)))),
    );
    const steps = f32x4.mul(f32x4.mul(stepScale, signs), f32x4.sub(newDuals, duals));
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

export function addLanes(totals: Span<f64>, lanes: v128): void {
  const address = totals.addressOf(0);
  const high = v128.shuffle<f32>(lanes, lanes, 2, 3, 2, 3);
  v128.store(address, f64x2.add(v128.load(address), f64x2.promote_low_f32x4(lanes)));
  v128.store(address, f64x2.add(v128.load(address, 16), f64x2.promote_low_f32x4(high)), 16);
}

/**
 * Reads what each row's visit begins with. No branch waits for these reads, so their cache misses overlap. The processor
 * does better by itself along a run of rows.
 */
function prefetchRows(batch: ClassBatch, rows: Span<i32>, count: i32): void {
  const problem = batch.problem;
  let sink = 0;
  for (let i = 0; i < count; i++) {
    const row = rows[i];
    const columns = problem.columns.padded(problem.starts[row]);
    const values = problem.values.padded(problem.starts[row]);
    sink += load<i32>(columns) + load<i32>(columns, 64) + load<i32>(values) + load<i32>(values, 64);
    sink += problem.labels[row] + reinterpret<i32>(batch.stateOf(row)[0]);
  }
  batch.sink = sink;
}
