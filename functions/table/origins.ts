/**
 * Features are held in single precision, whose seven digits cannot tell 1700000001 from 1700000002. A column whose values
 * lie close together, far from zero, is therefore held as their distances from an origin among them.
 */

import { evenlySpaced } from '../math/indices';
import { log10 } from '../wasm/math/portable-math';
import { toEpochDays } from './dates';
import { parseInAnyOrder } from './value-kinds';

/** Above this, single precision skips whole numbers. */
const MAX_EXACT_INTEGER = 2 ** 24;
/** How many times their spread the values must be from zero, if whole units are at stake and otherwise. */
const MIN_DISTANCE = { large: 4, small: 4096 };
const SAMPLED_DATES = 20;

/** `sorted` has a column's distinct numbers. Its outer tenths are ignored, since they may be placeholders such as 0. */
export function originOf(sorted: Float64Array): number | undefined {
  const last = sorted.length - 1;
  const median = sorted[sorted.length >> 1];
  const distance = Math.abs(median / (sorted[Math.floor(0.9 * last)] - sorted[Math.ceil(0.1 * last)]));
  if (!(distance >= MIN_DISTANCE[Math.abs(median) > MAX_EXACT_INTEGER ? 'large' : 'small'])) return undefined;
  if (sorted.every((value) => Math.fround(value) === value || Number(value.toPrecision(6)) === value)) return undefined;
  return Number(median.toPrecision(Math.min(15, 1 + Math.ceil(log10(distance)))));
}

export function originOfDates(values: readonly string[]): number | undefined {
  const dates = evenlySpaced(values, SAMPLED_DATES).flatMap((value) => parseInAnyOrder(value) ?? []);
  const origin = originOf(Float64Array.from(dates, toEpochDays).sort());
  return origin && Math.floor(origin);
}

/** Whether numbers of about this size are nearer to the origin than to zero. */
export function suitsOrigin(size = Infinity, origin = 0): boolean {
  return size > Math.abs(origin) / 2;
}
