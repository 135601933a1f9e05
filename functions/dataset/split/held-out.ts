/*
 * Two models can be compared fairly only on rows that neither trained on. So a result records which rows its models never
 * saw, in a form that a later run can apply to a larger input.
 */
import { hash } from 'node:crypto';
import type { InputFile } from '../../formats/input-files';
import { indices } from '../../math/indices';
import type { SplitPlan } from './detection/plan-split';
import { TEST } from './stratified-buckets';

/** Of buckets or, in a split by time, of times. */
export type HeldOutRanges = readonly (readonly [from: number, before: number])[];

/** With a model's own inputs, this gives any row the bucket or time that it had in that model's run. */
export interface HeldOut {
  readonly seed: number;
  /** Absent if a row's bucket follows from its content. */
  readonly by?: string;
  readonly stockTexts?: readonly number[];
  /** No training row is in them. Absent if rows were split by their position. */
  readonly ranges?: HeldOutRanges;
  /** The digests of the training files, unless they are very many. */
  readonly files?: readonly string[];
}

const MAX_FILES = 10_000;
/** Test rows are taken from the first buckets, so a few ranges hold nearly all of them. */
const MAX_RANGES = 8;

/** `sizes` has the rows of each bucket. */
export function heldOutRanges(sides: Uint8Array, sizes: Uint32Array, timeEdges?: Float64Array): HeldOutRanges {
  if (!sides.includes(TEST)) return [];
  if (timeEdges) return [[Math.max(-Number.MAX_VALUE, timeEdges[sides.indexOf(TEST) - 1]), Number.MAX_VALUE]];
  const trained = indices(sides.length).filter((bucket) => sides[bucket] !== TEST && sizes[bucket] > 0);
  return [...trained, sides.length]
    .map((before, index) => [(trained[index - 1] ?? -1) + 1, before] as const)
    .filter(([from, before]) => from < before && sides.subarray(from, before).includes(TEST))
    .sort(([fromA, beforeA], [fromB, beforeB]) => beforeB - fromB - (beforeA - fromA))
    .slice(0, MAX_RANGES);
}

export function isHeldOut(rank: number, ranges: HeldOutRanges): boolean {
  return ranges.some(([from, before]) => rank >= from && rank < before);
}

export function describeHeldOut(
  seed: number,
  { assignment: { sources }, by, stockTexts }: SplitPlan<unknown>,
  ranges?: HeldOutRanges,
): HeldOut {
  const bodies = sources.flatMap((source) => (source.isTest ? [] : source.bodies));
  const files = bodies.length > MAX_FILES ? undefined : [...new Set(bodies.map(({ file }) => fileDigest(file)))];
  // A prefix's name comes with an example, which may change.
  const column = by?.name.replace(/, such as .*/, ` ${bodies[0].roles.groupPrefix}`);
  return { seed, by: by && `${by.purpose} ${column}`, stockTexts, ranges, files };
}

/** In S3 a copy has the same version. An archive's entry has none. */
export function fileDigest({ name, size, version }: InputFile): string {
  return hash('sha256', version ?? `${name} ${size}`).slice(0, 12);
}
