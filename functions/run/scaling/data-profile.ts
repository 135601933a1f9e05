import type { ParseInput, ParseOutput } from '../../dataset/parse/parse-chunk';
import type { Split } from '../../dataset/split/split-rows';
import { isTrained } from '../../dataset/split/split-warnings';
import { type CountLayout, MIN_DF_FLOORS, type VocabularyStats } from '../../dataset/vocabulary/term-merging';
import { chunkBytes } from '../../formats/chunks';
import { sum } from '../../math/statistics';
import type { RecordedTask } from './job-trace';

/** What a training run showed of its data: enough to say what more of the same would look like. */
export interface DataProfile {
  readonly rowsPerByte: number;
  /** The mean rows in a chunk. */
  readonly chunkRows: number;
  /** The training rows. */
  readonly documents: number;
  readonly classes: readonly { readonly label: string; readonly share: number }[];
  readonly sets: readonly TermSetProfile[];
}

export interface TermSetProfile {
  readonly entriesPerRow: number;
  readonly cells: { readonly terms: number; readonly entriesPerRow: number };
  /** The shares of the text terms, and of their entries, that are character n-grams. */
  readonly charGramShare: { readonly terms: number; readonly entries: number };
  /** The mean number of distinct terms in a chunk. */
  readonly chunkTerms: number;
  /** As in `VocabularyStats`, for the whole vocabulary. */
  readonly termsAtFloor: readonly number[];
  /** Heaps' law: the vocabulary grows as the rows to this power. */
  readonly heapsExponent: number;
}

export function profileData(tasks: readonly RecordedTask[]): DataProfile {
  const tasksOf = <Input, Output>(name: string): { input: Input; output: Output }[] =>
    tasks.filter(({ operation }) => operation === name) as never;
  const parsed = tasksOf<ParseInput, ParseOutput>('parse').filter(({ input }) => input.attempt === 0);
  const rows = sum(parsed.map(({ output }) => output.rows));
  const classes = tasksOf<unknown, Split>('split')[0].output.classes.filter(isTrained);
  const documents = sum(classes.map(({ fit, validation }) => fit + validation));
  const merged = tasksOf<{ layout: CountLayout; minDfs: number[] }, VocabularyStats>('vocabulary');
  const sets = parsed[0].input.sets.map((_, index): TermSetProfile => {
    const parts = merged.filter(({ input }) => input.layout.index === index);
    const total = (pick: (stats: VocabularyStats) => number | undefined): number =>
      sum(parts.map(({ output }) => pick(output) ?? 0));
    const termsAtFloor = MIN_DF_FLOORS.map((_, step) => total((stats) => stats.termsAtFloor[step])).filter(Boolean);
    const textEntries = total(({ text }) => Math.max(...text.map(({ entries }) => entries)));
    return {
      entriesPerRow: textEntries / documents,
      cells: {
        terms: total(({ cells }) => cells.terms),
        entriesPerRow: total(({ cells }) => cells.entries) / documents,
      },
      charGramShare: {
        terms: total(({ charGrams }) => charGrams.terms) / (termsAtFloor[0] ?? 1),
        entries: total(({ charGrams }) => charGrams.entries) / (textEntries || 1),
      },
      chunkTerms: sum(parsed.map(({ output }) => output.terms[index])) / parsed.length,
      termsAtFloor,
      heapsExponent: heapsExponent(termsAtFloor, Math.min(...parts[0].input.minDfs)),
    };
  });
  return {
    rowsPerByte: rows / sum(parsed.map(({ input }) => chunkBytes(input.pieces))),
    chunkRows: rows / parsed.length,
    documents,
    classes: classes.map(({ label, fit, validation }) => ({ label, share: (fit + validation) / documents })),
    sets,
  };
}

/**
 * As in Good–Turing estimation, the rarest terms say how fast new ones arrive. If V terms are in at least m rows, and
 * Vₘ of them in exactly m, then 1% more rows bring m × Vₘ / V percent more such terms.
 */
function heapsExponent(termsAtFloor: readonly number[], minDf: number): number {
  const step = MIN_DF_FLOORS.findIndex((floor) => floor >= minDf);
  const [terms = 0, commoner = 0] = termsAtFloor.slice(step);
  const atMinimum = (terms - commoner) / (MIN_DF_FLOORS[step + 1] - MIN_DF_FLOORS[step]);
  return Math.min(1, (MIN_DF_FLOORS[step] * atMinimum) / (terms || 1));
}
