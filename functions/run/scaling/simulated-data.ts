import type { ParseInput, ParseOutput } from '../../dataset/parse/parse-chunk';
import { MAX_LABELS } from '../../dataset/split/hash-split';
import { FIT, TEST, VALIDATION } from '../../dataset/split/stratified-buckets';
import { MIN_DF_FLOORS, type TermCounts, type VocabularyStats } from '../../dataset/vocabulary/term-merging';
import { chunkBytes } from '../../formats/chunks';
import { sum } from '../../math/statistics';
import { normaliseLabel } from '../../table/labels';
import type { DataProfile, TermSetProfile } from './data-profile';

/** The counts of an input that is never read: rows like a profile's, in whatever chunks the job cuts. */
export class SimulatedData {
  /** For each chunk, its rows indexed by FIT, VALIDATION and TEST. */
  readonly sideRows: number[][] = [];
  private sets: readonly TermSetProfile[];
  private totals?: number[];

  constructor(private readonly profile: DataProfile) {
    this.sets = profile.sets;
  }

  /** Every chunk has to be parsed before anything else is asked. */
  parse({ chunk, pieces, isTest, holdOut, sets }: ParseInput): ParseOutput {
    const rowsByPiece = pieces.map((piece) => Math.ceil(chunkBytes([piece]) * this.profile.rowsPerByte));
    const rows = sum(rowsByPiece);
    const test = isTest ? rows : Math.round(rows * holdOut.test);
    const validation = Math.round((rows - test) * holdOut.validation);
    const sideRows = [rows - test - validation, validation, test];
    this.sideRows[chunk] = sideRows;
    this.totals = undefined;
    // The default preset leaves out character n-grams once the input is large.
    this.sets = sets.map(({ charGrams }, index) => {
      const measured = this.profile.sets[Math.min(index, this.profile.sets.length - 1)];
      return charGrams === null ? withoutCharGrams(measured) : measured;
    });
    const isReported = this.profile.classes.length <= MAX_LABELS;
    return {
      extents: pieces.map(({ start, end }, index) => ({ start, end, positions: rowsByPiece[index] })),
      findings: rowsByPiece.map((records) => ({ records, rejected: {}, warnings: {} })),
      rows,
      terms: sets.map((_, index) => this.chunkTerms(index, chunk)),
      usedLabelMapKeys: [],
      sideRows,
      sideRowsByLabel: isReported
        ? this.byClass(sideRows).map(([label, counts]) => [normaliseLabel(label), counts])
        : undefined,
      targetSum: 0,
      hasNegatives: false,
    };
  }

  /** The rows on each side, over all chunks. */
  get totalRows(): readonly number[] {
    this.totals ??= [FIT, VALIDATION, TEST].map((side) => sum(this.sideRows.map((rows) => rows[side])));
    return this.totals;
  }

  get setCount(): number {
    return this.sets.length;
  }

  /** Shares each side's rows among the classes, in whole numbers that add up. */
  byClass(sideRows: readonly number[]): [label: string, sideRows: number[]][] {
    let share = 0;
    return this.profile.classes.map((counts) => {
      const before = share;
      share += counts.share;
      return [counts.label, sideRows.map((rows) => Math.round(rows * share) - Math.round(rows * before))];
    });
  }

  entriesPerRow(set: number): number {
    return this.sets[set].entriesPerRow + this.sets[set].cells.entriesPerRow;
  }

  chunkTerms(set: number, chunk: number): number {
    const { chunkTerms, heapsExponent } = this.sets[set];
    return Math.round(chunkTerms * (sum(this.sideRows[chunk]) / this.profile.chunkRows) ** heapsExponent);
  }

  /** The terms that are in at least `minDf` rows. */
  terms(set: number, minDf = 1): number {
    const { termsAtFloor, heapsExponent, cells } = this.sets[set];
    const growth = (this.documents() / this.profile.documents) ** heapsExponent;
    return cells.terms + growth * (termsAtFloor[MIN_DF_FLOORS.findIndex((floor) => floor >= minDf)] ?? 0);
  }

  /** The statistics of one of a vocabulary's `partitions`, without the terms below `floor`. */
  vocabularyStats(set: number, partitions: number, minDfs: readonly number[], floor = 1): VocabularyStats {
    const { cells, entriesPerRow, termsAtFloor } = this.sets[set];
    const part = (terms: number, perRow: number): TermCounts => ({
      terms: Math.ceil(terms / partitions),
      entries: Math.round((perRow * this.documents()) / partitions),
    });
    const text = (minDf: number): TermCounts =>
      part(this.terms(set, Math.max(minDf, floor, Math.min(...minDfs))) - cells.terms, entriesPerRow);
    return {
      cells: part(cells.terms, cells.entriesPerRow),
      text: minDfs.map(text),
      charGrams: part(0, 0),
      termsAtFloor: termsAtFloor.map((_, step) => text(MIN_DF_FLOORS[step]).terms),
    };
  }

  private documents(): number {
    return this.totalRows[FIT] + this.totalRows[VALIDATION];
  }
}

function withoutCharGrams(set: TermSetProfile): TermSetProfile {
  const { charGramShare, entriesPerRow, chunkTerms, termsAtFloor } = set;
  return {
    ...set,
    entriesPerRow: entriesPerRow * (1 - charGramShare.entries),
    chunkTerms: chunkTerms * (1 - charGramShare.terms),
    termsAtFloor: termsAtFloor.map((terms) => terms * (1 - charGramShare.terms)),
  };
}
