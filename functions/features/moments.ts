import type { CellColumn } from '../table/column-types';
import { kindOf, NUMBER, termName } from './term-kinds';
import type { TermTexts } from './term-table';
import type { Vectors } from './vectors';

// Streaming mean and variance, without the cancellation that a plain sum of squares suffers from.
//
// Values are added by Welford's online algorithm: Welford (1962), "Note on a method for calculating corrected sums of
// squares and products", as cited in
// https://docs.rs/datafusion-functions-aggregate/42.0.0/datafusion_functions_aggregate/variance/index.html
// Summaries are merged by the formula of Chan, Golub and LeVeque (1979), "Updating formulae and a pairwise algorithm
// for computing sample variances", as cited in https://search.r-project.org/CRAN/refmans/telefit/html/mergeVar.html
//
// Shoal merges a list of summaries from left to right, not as a pairwise tree, and also tracks the minimum and maximum.

/** Summary statistics that can be updated one value at a time, and merged. */
export interface Moments {
  count: number;
  mean: number;
  /** The sum of squared deviations from the mean, usually called M2. */
  squares: number;
  min: number;
  max: number;
}

/** The moments of each numeric column, by name. */
export type ColumnMoments = readonly (readonly [name: string, moments: Moments])[];

export function emptyMoments(): Moments {
  return { count: 0, mean: 0, squares: 0, min: 0, max: 0 };
}

export function updateMoments(moments: Moments, value: number): void {
  const delta = value - moments.mean;
  const isFirst = ++moments.count === 1;
  moments.mean += delta / moments.count;
  moments.squares += delta * (value - moments.mean);
  if (isFirst || value < moments.min) moments.min = value;
  if (isFirst || value > moments.max) moments.max = value;
}

export function mergeMoments(a: Moments, b: Moments): Moments {
  if (a.count === 0 || b.count === 0) return a.count === 0 ? b : a;
  const count = a.count + b.count;
  const delta = b.mean - a.mean;
  return {
    count,
    mean: a.mean + (delta * b.count) / count,
    squares: a.squares + b.squares + (delta * delta * a.count * b.count) / count,
    min: Math.min(a.min, b.min),
    max: Math.max(a.max, b.max),
  };
}

/** The moments of each numeric column over the rows that `includesRow` accepts. Missing values are skipped. */
export function columnMoments(
  terms: TermTexts,
  { starts, columns, values }: Vectors,
  includedRows: Iterable<number>,
): ColumnMoments {
  const isNumber = new Uint8Array(terms.offsets.length - 1);
  for (let id = 0; id < isNumber.length; id++) isNumber[id] = Number(kindOf(terms, id) === NUMBER);
  // 1 more than each term's place in `names` and `summaries`, or 0 until it has a value.
  const places = new Int32Array(isNumber.length);
  const names: string[] = [];
  const summaries: Moments[] = [];
  for (const row of includedRows) {
    for (let entry = starts[row], end = starts[row + 1]; entry < end; entry++) {
      const id = columns[entry];
      if (isNumber[id] !== 1 || Number.isNaN(values[entry])) continue;
      if (places[id] === 0) {
        places[id] = summaries.push(emptyMoments());
        names.push(termName(terms, id));
      }
      updateMoments(summaries[places[id] - 1], values[entry]);
    }
  }
  return names.map((name, place) => [name, summaries[place]]);
}

/** What has to be added to a feature, or to its mean, to give the number that the input had. */
export function originOfFeature(cells: readonly CellColumn[], feature: string): number {
  return cells.find(({ name }) => name === feature)?.origin ?? 0;
}

/** The mean of each numeric feature, as the input had it. */
export function inputMeans(moments: ColumnMoments, cells: readonly CellColumn[]): Map<string, number> {
  return new Map(moments.map(([name, { mean }]) => [name, mean + originOfFeature(cells, name)]));
}

export function mergeColumnMoments(parts: readonly ColumnMoments[]): ColumnMoments {
  const merged = new Map<string, Moments>();
  for (const [name, moments] of parts.flat())
    merged.set(name, mergeMoments(merged.get(name) ?? emptyMoments(), moments));
  return [...merged].sort(([a], [b]) => (a < b ? -1 : 1));
}
