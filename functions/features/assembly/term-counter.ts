import { List } from '../../wasm/assembly/list';
import { Span } from '../../wasm/assembly/span';
import { CharNgrams } from './char-ngrams';
import { FeatureHasher } from './feature-hashing';
import { STEM, transform } from './host';
import { RowIds } from './lookups';
import { remapColumns } from './remap-columns';
import { BatchRow } from './row-batch';
import { RowBuilder } from './row-builder';
import { TermTable } from './term-table';
import { Tokeniser } from './tokeniser';
import { lookUpAll } from './vocabulary';
import { listWordNgrams } from './word-ngrams';

/** In `stems`: a word that has not been seen, and a stop word. Any other value is one more than an id. */
const UNKNOWN = 0;
const DROPPED = -1;

/** Turns rows into term counts. A row's entries are its cells, its words, its word n-grams and its character n-grams. */
@unmanaged
@final
class TermCounter {
  table: TermTable;
  builder: RowBuilder;
  hasher: FeatureHasher;
  /** Each is null if the settings have no use for it. */
  tokeniser: Tokeniser | null = null;
  charNgrams: CharNgrams | null = null;
  stems: List<i32> | null = null;
  minWords: i32 = 0;
  maxWords: i32 = 0;
  isSequence: bool = false;
  /** The id in `table` of each of the batch's cell terms. */
  cellIds: List<i32> = new List<i32>(0);
  /** For `mapToVocabulary`: the column of each term that it has seen, or -1. */
  vocabularyIds: List<i32> = new List<i32>(0);
  /** The terms of the current batch. */
  words: RowIds = new RowIds();
  wordGrams: RowIds = new RowIds();
  charGrams: RowIds = new RowIds();

  constructor(expectedEntries: i32, expectedTerms: i32, buckets: i32) {
    const table = new TermTable(expectedTerms);
    this.table = table;
    this.builder = new RowBuilder(expectedEntries, expectedTerms);
    this.hasher = new FeatureHasher(table, buckets);
  }

  addRows(batch: BatchRow, rows: i32, cellTerms: TermTable): void {
    const builder = this.builder;
    for (let id = this.cellIds.length; id < cellTerms.size; id++)
      this.cellIds.push(this.table.intern(cellTerms.textOf(id), cellTerms.lengthOf(id)));
    this.listTerms(batch, rows);
    builder.coverTerms(this.table.size);
    builder.prefetch(this.wordGrams.ids);
    builder.prefetch(this.charGrams.ids);
    let row = batch;
    for (let index = 0; index < rows; index++) {
      for (let cell = 0; cell < row.cellCount; cell++)
        builder.add(this.cellIds.items[row.cellTerm(cell)], row.cellValue(cell));
      if (this.isSequence) builder.append(this.words.idsOf(index), this.words.countOf(index));
      else if (this.minWords === 1) builder.count(this.words.idsOf(index), this.words.countOf(index));
      if (this.maxWords > 1) builder.count(this.wordGrams.idsOf(index), this.wordGrams.countOf(index));
      if (this.charNgrams) builder.count(this.charGrams.idsOf(index), this.charGrams.countOf(index));
      builder.endRow();
      let text = row.firstText;
      for (let i = 0; i < row.textCount; i++) text = text.next;
      row = changetype<BatchRow>(text);
    }
  }

  private listTerms(batch: BatchRow, rows: i32): void {
    const tokeniser = this.tokeniser;
    const stems = this.stems;
    const charNgrams = this.charNgrams;
    this.words.clear();
    this.wordGrams.clear();
    this.charGrams.clear();
    if (tokeniser) tokeniser.listWords(batch, rows, this.words);
    if (stems) this.filterWords(stems);
    if (this.maxWords > 1) listWordNgrams(this.table, this.words, this.minWords, this.maxWords, this.wordGrams);
    this.hasher.apply(this.words.ids.items, this.words.ids.length);
    this.hasher.apply(this.wordGrams.ids.items, this.wordGrams.ids.length);
    if (charNgrams) charNgrams.listNgrams(batch, rows, this.charGrams);
  }

  /** Drops stop words, and replaces the others with their stems. */
  private filterWords(stems: List<i32>): void {
    const table = this.table;
    const ids = this.words.ids.items;
    const starts = this.words.starts.items;
    stems.extendTo(table.size);
    let kept = 0;
    for (let row = 0, i = 0; row < this.words.rowCount; row++) {
      for (; i < starts[row + 1]; i++) {
        const word = ids[i];
        if (stems.items[word] === UNKNOWN) {
          const reply = transform(STEM, table.textOf(word), table.lengthOf(word));
          stems.items[word] =
            reply[0] === 0 ? DROPPED : table.intern(changetype<Span<u8>>(reply.from(1)), reply[0]) + 1;
        }
        if (stems.items[word] !== DROPPED) ids[kept++] = stems.items[word] - 1;
      }
      starts[row + 1] = kept;
    }
    this.words.ids.length = kept;
  }
}

/** `buckets` is 0 for no feature hashing. */
export function createCounter(expectedEntries: i32, expectedTerms: i32, buckets: i32): TermCounter {
  return new TermCounter(expectedEntries, expectedTerms, buckets);
}

export function useWords(counter: TermCounter, lowercase: bool, minWordLength: i32, keepsPunctuation: bool): void {
  counter.tokeniser = new Tokeniser(counter.table, lowercase, minWordLength, keepsPunctuation);
}

export function useWordNgrams(counter: TermCounter, minWords: i32, maxWords: i32, isSequence: bool): void {
  counter.minWords = minWords;
  counter.maxWords = maxWords;
  counter.isSequence = isSequence;
}

export function useStems(counter: TermCounter): void {
  counter.stems = new List<i32>(0);
}

export function useCharNgrams(counter: TermCounter, lowercase: bool, minLength: i32, maxLength: i32, runs: i32): void {
  counter.charNgrams = new CharNgrams(counter.table, counter.hasher, lowercase, minLength, maxLength, runs);
}

export function countRows(counter: TermCounter, batch: Span<i32>, rows: i32, cellTerms: TermTable): void {
  counter.addRows(changetype<BatchRow>(batch), rows, cellTerms);
}

/** Renumbers the rows' terms as in a vocabulary, which must be the same every time, and drops those that it lacks. */
export function mapToVocabulary(counter: TermCounter, vocabulary: TermTable): void {
  const table = counter.table;
  const builder = counter.builder;
  const ids = counter.vocabularyIds;
  const count = table.size - ids.length;
  lookUpAll(vocabulary, table.textOf(ids.length), table.offsets.items.from(ids.length), count, ids.room(count), false);
  ids.length = table.size;
  const rows = builder.starts.length - 1;
  remapColumns(builder.starts.items, builder.columns.items, builder.values.items, rows, ids.items, vocabulary.size);
}

export function clearRows(counter: TermCounter): void {
  counter.builder.clear();
}

export function tableOf(counter: TermCounter): TermTable {
  return counter.table;
}

/** Writes the addresses of the rows' starts, columns and values. */
export function describeRows(counter: TermCounter, description: Span<usize>): void {
  const builder = counter.builder;
  description[0] = changetype<usize>(builder.starts.items);
  description[1] = changetype<usize>(builder.columns.items);
  description[2] = changetype<usize>(builder.values.items);
}
