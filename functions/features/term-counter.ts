import type { Arena } from '../wasm/arena';
import type { Address } from '../wasm/kernel-module';
import type { TermSettings } from './feature-settings';
import { FEATURE_KERNELS, type FeatureKernels, setTextTransform, type TextTransform } from './kernels';
import type { RowBatch } from './row-batch';
import type { Stemmer } from './stemmers';
import { type TermIndex, termsOfTable } from './term-index';
import type { Terms } from './term-table';
import { type ByteTransforms, textTransforms } from './text-transforms';
import type { Vectors } from './vectors';

/** These two estimate a chunk's distinct terms and runs of text, to presize its tables. */
const BYTES_PER_RUN = 64;
const TERMS_PER_RUN = { words: 1.25, wordNgrams: 5, charNgrams: 8 };
/** Caps that estimate, because a vocabulary grows sublinearly with its text. */
const MAX_RUNS_EXPECTED = 80_000;

/** Turns rows into term counts, assigning each term an id when it is first seen. assembly/term-counter.ts does the work. */
export class TermCounter {
  private readonly kernels: FeatureKernels;
  private readonly address: Address<'TermCounter'>;
  private readonly transforms: ByteTransforms;
  private readonly description: Uint32Array;
  private reply: Int32Array = new Int32Array(0);

  /** `byteCount` is the expected amount of text. It only sets the initial size of the buffers. */
  constructor(
    private readonly arena: Arena,
    settings: TermSettings,
    stemmer: Stemmer | undefined,
    byteCount: number,
  ) {
    const { charGrams, wordGrams, lowercase, minWordLength, punctuation, hashing, isSequence } = settings;
    const longestWordGram = wordGrams?.[1] ?? 0;
    const entriesPerByte = longestWordGram / 4 + (charGrams ? charGrams[1] - charGrams[0] + 1 : 0);
    const runs = Math.min(MAX_RUNS_EXPECTED, Math.ceil(byteCount / BYTES_PER_RUN));
    const termsPerRun =
      TERMS_PER_RUN.words +
      (longestWordGram > 1 ? TERMS_PER_RUN.wordNgrams : 0) +
      (charGrams ? TERMS_PER_RUN.charNgrams : 0);
    const expectedEntries = Math.min(2 ** 26, Math.ceil(byteCount * entriesPerByte));
    const kernels = arena.kernels(FEATURE_KERNELS);
    this.kernels = kernels;
    this.description = arena.reserve(Uint32Array, 3);
    this.address = kernels.createCounter(expectedEntries, Math.ceil(runs * termsPerRun), hashing ?? 0);
    if (wordGrams) {
      kernels.useWords(this.address, lowercase, minWordLength, punctuation);
      kernels.useWordNgrams(this.address, ...wordGrams, isSequence);
    }
    if (charGrams) kernels.useCharNgrams(this.address, lowercase, ...charGrams, runs);
    if (settings.stopWords.length > 0 || stemmer) kernels.useStems(this.address);
    this.transforms = textTransforms(settings, stemmer);
  }

  /** The batch's cells are numbered by `cellTerms`. */
  add(batch: RowBatch, cellTerms: TermIndex): void {
    setTextTransform(this.transform);
    this.kernels.countRows(this.address, batch.words, batch.rows, cellTerms.table);
  }

  /** The arrays of both are views of the arena, which later rows may overwrite. */
  terms(): Terms {
    return termsOfTable(this.arena, this.kernels.tableOf(this.address));
  }

  vectors(labels: Uint16Array, targets: Float64Array): Vectors {
    const { arena, description } = this;
    this.kernels.describeRows(this.address, description);
    const starts = arena.view(Uint32Array, description[0], labels.length + 1);
    const entries = starts[labels.length];
    const columns = arena.view(Uint32Array, description[1], entries);
    return { starts, columns, values: arena.view(Float32Array, description[2], entries), labels, targets };
  }

  /** Renumbers the rows by a vocabulary that is in the same arena, and drops the terms that it lacks. */
  mapTo(vocabulary: TermIndex): void {
    this.kernels.mapToVocabulary(this.address, vocabulary.table);
  }

  /** Drops the rows but keeps the terms. */
  clear(): void {
    this.kernels.clearRows(this.address);
  }

  private readonly transform: TextTransform = (operation, address, length) => {
    const text = this.arena.view(Uint8Array, address, length);
    const answer = this.transforms[operation](Buffer.from(text.buffer, text.byteOffset, length).toString('latin1'));
    if (answer.length + 4 > this.reply.byteLength) this.reply = this.arena.reserve(Int32Array, answer.length + 1);
    this.reply[0] = answer.length;
    Buffer.from(this.reply.buffer, this.reply.byteOffset + 4, answer.length).write(answer, 'latin1');
    return this.arena.addressOf(this.reply);
  };
}
