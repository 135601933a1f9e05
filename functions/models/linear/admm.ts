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
 * Large shards need none of this (one-shot.ts).
 */
import type { Vectors } from '../../features/vectors';
import type { TrainingProblem } from '../model';
import { isOneShot, type Sizes } from './one-shot';

export type DualSum = { readonly dualSum: Float32Array };
/** `weights` is z, and `warmStart` is where every shard's solver begins the next round. */
export type Consensus = { readonly weights: Float32Array; readonly warmStart: Float32Array };
export type Duals = { readonly duals: Float32Array };

const ROUNDS = 8;
const PASSES_PER_ROUND = 4;
const NORM_SAMPLE_ROWS = 1000;

export function roundCount(problem: Sizes): number {
  return isOneShot(problem) ? 1 : ROUNDS;
}

/** With only a few shards, the SVM reaches consensus in fewer rounds. */
export function svmRoundCount(problem: Sizes): number {
  return Math.min(roundCount(problem), problem.shards + 1);
}

/** Averaging cancels what a few passes leave of the error in a text's weights. The passes needed grow with the rows' squared norm. */
export function passLimit(
  problem: TrainingProblem<unknown>,
  { starts, values, labels }: Vectors,
  maxIterations: number,
): number {
  if (!isOneShot(problem)) return Math.min(maxIterations, PASSES_PER_ROUND);
  if (problem.shards === 1 || problem.firstTextColumn > 0) return maxIterations;
  const count = Math.min(labels.length, NORM_SAMPLE_ROWS);
  const squares = values.subarray(0, starts[count]).reduce((total, value) => total + value * value, 0);
  return Math.min(maxIterations, PASSES_PER_ROUND * Math.max(1, Math.round(squares / count)));
}

/**
 * 1 / ρ, which acts as a step size. A larger one overshoots between rounds, and a smaller one needs more rounds. At P, a
 * shard's rows stand for all the rows.
 */
export function inverseRho(problem: Sizes): number {
  return isOneShot(problem) ? problem.shards : Math.max(1, problem.shards / 4);
}

/** After one shot, the total of the dual sums is already the mean of the shards' weights. */
export function updateConsensus({ dualSum }: DualSum, problem: Sizes, previous?: Consensus): Consensus {
  if (isOneShot(problem)) return { weights: dualSum, warmStart: new Float32Array(0) };
  const rhoTimesShards = problem.shards / inverseRho(problem);
  const previousWeights = previous?.weights ?? new Float32Array(dualSum.length);
  const weights = dualSum.map((sum, i) => (rhoTimesShards * previousWeights[i] + sum) / (1 + rhoTimesShards));
  return { weights, warmStart: weights.map((weight, i) => 2 * weight - previousWeights[i]) };
}
