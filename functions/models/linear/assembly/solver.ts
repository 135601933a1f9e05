// The passes of the solver that ../dual-coordinate-descent.ts describes, and its stopping rule.
import { reserve } from '../../../wasm/assembly/allocator';
import { Span } from '../../../wasm/assembly/span';
import { ClassBatch, createReplica, LANES } from './class-batch';
import { addLanes, visitUpTo } from './coordinate-steps';
import { activateAll, shuffleRows } from './shuffle';

/** The solver stops when the root mean square of the non-zero projected gradients is estimated to be below this. */
const TOLERANCE = 0.05;
/** It may stop only after a pass over at least this fraction of the rows. */
const MIN_FINAL_PASS_FRACTION = 0.95;

/** `averageHalf` averages exactly two. */
export const REPLICAS = 2;

/** Trains one batch of classes. Its rows are divided among one or two replicas of the weights. */
@unmanaged
@final
class Solver {
  replicas: Span<ClassBatch>;
  replicaCount: i32 = 0;
  visits: f64 = 0;
  previousError: f64 = 0;
  /** The current pass is made in this many rounds, and the replicas are averaged after each. */
  rounds: i32 = 0;
  round: i32 = 0;

  get activeCount(): i32 {
    let count = 0;
    for (let replica = 0; replica < this.replicaCount; replica++) count += this.replicas[replica].activeCount;
    return count;
  }
}

export function createSolver(batch: ClassBatch, replicaCount: i32): Solver {
  const replicas = reserve<ClassBatch>(replicaCount);
  batch.replicaCount = replicaCount;
  for (let replica = 0; replica < replicaCount; replica++)
    replicas[replica] = replica === 0 ? batch : createReplica(batch, replica);
  return { replicas, replicaCount, previousError: Infinity };
}

/** An item of a parallel loop over the solvers at an address, which have one replica each. */
export function solveAlone(solvers: usize, item: i32): void {
  const solver = changetype<Span<Solver>>(solvers)[item];
  startReplica(solver, 0);
  do {
    planPass(solver, i32.MAX_VALUE);
    visitRound(solver, 0);
  } while (finishPass(solver));
  finishSolving(solver);
}

/** An item of a parallel loop over the replicas. */
export function startReplica(solver: Solver, replica: i32): void {
  const batch = solver.replicas[replica];
  batch.loadWeights();
  activateAll(batch);
  batch.loadDuals();
}

/** Returns the number of rounds. */
export function planPass(solver: Solver, rowsPerRound: i32): i32 {
  solver.rounds = 1 + solver.activeCount / rowsPerRound;
  solver.round = 0;
  return solver.rounds;
}

/** An item of a parallel loop over the replicas. */
export function visitRound(solver: Solver, replica: i32): void {
  const batch = solver.replicas[replica];
  if (solver.round === 0) {
    shuffleRows(batch);
    batch.startPass();
  }
  const end = ((batch.activeCount as i64) * (solver.round + 1)) / solver.rounds;
  visitUpTo(batch, end as i32, (2 * solver.previousError) as f32);
}

/** An item of a parallel loop over the halves of two replicas' weights. The first also ends the round. */
export function averageHalf(solver: Solver, half: i32): void {
  const first = solver.replicas[0];
  const second = solver.replicas[1];
  const length = first.problem.width << first.columnShift;
  const middle = (length >> 1) & ~3;
  average(first.weights, second.weights, half === 0 ? 0 : middle, half === 0 ? middle : length);
  if (half > 0) return;
  average(first.biases, second.biases, 0, LANES);
  solver.round++;
}

/** Four at a time. */
function average(a: Span<f32>, b: Span<f32>, start: i32, end: i32): void {
  const half = f32x4.splat(0.5);
  for (let i = start; i < end; i += 4) {
    const mean = f32x4.mul(half, f32x4.add(v128.load(a.padded(i)), v128.load(b.padded(i))));
    v128.store(a.padded(i), mean);
    v128.store(b.padded(i), mean);
  }
}

/** Returns whether another pass is needed. */
export function finishPass(solver: Solver): bool {
  const first = solver.replicas[0];
  const problem = first.problem;
  const activeCount = solver.activeCount;
  for (let replica = 1; replica < solver.replicaCount; replica++) first.addPassSums(solver.replicas[replica]);
  let error: f64 = 0;
  for (let lane = 0; lane < first.classCount; lane++)
    error = max(error, Math.sqrt(first.squaredGradientSums[lane] / max(1.0, first.updateCounts[lane])));
  // A pass measures each gradient just before the update that removes it, so it overstates the error that remains.
  // Assume that the error has fallen again by the same ratio as it last did.
  const previousError = solver.previousError;
  const remainingError = previousError === Infinity || error > previousError ? error : (error * error) / previousError;
  if (remainingError < TOLERANCE && activeCount >= MIN_FINAL_PASS_FRACTION * problem.rowCount) {
    for (let lane = 0; lane < first.classCount; lane++)
      first.biases[lane] = (first.biasSums[lane] / activeCount) as f32;
    return false;
  }
  for (let replica = 0; replica < solver.replicaCount; replica++) {
    const batch = solver.replicas[replica];
    if (remainingError >= TOLERANCE) batch.activeCount = batch.keptCount;
    else activateAll(batch);
  }
  solver.previousError = error;
  solver.visits += activeCount;
  return solver.visits < problem.maxPasses * problem.rowCount;
}

export function finishSolving(solver: Solver): void {
  const batch = solver.replicas[0];
  batch.storeDuals();
  if (batch.problem.reportsDualSum) replaceWeightsWithDualSum(batch);
  batch.storeWeights();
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
