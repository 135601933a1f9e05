import { emptyMoments, type Moments, mergeMoments, updateMoments } from '../../features/moments';
import { sum } from '../../math/statistics';
import { ratio } from './classification';

export interface RegressionMetrics {
  readonly mse: number;
  readonly mae: number;
  readonly r2: number;
}

/** The sums that the regression metrics are computed from, which is all that an evaluation task has to return. */
export interface ErrorSums {
  squared: number;
  absolute: number;
  readonly targets: Moments;
}

export function emptyErrorSums(): ErrorSums {
  return { squared: 0, absolute: 0, targets: emptyMoments() };
}

export function addError(errors: ErrorSums, actual: number, predicted: number): void {
  errors.squared += (actual - predicted) ** 2;
  errors.absolute += Math.abs(actual - predicted);
  updateMoments(errors.targets, actual);
}

export function regressionMetrics(parts: readonly ErrorSums[]): RegressionMetrics {
  const { count, squares } = parts.map(({ targets }) => targets).reduce(mergeMoments, emptyMoments());
  const squared = sum(parts.map((part) => part.squared));
  const r2 = squares === 0 ? Number(squared === 0) : 1 - squared / squares;
  return { mse: ratio(squared, count), mae: ratio(sum(parts.map(({ absolute }) => absolute)), count), r2 };
}
