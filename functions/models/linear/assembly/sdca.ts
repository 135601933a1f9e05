// The passes of the solver that ../logistic-regression.ts describes.
import { allocate, reserve } from '../../../wasm/assembly/allocator';
import { Span } from '../../../wasm/assembly/span';
import { Problem } from './problem';
import { createRowProducts, RowProducts } from './row-products';

/** The solver stops when the root mean square distance between the rows' p and q is at most this. */
const TOLERANCE: f64 = 0.01;
/** A step leaves out classes whose p and q differ, in all, by at most this share of the distance between p and q. */
const NEGLIGIBLE_SHARE: f64 = 0.25;
const NEWTON_STEPS = 4;
/** Keeps logarithms and quotients finite. */
const EPSILON: f64 = 1e-12;

@unmanaged
@final
class Sdca {
  problem: Problem;
  products: RowProducts;
  classes: i32 = 0;
  /** By a row's label: C times the class weight. */
  costs: Span<f64>;
  duals: Span<f32>;
  /** By class: a row's scores, and then what it is multiplied by to be added to the weights. */
  factors: Span<f32>;
  /** For each class that takes part in a step: its label, its p, and p − q. */
  active: Span<i32>;
  p: Span<f64>;
  direction: Span<f64>;

  /** The part of `factors` that has weights. A binary model's one output is the second class's. */
  @inline
  get outputs(): Span<f32> {
    return this.factors.from(this.classes === 2 ? 1 : 0);
  }
}

export function createSdca(
  problem: Problem,
  classes: i32,
  stride: i32,
  costs: Span<f64>,
  weights: Span<f32>,
  duals: Span<f32>,
): Sdca {
  return {
    problem,
    products: createRowProducts(problem, weights, stride),
    classes,
    costs,
    duals,
    factors: allocate<f32>(stride + 1),
    active: reserve<i32>(classes),
    p: reserve<f64>(classes),
    direction: reserve<f64>(classes),
  };
}

/** Takes a step for each row in turn. Returns whether another pass is needed. */
export function ascendDuals(sdca: Sdca, order: Span<i32>, inverseRho: f64): bool {
  const classes = sdca.classes;
  let residual: f64 = 0;
  for (let position = 0; position < sdca.problem.rowCount; position++) {
    const row = order[position];
    const q = sdca.duals.from(row * classes);
    sdca.factors[0] = 0;
    sdca.products.score(row, sdca.outputs);
    softmax(sdca.factors, classes, sdca.p);
    let squaredDistance: f64 = 0;
    for (let label = classes === 2 ? 1 : 0; label < classes; label++)
      squaredDistance += (sdca.p[label] - q[label]) * (sdca.p[label] - q[label]);
    residual += squaredDistance;
    if (16 * squaredDistance < TOLERANCE * TOLERANCE) continue;
    const count = chooseDirection(sdca, q, (NEGLIGIBLE_SHARE * Math.sqrt(squaredDistance)) / classes);
    const cost = sdca.costs[sdca.problem.labels[row]] * inverseRho;
    const step = lineSearch(sdca.p, sdca.direction, count, cost * sdca.products.squaredNorms[row] * squaredDistance);
    sdca.factors.clear(sdca.products.stride + 1);
    for (let i = 0; i < count; i++) {
      q[sdca.active[i]] += (step * sdca.direction[i]) as f32;
      sdca.factors[sdca.active[i]] = (-cost * step * sdca.direction[i]) as f32;
    }
    sdca.products.add(row, sdca.outputs);
  }
  return residual > TOLERANCE * TOLERANCE * sdca.problem.rowCount;
}

/** Adds Σ cost × (one-hot label − q) × x to the weights. */
export function addDualSum(sdca: Sdca): void {
  sdca.factors.clear(sdca.products.stride + 1);
  for (let row = 0; row < sdca.problem.rowCount; row++) {
    const actual = sdca.problem.labels[row] as i32;
    const q = sdca.duals.from(row * sdca.classes);
    for (let label = 0; label < sdca.classes; label++)
      sdca.factors[label] = (sdca.costs[actual] * ((label === actual ? 1.0 : 0.0) - q[label])) as f32;
    sdca.products.add(row, sdca.outputs);
  }
}

function softmax(scores: Span<f32>, classes: i32, p: Span<f64>): void {
  let highest = scores[0];
  for (let label = 1; label < classes; label++) highest = select(scores[label], highest, scores[label] > highest);
  let total: f64 = 0;
  for (let label = 0; label < classes; label++) {
    p[label] = Mathf.exp(scores[label] - highest);
    total += p[label];
  }
  for (let label = 0; label < classes; label++) p[label] /= total;
}

/**
 * Lists the classes whose p and q differ by more than `threshold`, and counts them. Their p is rescaled to the sum of
 * their q, so that q stays a distribution.
 */
function chooseDirection(sdca: Sdca, q: Span<f32>, threshold: f64): i32 {
  const p = sdca.p;
  let count = 0;
  let pSum: f64 = 0;
  let qSum: f64 = 0;
  for (let label = 0; label < sdca.classes; label++) {
    if (Math.abs(p[label] - q[label]) <= threshold) continue;
    pSum += p[label];
    qSum += q[label];
    p[count] = p[label];
    sdca.active[count++] = label;
  }
  for (let i = 0; i < count; i++) {
    p[i] *= qSum / pSum;
    sdca.direction[i] = p[i] - q[sdca.active[i]];
  }
  return count;
}

/**
 * Approximates the step s in (0, 1) that maximises the dual objective along `direction`. That is the root of
 * Σ direction × ln(p / q′) = s × penaltyCurvature, where q′ = p − (1 − s) × direction. It uses Newton's method, and
 * bisects whenever a Newton step would leave the bracket.
 */
function lineSearch(p: Span<f64>, direction: Span<f64>, count: i32, penaltyCurvature: f64): f64 {
  let low: f64 = 0;
  let high: f64 = 1;
  let step: f64 = 1;
  for (let iteration = 0; iteration < NEWTON_STEPS; iteration++) {
    let derivative = -step * penaltyCurvature;
    let curvature = penaltyCurvature;
    for (let i = 0; i < count; i++) {
      const q = Math.max(EPSILON, p[i] - (1 - step) * direction[i]);
      if (iteration > 0) derivative += direction[i] * Math.log((p[i] + EPSILON) / q);
      curvature += (direction[i] * direction[i]) / Math.max(q, Math.abs(direction[i]) / 8);
    }
    if (derivative > 0) low = step;
    else high = step;
    const next = step + derivative / curvature;
    // Once Newton's method has converged, its next step is an end of the bracket.
    step = next >= low && next <= high ? next : (low + high) / 2;
  }
  return step;
}
