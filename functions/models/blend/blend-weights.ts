/**
 * Blending, which is stacked generalisation on a hold-out set: Wolpert (1992), "Stacked Generalization". As in Breiman
 * (1996), "Stacked Regressions", the second level is linear, with weights that are not negative.
 *
 * For classes, Shoal adds the members' calibrated logits, not their probabilities, and minimises the log loss. That is a
 * logarithmic opinion pool. For numbers it minimises the squared error. It solves both by projected Newton steps.
 */

import { NO_TARGETS, type Vectors } from '../../features/vectors';
import { sum } from '../../math/statistics';
import { log } from '../../wasm/math/portable-math';
import { softmax } from '../calibration';
import type { TrainingProblem } from '../model';
import { indicatorMatrix } from '../thresholds';

/** A member's row-major scores on the validation rows, and what calibrates them. */
export interface MemberScores {
  readonly scores: Float64Array;
  readonly scale: number;
  /** For several labels: what is then added to each one's. */
  readonly offsets?: readonly number[];
}

type Answers = Pick<Vectors, 'labels' | 'targets'>;
type Problem = Pick<TrainingProblem, 'classes' | 'isRegression' | 'classWeights'>;

interface Derivatives {
  loss: number;
  readonly gradient: Float64Array;
  readonly hessian: readonly Float64Array[];
}

const MAX_NEWTON_STEPS = 8;
const COORDINATE_SWEEPS = 200;
/** The precision of a Gaussian prior at equal weights, which keeps them finite when every row is right. */
const PRIOR_PRECISION = 2;
/** A smaller weight is not worth the member's size and time. */
const MIN_WEIGHT = 0.05;

/** The weights that minimise the loss. They are not negative, and need not sum to 1. */
export function fitPool(members: readonly MemberScores[], answers: Answers, problem: Problem): number[] {
  let weights = members.map(() => 1 / members.length);
  let current = differentiate(members, weights, answers, problem);
  // A step that raises the loss is halved and tried again.
  for (let step = 0, length = 1; step < MAX_NEWTON_STEPS; step++) {
    const direction = newtonDirection(current, weights);
    const next = weights.map((weight, member) => weight + length * direction[member]);
    const candidate = differentiate(members, next, answers, problem);
    const gain = current.loss - candidate.loss;
    length = gain >= 0 ? 1 : length / 2;
    if (!(gain >= 0)) continue;
    weights = next;
    current = candidate;
    if (gain < 1e-3 * Math.abs(current.loss)) break;
  }
  return weights;
}

/** The weights sum to 1, to two decimal places. */
export function fitBlendWeights(members: readonly MemberScores[], answers: Answers, problem: Problem): number[] {
  const weights = fitPool(members, answers, problem);
  const cut = Math.min(MIN_WEIGHT * sum(weights), Math.max(...weights));
  const kept = weights.map((weight) => (weight >= cut ? weight + Number.EPSILON : 0));
  const hundredths = kept.map((weight) => Math.round((100 * weight) / sum(kept)));
  hundredths[hundredths.indexOf(Math.max(...hundredths))] += 100 - sum(hundredths);
  return hundredths.map((weight) => weight / 100);
}

/** For several labels, where each label of each row is a choice between two classes. */
export function fitLabelBlendWeights(
  members: readonly MemberScores[],
  actual: readonly (readonly number[])[],
  classes: number,
): number[] {
  const labels = new Uint16Array(indicatorMatrix(actual, classes));
  const binary = members.map(({ scores, scale, offsets = [] }) => {
    const pairs = new Float64Array(2 * scores.length);
    for (let i = 0; i < scores.length; i++) pairs[2 * i + 1] = scale * scores[i] + offsets[i % classes];
    return { scores: pairs, scale: 1 };
  });
  const problem = { classes: 2, isRegression: false, classWeights: [1, 1] };
  return fitBlendWeights(binary, { labels, targets: NO_TARGETS }, problem);
}

export function blendScores(members: readonly MemberScores[], weights: readonly number[]): Float64Array {
  const blended = new Float64Array(members[0].scores.length);
  for (const [member, { scores, scale }] of members.entries()) addScaled(blended, scores, weights[member] * scale);
  return blended;
}

