/**
 * Consensus ADMM, by which a linear model trains over several shards. Boyd et al. (2011), "Distributed Optimization and
 * Statistical Learning via the Alternating Direction Method of Multipliers". See
 * www.cvxpy.org/examples/applications/consensus_opt.html.
 *
 * Each shard minimises its own rows' loss plus a proximal term, and reports its dual sum, Σ dual × x. With penalty ρ,
 * P shards and the L2 regulariser, the consensus weights z then move to z′ = (ρPz + Σ dual sums) / (1 + ρP).
 *
 * The usual form keeps a vector of multipliers for each shard. Here they cancel: a shard that resumes from its previous
 * duals starts at the weights 2z′ − z, the same for every shard. So a shard keeps only its duals between rounds, and
 * one weight vector travels each way. Shoal also solves each subproblem only roughly, in a few passes, and runs a fixed
 * number of rounds instead of testing for convergence.
 *
 * Large shards of dense rows, or of an SVM's text, need none of this (one-shot.ts).
 */
import type { TrainingProblem } from '../model';
import { minDenseRows } from './one-shot';

export type DualSum = { readonly dualSum: Float32Array };
/** `weights` is z, and `warmStart` is where every shard's solver begins the next round. */
export type Consensus = { readonly weights: Float32Array; readonly warmStart: Float32Array };
export type Duals = { readonly duals: Float32Array };

/** `minRows` is how many a shard needs to be averaged in one shot, if not as a dense one does. */
export type Sharding = TrainingProblem<unknown> & { readonly minRows?: number };

const ROUNDS = 8;
export const PASSES_PER_ROUND = 4;

/** Whether each shard solves its own problem, once. */
export function isOneShot(problem: Sharding): boolean {
  return problem.shards === 1 || problem.rows / problem.shards >= (problem.minRows ?? minDenseRows(problem));
}

export function roundCount(problem: Sharding): number {
  return isOneShot(problem) ? 1 : ROUNDS;
}

/** With only a few shards, the SVM reaches consensus in fewer rounds. */
export function svmRoundCount(problem: Sharding): number {
  return Math.min(roundCount(problem), problem.shards + 1);
}

export function passLimit(problem: Sharding, maxIterations: number): number {
  return isOneShot(problem) ? maxIterations : Math.min(maxIterations, PASSES_PER_ROUND);
}

/**
 * 1 / ρ, which acts as a step size. A larger one overshoots between rounds, and a smaller one needs more rounds. At P, a
 * shard's rows stand for all the rows.
 */
export function inverseRho(problem: Sharding): number {
  return isOneShot(problem) ? problem.shards : Math.max(1, problem.shards / 4);
}

/** After one shot, the total of the dual sums is already the mean of the shards' weights. */
export function updateConsensus({ dualSum }: DualSum, problem: Sharding, previous?: Consensus): Consensus {
  if (isOneShot(problem)) return { weights: dualSum, warmStart: new Float32Array(0) };
  const rhoTimesShards = problem.shards / inverseRho(problem);
  const previousWeights = previous?.weights ?? new Float32Array(dualSum.length);
  const weights = dualSum.map((sum, i) => (rhoTimesShards * previousWeights[i] + sum) / (1 + rhoTimesShards));
  return { weights, warmStart: weights.map((weight, i) => 2 * weight - previousWeights[i]) };
}
