import { CHAR_NGRAM, isCell, kindOf } from '../../features/term-kinds';
import type { Vocabulary } from '../../features/vocabulary';
import { indices } from '../../math/indices';
import { pow } from '../../wasm/math/portable-math';

/** A number of feature columns, and the number of non-zero values that the training rows have in them. */
export interface TermCounts {
  readonly terms: number;
  readonly entries: number;
}

export interface VocabularyStats {
  readonly cells: TermCounts;
  /** The counts of text terms, for each requested minimum document frequency. */
  readonly text: TermCounts[];
  /** The text terms that are character n-grams, at the lowest of those frequencies. */
  readonly charGrams: TermCounts;
  /** For each floor, the number of text terms with at least that document frequency. It ends at the last non-zero. */
  readonly termsAtFloor: number[];
}

/** The minimum document frequencies that pruning chooses from, in steps of about 25%. */
export const MIN_DF_FLOORS = [...new Set(indices(100).map((step) => Math.round(pow(1.25, step))))];

export function vocabularyStats(vocabulary: Vocabulary, minDfs: readonly number[]): VocabularyStats {
  const [cells, charGrams, ...text] = [0, 0, ...minDfs].map(() => ({ terms: 0, entries: 0 }));
  const termsAtFloor: number[] = [];
  for (let id = 0; id < vocabulary.frequencies.length; id++) {
    const frequency = vocabulary.frequencies[id];
    const kind = kindOf(vocabulary, id);
    const isText = !isCell(kind);
    if (kind === CHAR_NGRAM) {
      charGrams.terms++;
      charGrams.entries += frequency;
    }
    for (let index = 0; index < (isText ? minDfs.length : 1); index++) {
      if (isText && frequency < minDfs[index]) continue;
      const totals = isText ? text[index] : cells;
      totals.terms++;
      totals.entries += frequency;
    }
    for (let step = 0; isText && frequency >= MIN_DF_FLOORS[step]; step++)
      termsAtFloor[step] = (termsAtFloor[step] ?? 0) + 1;
  }
  return { cells, text, charGrams, termsAtFloor };
}

export function floorIndex(minDf: number): number {
  return MIN_DF_FLOORS.findIndex((floor) => floor >= minDf);
}

/**
 * As in Good–Turing estimation, the rarest terms say how fast new ones arrive. If V terms are in at least m rows, and
 * Vₘ of them in exactly m, then 1% more rows bring m × Vₘ / V percent more such terms.
 */
export function heapsExponent(termsAtFloor: readonly number[], minDf: number): number {
  const step = floorIndex(minDf);
  const [terms = 0, commoner = 0] = termsAtFloor.slice(step);
  const atMinimum = (terms - commoner) / (MIN_DF_FLOORS[step + 1] - MIN_DF_FLOORS[step]);
  return Math.min(1, (MIN_DF_FLOORS[step] * atMinimum) / (terms || 1));
}