function addScaled(target: Float64Array, source: Float64Array, factor: number): void {
  for (let i = 0; i < target.length; i++) target[i] += factor * source[i];
}

function differentiate(
  members: readonly MemberScores[],
  weights: readonly number[],
  answers: Answers,
  problem: Problem,
): Derivatives {
  const total = {
    loss: 0,
    gradient: new Float64Array(members.length),
    hessian: members.map(() => new Float64Array(members.length)),
  };
  if (problem.isRegression) {
    addSquaredError(total, members, weights, answers.targets);
    return total;
  }
  addLogLoss(total, members, blendScores(members, weights), answers.labels, problem);
  for (const [member, weight] of weights.entries()) {
    const offset = weight - 1 / members.length;
    total.loss += (PRIOR_PRECISION * offset * offset) / 2;
    total.gradient[member] += PRIOR_PRECISION * offset;
    total.hessian[member][member] += PRIOR_PRECISION;
  }
  return total;
}

/** The Hessian of the log loss is the covariance of the members' scores under the blend's probabilities. */
function addLogLoss(
  total: Derivatives,
  members: readonly MemberScores[],
  blended: Float64Array,
  labels: Uint16Array,
  { classes, classWeights }: Problem,
): void {
  const probabilities = new Float64Array(classes);
  const deviations = members.map(() => new Float64Array(classes));
  for (let row = 0, offset = 0; row < labels.length; row++, offset += classes) {
    for (let label = 0; label < classes; label++) probabilities[label] = blended[offset + label];
    softmax(probabilities, 1);
    const weight = classWeights[labels[row]];
    total.loss -= weight * log(Math.max(Number.MIN_VALUE, probabilities[labels[row]]));
    for (let a = 0; a < members.length; a++) {
      const { scores, scale } = members[a];
      let mean = 0;
      for (let label = 0; label < classes; label++) mean += probabilities[label] * scores[offset + label];
      for (let label = 0; label < classes; label++) deviations[a][label] = scale * (scores[offset + label] - mean);
      total.gradient[a] -= weight * deviations[a][labels[row]];
      for (let b = 0; b <= a; b++) {
        let covariance = 0;
        for (let label = 0; label < classes; label++)
          covariance += probabilities[label] * deviations[a][label] * deviations[b][label];
        total.hessian[a][b] += weight * covariance;
        total.hessian[b][a] = total.hessian[a][b];
      }
    }
  }
}

/**
 * If the weights sum to 1, the blend's error is the weighted sum of the members' errors. The weights that minimise its
 * square over that simplex are a multiple of those that minimise half of it less their sum, which has no constraint.
 */
function addSquaredError(
  total: Derivatives,
  members: readonly MemberScores[],
  weights: readonly number[],
  targets: Float64Array,
): void {
  const products = members.map((a) =>
    members.map((b) =>
      targets.reduce((partial, target, row) => partial + (a.scores[row] - target) * (b.scores[row] - target), 0),
    ),
  );
  const unit = Math.min(...products.map((row, member) => row[member])) || 1;
  for (const [a, row] of products.entries()) {
    total.hessian[a].set(row.map((product) => product / unit));
    total.gradient[a] = sum(weights.map((weight, b) => weight * total.hessian[a][b])) - 1;
    total.loss += (weights[a] * (total.gradient[a] - 1)) / 2;
  }
}

/** Minimises the quadratic model by coordinate descent, keeping every weight at or above zero. */
function newtonDirection({ gradient, hessian }: Derivatives, weights: readonly number[]): Float64Array {
  const direction = new Float64Array(weights.length);
  for (let sweep = 0; sweep < COORDINATE_SWEEPS; sweep++) {
    for (const [member, row] of hessian.entries()) {
      const slope = row.reduce((partial, entry, other) => partial + entry * direction[other], gradient[member]);
      // A member with no errors has no curvature, and takes all the weight.
      direction[member] = Math.max(-weights[member], direction[member] - slope / Math.max(1e-9, row[member]));
    }
  }
  return direction;
}
