import {
  CATEGORY,
  CATEGORY_SEPARATOR,
  isSingleWord,
  kindOf,
  MISSING_CATEGORY,
  NUMBER,
  termName,
  termOrigins,
} from '../../features/term-kinds';
import type { TermTexts } from '../../features/term-table';
import type { Vectors } from '../../features/vectors';
import { indices } from '../../math/indices';
import type { ModelFile } from '../../models/model-description';
import { countBins, FAR_OUTSIDE, FIRST_BIN, isSampled, MISSING, type Observations, UNSEEN } from '../../models/profile';
import type { RowReader } from '../scoring/row-reader';
import { baselineOf, profiledFeature, readsWords } from './baseline';

/** A sample of a chunk's rows, in the bins of the baseline's cells, its text and last its predictions. */
export type ChunkDrift = readonly (readonly number[])[];

/** Rows of raw values, whose terms need not be numbered as the model's are. */
interface TermRows {
  readonly terms: TermTexts;
  readonly vectors: Vectors;
  /** The term's place in the model's vocabulary, or -1. */
  columnOf(term: number): number;
}

interface ObservingOptions {
  /** Of the rows, to look at. */
  readonly share?: number;
  /** A number is far outside beyond a margin of this many times the width of the training range. */
  readonly rangeWidths?: number;
  /** The rows are training rows, and each is to be seen as if training had left it out. */
  readonly leavesOneOut?: boolean;
}

/** A date may be this many days before the training range, or after it. Later than that, it has been misread. */
const DAYS_BEFORE = 5 * 365;
const DAYS_AFTER = 100 * 365;

/** Notes a term's value in one of the sampled rows. */
type TermObserver = (row: number, value: number) => void;

/** What each row has in each of the model's cells and then, if it reads words, the two figures of its text. */
export function observe(
  model: ModelFile,
  { terms, vectors, columnOf }: TermRows,
  { share = 1, rangeWidths = 1, leavesOneOut }: ObservingOptions,
): Observations[] {
  const { cells } = model.description.inputs;
  const [{ vocabulary, moments }] = model.sources;
  const { frequencies } = vocabulary;
  const { ranks } = baselineOf(model);
  const rows: number[] = [];
  for (let row = 0; row < vectors.labels.length; row++) if (isSampled(row, share)) rows.push(row);
  const observed = new Map(
    cells.map((cell) => [
      cell,
      { values: new Float32Array(rows.length), bins: new Uint8Array(rows.length).fill(FIRST_BIN) },
    ]),
  );
  const [words, unseenWords] = indices(2).map(() => new Float32Array(rows.length));
  const hasWords = readsWords(model);
  const originOf = termOrigins(cells);
  const ranges = new Map(moments);
  const isUnseen = (term: number, rarest: number): boolean =>
    (frequencies[columnOf(term)] ?? 0) <= (leavesOneOut ? rarest : 0);

  const [countWord, countUnseenWord] = [0, 1].map(
    (weight): TermObserver =>
      (row, count) => {
        words[row] += count;
        unseenWords[row] += weight * count;
      },
  );
  const observerOf = (term: number): TermObserver | null => {
    const kind = kindOf(terms, term);
    if (kind !== NUMBER && kind !== CATEGORY) {
      if (!hasWords || !isSingleWord(terms, term)) return null;
      // With one row fewer, the vocabulary's rarest words would not be in it.
      return isUnseen(term, frequencies[frequencies.length - 1]) ? countUnseenWord : countWord;
    }
    const { feature, column } = originOf(terms, term);
    const target = observed.get(column) as Required<Observations>;
    const putIn =
      (bin: number) =>
      (row: number): void => {
        target.bins[row] = Math.min(target.bins[row], bin);
      };
    if (termName(terms, term) === column.name + CATEGORY_SEPARATOR + MISSING_CATEGORY) return putIn(MISSING);
    if (feature !== profiledFeature(column)) return null;
    if (kind === CATEGORY) {
      if (column.type !== 'category' && column.type !== 'number') return null;
      if (isUnseen(term, 1)) return putIn(UNSEEN);
      if (column.type === 'number') return null;
      const rank = ranks[columnOf(term)];
      return (row) => {
        target.values[row] = rank;
      };
    }
    const { min = 0, max = 0 } = ranges.get(feature) ?? {};
    const margin = min === 0 && max === 0 ? Infinity : rangeWidths * (max - min || Math.abs(max));
    const low = min - Math.max(margin, column.type === 'date' ? DAYS_BEFORE : 0);
    const high = max + Math.max(margin, column.type === 'date' ? DAYS_AFTER : 0);
    const putOutside = putIn(FAR_OUTSIDE);
    return (row, value) => {
      target.values[row] = value;
      if (value < low || value > high) putOutside(row);
    };
  };

  visitEntries(vectors, rows, terms.offsets.length, observerOf);
  const unseenShares = unseenWords.map((count, row) => count / (words[row] || 1));
  return [...observed.values(), ...(hasWords ? [{ values: words }, { values: unseenShares }] : [])];
}

/** A term's observer is found once. An embedding's columns, which follow the terms, are passed over. */
function visitEntries(
  { starts, columns, values }: Vectors,
  rows: readonly number[],
  termCount: number,
  observerOf: (term: number) => TermObserver | null,
): void {
  const observers: (TermObserver | null)[] = [null];
  const places = new Int32Array(termCount);
  for (let index = 0; index < rows.length; index++) {
    for (let entry = starts[rows[index]], end = starts[rows[index] + 1]; entry < end; entry++) {
      const term = columns[entry];
      if (term >= termCount) continue;
      places[term] ||= observers.push(observerOf(term)) - 1;
      observers[places[term]]?.(index, values[entry]);
    }
  }
}

/**
 * The reader's rows in the bins of the baseline's cells, and then of its text. Call it before the reader's `finish`,
 * which renumbers the rows in place.
 */
export function countNewRows(model: ModelFile, { vectorisers }: RowReader, options: ObservingOptions): number[][] {
  const [{ encoder, vocabulary }] = vectorisers;
  const [{ terms, vectors }] = encoder.finish().sets;
  const columnOf = (term: number): number =>
    vocabulary.lookUpAll({ ...terms, offsets: terms.offsets.subarray(term, term + 2) })[0];
  const observations = observe(model, { terms, vectors, columnOf }, options);
  const { cells, text } = baselineOf(model).baseline;
  return [...cells, ...text].map(({ edges }, index) => countBins(observations[index], edges));
}
