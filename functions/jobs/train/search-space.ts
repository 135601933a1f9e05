/*
 * Pattern search on a grid: Hooke and Jeeves (1961), "'Direct Search' Solution of Numerical and Statistical Problems".
 * It explores a step each way along every axis, and then moves on in the directions that helped. Shoal runs the points
 * of a round side by side, never shortens the step, and stops after a few rounds.
 */
import type { Weighting } from '../../features/feature-settings';
import type { Hyperparameters } from '../../models/hyperparameter-specs';

/** What one value on an axis sets. */
export interface Choice {
  readonly settings?: Hyperparameters;
  readonly weighting?: Partial<Weighting>;
}

/** Neighbouring choices are alike. */
export interface Axis {
  readonly choices: readonly Choice[];
  readonly start: number;
  /** Its trials are so cheap that a further round would cost more than trying them all. */
  readonly isExhaustive?: boolean;
}

/** An index into each axis's choices. */
export type Position = readonly number[];

export function startOf(axes: readonly Axis[]): Position {
  return axes.map(({ start }) => start);
}

/** The start, and then its neighbours, axis by axis. */
export function firstPositions(axes: readonly Axis[]): Position[] {
  const start = startOf(axes);
  return [
    start,
    ...axes.flatMap((_, axis) =>
      (axes[axis].isExhaustive ? axes[axis].choices.map((_, choice) => choice - start[axis]) : [-1, 1]).flatMap(
        (step) => moved(axes, start, axis, step),
      ),
    ),
  ];
}

/**
 * The positions to try after those in `tried`, which begin with the start. `bestOf` picks one of some tried positions.
 * It is empty once no direction leads further.
 */
export function nextPositions(
  axes: readonly Axis[],
  tried: readonly Position[],
  bestOf: (positions: readonly Position[]) => Position,
): Position[] {
  const [start] = tried;
  const differsOnlyIn = (axis: number) => (position: Position) =>
    position.every((choice, other) => other === axis || choice === start[other]);
  const isTried = (position: Position): boolean => tried.some((other) => other.join() === position.join());
  const combined = axes.map((_, axis) => bestOf(tried.filter(differsOnlyIn(axis)))[axis]);
  const centre = isTried(combined) ? bestOf(tried) : combined;
  const further = axes.flatMap((_, axis) => moved(axes, centre, axis, Math.sign(centre[axis] - start[axis])));
  return [centre, ...further].filter((position) => !isTried(position));
}

/** The position one step along an axis, if there is one. */
function moved(axes: readonly Axis[], position: Position, axis: number, step: number): Position[] {
  const choice = position[axis] + step;
  return step !== 0 && choice >= 0 && choice < axes[axis].choices.length ? [position.with(axis, choice)] : [];
}
