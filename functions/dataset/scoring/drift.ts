/**
 * Data drift: input that is unlike the training rows, which a model scores without complaint. Each column is checked
 * for missing values, categories or words that training never saw, and numbers far outside the training range.
 *
 * How many unseen values to expect comes from the Good-Turing estimate: the share of training values that occurred
 * once. Good (1953), "The population frequencies of species and the estimation of population parameters".
 */

import {
  CATEGORY,
  CATEGORY_SEPARATOR,
  isCell,
  kindOf,
  MISSING_CATEGORY,
  NUMBER,
  termName,
  termOrigins,
  WORD,
} from '../../features/term-kinds';
import type { Terms } from '../../features/term-table';
import { sum } from '../../math/statistics';
import { pluralise } from '../../messages/phrases';
import type { Member, ModelFile } from '../../models/model-description';
import type { RowReader } from './row-reader';

type DriftKind = 'missing' | 'unseen' | 'unseenCode' | 'outOfRange' | 'unseenWords';

/** In one chunk, how many of a column's values show a kind of drift. Counts of zero are left out. */
export interface DriftCount {
  readonly column: string;
  readonly kind: DriftKind;
  /** The share to expect in rows that are like the training rows. */
  readonly expected: number;
  count: number;
}

export interface ChunkDrift {
  readonly counts: DriftCount[];
  /** The number of words that `unseenWords` was counted among. */
  readonly words: number;
}

/** Of the values that would be expected to be normal, the share that must not be. A few unseen categories are usual. */
const MIN_EXCESS: Readonly<Record<DriftKind, number>> = {
  missing: 0.5,
  unseen: 0.2,
  unseenCode: 0.5,
  outOfRange: 0.2,
  unseenWords: 0.5,
};
/** In standard errors, so that a handful of rows does not raise a warning by chance. */
const MIN_Z_SCORE = 3;
/** New rows are usually later than the training rows, so dates get at least this margin. */
const MIN_DATE_MARGIN_DAYS = 5 * 365;
const ROWS_SAMPLED_FOR_WORDS = 200;

/** A term counts towards `drift` when its value is outside [low, high]. */
interface TermCheck {
  readonly drift: DriftCount;
  readonly low: number;
  readonly high: number;
}

/**
 * Call it before the reader's `finish`, which renumbers the rows in place. A number is out of range beyond a margin of
 * `rangeWidths` times the width of the training range.
 */
export function measureDrift(model: ModelFile, { vectorisers }: RowReader, rangeWidths = 1): ChunkDrift {
  const [{ encoder, vocabulary }] = vectorisers;
  const [{ terms, vectors }] = encoder.finish().sets;
  const { starts, columns, values, labels } = vectors;
  const { inputs } = model.description;
  const modelColumns = new Map<number, number>();
  const columnOf = (term: number): number => {
    if (!modelColumns.has(term))
      modelColumns.set(term, vocabulary.lookUpAll({ ...terms, offsets: terms.offsets.subarray(term, term + 2) })[0]);
    return modelColumns.get(term) as number;
  };
  const counts = new Map<string, DriftCount>();
  const createCheck = termChecker(model, terms, columnOf, counts, rangeWidths);
  const checks: (TermCheck | null)[] = [];
  const hasCells = inputs.cells.some(({ type }) => type !== 'pairs');
  for (let row = 0; hasCells && row < labels.length; row++) {
    for (let entry = starts[row]; entry < starts[row + 1] && isCell(kindOf(terms, columns[entry])); entry++) {
      if (checks[columns[entry]] === undefined) checks[columns[entry]] = createCheck(columns[entry]);
      const check = checks[columns[entry]];
      if (check && (values[entry] < check.low || values[entry] > check.high)) check.drift.count++;
    }
  }
  let words = 0;
  let unseenWords = 0;
  // A vocabulary that was cut short says nothing of what training saw.
  const { terms: termCount, weighting } = widestMember(model);
  const knowsAllWords = inputs.text.length > 0 && weighting.minDf <= 2 && termCount < (weighting.maxTerms ?? Infinity);
  for (let row = 0; knowsAllWords && row < labels.length; row += Math.ceil(labels.length / ROWS_SAMPLED_FOR_WORDS)) {
    for (const term of columns.subarray(starts[row], starts[row + 1]).filter((id) => isSingleWord(terms, id))) {
      words++;
      if (columnOf(term) < 0) unseenWords++;
    }
  }
  if (unseenWords > 0) {
    const column = inputs.text.map(({ name, position }) => name ?? `column ${position}`).join('", "');
    counts.set('', { column, kind: 'unseenWords', count: unseenWords, expected: expectedUnseenWords(model) });
  }
  return { counts: [...counts.values()].filter(({ count }) => count > 0), words };
}

/** The member that knows all of the first source's terms. */
function widestMember({ members }: ModelFile): Member {
  return members.reduce((a, b) => (b.terms > a.terms ? b : a));
}

