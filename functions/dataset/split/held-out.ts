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

export interface HeldOut {
  /** A digest of all that decides a row's bucket or time. Two runs that share it rank every row alike. */
  readonly key: string;
  /** No training row is in them. Absent if rows were split by their position, or not at all. */
  readonly ranges?: HeldOutRanges;
  /** For a job with `promote`: the digests of its training files' names and versions. */
  readonly files?: readonly string[];
}

/** Test rows are taken from the first buckets, so a few ranges hold nearly all of them. */
const MAX_RANGES = 8;

/** `sizes` has the rows of each bucket. */
export function heldOutRanges(sides: Uint8Array, sizes: Uint32Array, timeEdges?: Float64Array): HeldOutRanges {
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
  { seed, promote }: { readonly seed: number; readonly promote?: string },
  { assignment: { inputs, sources }, by, stockTexts = [] }: SplitPlan<unknown>,
  ranges?: HeldOutRanges,
): HeldOut {
  const groupRules = sources.flatMap(({ bodies }) => bodies.slice(0, 1).map(({ roles }) => roles.groupPrefix));
  const content = [inputs.text.map(({ name, position }) => name ?? position), inputs.cells, stockTexts.toSorted()];
  // A group's name comes with an example, which may change.
  const column = by?.name.replace(/, such as .*/, '');
  const files = sources.flatMap(({ bodies, isTest }) => (isTest ? [] : bodies.flatMap(({ file }) => digestsOf(file))));
  return {
    key: digest(JSON.stringify(by?.purpose === 'time' ? [column] : [seed, column, groupRules[0], content])),
    ranges,
    files: promote ? [...new Set(files)] : undefined,
  };
}

/** A file that grows keeps its name, and one that is copied keeps its version. */
export function digestsOf({ name, version }: InputFile): string[] {
  return [name, version].flatMap((text) => (text === undefined ? [] : digest(text)));
}

function digest(text: string): string {
  return hash('sha256', text).slice(0, 12);
}
