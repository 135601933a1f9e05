/**
 * Dual coordinate descent with shrinking, for the squared-hinge SVM: visit the rows in random order, and solve exactly
 * for each one's dual variable. Hsieh et al. (2008), "A Dual Coordinate Descent Method for Large-scale Linear SVM". See
 * `solve_l2r_l1l2_svc` in github.com/cjlin1/liblinear, linear.cpp.
 *
 * Shoal departs from LIBLINEAR in these ways:
 * - It trains up to four classes in one pass, and shrinks a row only when none of them needs it.
 * - It stops on the root mean square of the projected gradients instead of their range, and the last pass need cover
 *   only most of the rows.
 * - Each weight can have its own penalty, and the bias has a heavier one (`chooseBiasInversePenalty`).
 * - Every update changes the bias, which makes it noisy, so a converged bias is its mean over the last pass.
 * - On large shards it shuffles runs of consecutive rows, and can divide them between two cores (replicas.ts).
 */

import type { Vectors } from '../../features/vectors';
import { indices } from '../../math/indices';
import { copyBytes } from '../../wasm/arena';
import { inArenaOf } from '../../wasm/arena-pool';
import { type ParallelFor, serialFor } from '../../wasm/parallel-for';
import { LANES, REPLICAS } from './generated/constants';
import { describeProblem, LINEAR_KERNELS } from './kernels';
import { solveWithReplicas } from './replicas';

/** The most classes that are trained together, which is the SIMD width. */
export const BATCH_SIZE = LANES;
/** Each batch that is under way has a workspace as large as its weights, so this many run at once. */
const MAX_PARALLEL_BATCHES = 6;

/**
 * For each of some classes, against the rest: minimise ρ/2 × ‖w − centre‖² + Σ cost × max(0, 1 − y w·x)². That is a
 * shard's ADMM subproblem, and with centre 0 and ρ = 1 it is the plain SVM. The bias is the last weight, that of an
 * implicit column of ones. `inversePenalties`, `weights` and `duals` hold the classes one after another.
 */
export interface DualProblem {
  readonly rows: Vectors;
  /** What each weight's square is divided by in the penalty. The default is 1. */
  readonly inversePenalties?: Float32Array;
  readonly biasInversePenalty: number;
  /** The classes are `classCount` consecutive ones from this. */
  readonly firstClass: number;
  readonly classCount: number;
  /** By a row's label: C times the class weight. */
  readonly costs: readonly number[];
  readonly inverseRho: number;
  /** Updated in place. On entry it must equal centre + inverseRho × inverse penalty × Σ dual × y × x. */
  readonly weights: Float32Array;
  /** One for each class and row, updated in place. */
  readonly duals: Float32Array;
}

export interface SolverOptions {
  /** Decides the order of the rows. */
  readonly seed: number;
  /** It counts full passes, so a pass over a shrunken active set uses up only part of one. */
  readonly maxPasses: number;
  /** At the end, overwrite the weights with inverse penalty × Σ dual × y × x, which is what a shard reports to ADMM. */
  readonly reportsDualSum?: boolean;
  /** Divide each batch's rows between two replicas, which can use two cores. */
  readonly usesReplicas?: boolean;
  readonly parallelFor?: ParallelFor;
}

/**
 * Falls from 1, at up to 300 rows, to 0.1 from 3,000 rows. The bias is in every row, so at 1 it halves each step for a
 * row of unit norm, and doubles the number of passes. A smaller value is a heavier penalty on the bias, which affects
 * the model only when there are few rows. It is the square of scikit-learn's `intercept_scaling`.
 */
export function chooseBiasInversePenalty(rows: number): number {
  return Math.max(0.1, Math.min(1, 300 / rows));
}

/** Batches of classes are independent, so they run on any free cores. */
export function solveDual(problem: DualProblem, options: SolverOptions): void {
  const { rows, firstClass, classCount, costs, biasInversePenalty, inverseRho } = problem;
  const { seed, maxPasses, reportsDualSum = false, usesReplicas = false, parallelFor = serialFor } = options;
  inArenaOf(rows.columns, (arena) => {
    const { setObjective, createBatch, createSolver } = arena.kernels(LINEAR_KERNELS);
    const address = describeProblem(arena, rows, problem.weights.length / classCount);
    const diagonals = Float32Array.from(costs, (cost) => 0.5 / cost);
    setObjective(address, diagonals, biasInversePenalty, inverseRho, maxPasses, reportsDualSum);
    const target = { arena, module: LINEAR_KERNELS };
    const solveBatches = (firstSlots: readonly number[]): void => {
      const batches = firstSlots.map((slot) => {
        const count = Math.min(BATCH_SIZE, classCount - slot);
        const partOf = (array: Float32Array): Float32Array =>
          array.subarray((slot * array.length) / classCount, ((slot + count) * array.length) / classCount);
        const parts = [problem.weights, problem.duals].map(partOf);
        const [weights, duals] = parts.map((part) => arena.copy(part));
        const inversePenalties = problem.inversePenalties && partOf(problem.inversePenalties);
        const batch = createBatch(address, firstClass + slot, count, seed, weights, inversePenalties, duals);
        return { batch, parts, results: [weights, duals] };
      });
      const solvers = batches.map(({ batch }) => createSolver(batch, usesReplicas ? REPLICAS : 1));
      const size = { weights: problem.weights.length, entriesPerRow: rows.columns.length / rows.labels.length };
      if (usesReplicas)
        for (const solver of solvers) solveWithReplicas({ arena, address: solver, ...size }, parallelFor);
      else parallelFor(target, 'solveAlone', arena.addressOf(Uint32Array.from(solvers)), solvers.length);
      for (const { parts, results } of batches)
        for (const [index, part] of parts.entries()) copyBytes(results[index], part);
    };
    const firstSlots = indices(Math.ceil(classCount / BATCH_SIZE)).map((batch) => batch * BATCH_SIZE);
    while (firstSlots.length > 0) arena.scoped(() => solveBatches(firstSlots.splice(0, MAX_PARALLEL_BATCHES)));
  });
}