function termChecker(
  model: ModelFile,
  terms: Terms,
  columnOf: (term: number) => number,
  counts: Map<string, DriftCount>,
  rangeWidths: number,
): (term: number) => TermCheck | null {
  const [{ vocabulary, moments, documents }] = model.sources;
  const { inputs } = model.description;
  const originOf = termOrigins(inputs.cells);
  const momentsByName = new Map(moments);
  return (term) => {
    const { feature, column } = originOf(terms, term);
    const check = (kind: DriftKind, trainingRows: number, low = Infinity, high = -Infinity): TermCheck => {
      const key = `${kind} ${column.name}`;
      if (!counts.has(key))
        counts.set(key, { column: column.name, kind, expected: trainingRows / documents, count: 0 });
      return { drift: counts.get(key) as DriftCount, low, high };
    };
    if (kindOf(terms, term) === NUMBER) {
      const range = momentsByName.get(feature);
      // A vector is judged by its first item, so that it counts once in a row.
      if (!range || (feature !== column.name && !feature.endsWith('[0]'))) return null;
      const margin = Math.max(
        range.max === 0 && range.min === 0 ? Infinity : rangeWidths * (range.max - range.min || Math.abs(range.max)),
        column.type === 'date' ? MIN_DATE_MARGIN_DAYS : 0,
      );
      return check('outOfRange', 0, range.min - margin, range.max + margin);
    }
    const frequency = vocabulary.frequencies[columnOf(term)] ?? 0;
    if (termName(terms, term) === column.name + CATEGORY_SEPARATOR + MISSING_CATEGORY)
      return check('missing', frequency);
    if (frequency > 0 || (column.type !== 'category' && column.type !== 'number')) return null;
    return check(column.type === 'category' ? 'unseen' : 'unseenCode', singletonsOf(model).get(feature) ?? 0);
  };
}

const singletonsByModel = new WeakMap<ModelFile, Map<string, number>>();

/** For each feature, how many of its categories occurred once in training. */
function singletonsOf(model: ModelFile): ReadonlyMap<string, number> {
  if (!singletonsByModel.has(model)) {
    const [{ vocabulary }] = model.sources;
    const originOf = termOrigins(model.description.inputs.cells);
    const singletons = new Map<string, number>();
    for (let id = 0; id < vocabulary.frequencies.length && isCell(kindOf(vocabulary, id)); id++) {
      if (vocabulary.frequencies[id] !== 1 || kindOf(vocabulary, id) !== CATEGORY) continue;
      const { feature } = originOf(vocabulary, id);
      singletons.set(feature, (singletons.get(feature) ?? 0) + 1);
    }
    singletonsByModel.set(model, singletons);
  }
  return singletonsByModel.get(model) as Map<string, number>;
}

function isSingleWord(terms: Pick<Terms, 'bytes' | 'offsets'>, id: number): boolean {
  return kindOf(terms, id) === WORD && !terms.bytes.subarray(terms.offsets[id], terms.offsets[id + 1]).includes(0x20);
}

const expectedByModel = new WeakMap<ModelFile, number>();

/** The share of training words that were as rare as the vocabulary allows. */
function expectedUnseenWords(model: ModelFile): number {
  if (!expectedByModel.has(model)) {
    const [{ vocabulary }] = model.sources;
    const { minDf } = widestMember(model).weighting;
    let rarest = 0;
    let total = 0;
    for (let id = 0; id < vocabulary.frequencies.length; id++) {
      if (!isSingleWord(vocabulary, id)) continue;
      total += vocabulary.frequencies[id];
      if (vocabulary.frequencies[id] <= minDf) rarest += vocabulary.frequencies[id];
    }
    expectedByModel.set(model, rarest / (total || 1));
  }
  return expectedByModel.get(model) as number;
}

/** The kinds of drift that are beyond chance in all the chunks together. */
export function findDrifts(chunks: readonly ChunkDrift[], rows: number): DriftCount[] {
  const totals = new Map<string, DriftCount>();
  for (const drift of chunks.flatMap(({ counts }) => counts)) {
    const key = `${drift.kind} ${drift.column}`;
    totals.set(key, { ...drift, count: drift.count + (totals.get(key)?.count ?? 0) });
  }
  const words = sum(chunks.map((chunk) => chunk.words));
  return [...totals.values()].filter(({ kind, count, expected }) => {
    const trials = kind === 'unseenWords' ? words : rows;
    const excess = count / trials - expected;
    return (
      excess > MIN_EXCESS[kind] * (1 - expected) &&
      excess > MIN_Z_SCORE * Math.sqrt((expected * (1 - expected)) / trials)
    );
  });
}

export function driftWarnings(chunks: readonly ChunkDrift[], rows: number): string[] {
  const drifts = findDrifts(chunks, rows);
  const words = sum(chunks.map((chunk) => chunk.words));
  const outOfRange = new Set(drifts.flatMap(({ kind, column }) => (kind === 'outOfRange' ? column : [])));
  return drifts
    .filter(({ kind, column }) => kind !== 'unseenCode' || !outOfRange.has(column))
    .map(({ kind, column, count, expected }) => {
      const where = count === rows && rows > 1 ? `all ${pluralise(rows, 'row')}` : pluralise(count, 'row');
      if (kind === 'unseenWords')
        return `${percent(count / words)} of the words of "${column}" are ones that training never saw. Check that it is the right column, in the same language.`;
      if (kind === 'missing')
        return `In ${where}, "${column}" is missing, as it was in ${expected === 0 ? 'none' : percent(expected)} of the training rows. Check that column of the input.`;
      if (kind === 'outOfRange')
        return `In ${where}, "${column}" is far outside the range that it had in training. Check its unit and how it is written.`;
      return `In ${where}, "${column}" has a value that training never saw${kind === 'unseen' ? ', which the model ignores' : ''}.`;
    });
}

function percent(share: number): string {
  return `${Math.max(1, Math.round(100 * share))}%`;
}
