import type { Simulation, Trace } from '../engine/stage';
import type { TermSettings } from '../features/feature-settings';
import { type Chunk, chunkBytes, OPEN_COST_BYTES } from '../formats/chunks';
import { sum } from '../math/statistics';
import { pow } from '../wasm/math/portable-math';
import { mergeSideRows, type SideRowsByLabel } from './split/hash-split';
import { FIT, VALIDATION } from './split/stratified-buckets';
import { type HoldOut, holdOutShares } from './split/test-size';
import type { ChunkBytes } from './storage/chunk-file';
import {
  floorIndex,
  heapsExponent,
  MIN_DF_FLOORS,
  type TermCounts,
  type VocabularyStats,
} from './vocabulary/vocabulary-stats';

/*
 * The counts of rows that are never read. They are in the proportions of a measured run's rows, and their vocabulary
 * grows by Heaps' law: as the rows to a power below 1.
 */

/** What decides the size of a parsed chunk. */
interface ChunkRequest {
  readonly attempt: number;
  readonly pieces: Chunk;
  readonly sample?: number;
  readonly isTest: boolean;
  readonly holdOut: HoldOut;
  readonly sets: readonly TermSettings[];
}

/** Under the hash split. */
export interface ChunkCounts {
  readonly rows: number;
  /** Indexed by FIT, VALIDATION and TEST. */
  readonly sideRows: readonly number[];
  readonly sideRowsByLabel?: SideRowsByLabel;
  /** The number of distinct terms in each term set. */
  readonly terms: readonly number[];
  readonly bytes: ChunkBytes;
  /** About how long its texts will take, if the run has an encoder. */
  readonly encodingSeconds?: number;
}

interface DataProfile {
  readonly rows: number;
  readonly rowsPerByte: number;
  readonly rowsPerChunk: number;
  readonly metadataBytes: number;
  readonly encodingSeconds: number;
  readonly byLabel?: SideRowsByLabel;
  readonly sets: readonly TermSetProfile[];
}

interface TermSetProfile extends Pick<VocabularyStats, 'cells' | 'termsAtFloor'> {
  readonly textEntries: number;
  /** The shares of the text terms, and of their entries, that are character n-grams. */
  readonly charGramShare: TermCounts;
  readonly heapsExponent: number;
  readonly termsPerChunk: number;
  readonly bytesPerTerm: number;
  readonly bytesPerRow: number;
}

const profileOf = oncePerRun(profileData);
const trainingRowsOf = oncePerRun((run) =>
  sum(parsedChunksOf(run).map(({ output: { sideRows } }) => sideRows[FIT] + sideRows[VALIDATION])),
);

/** For a total over one stage's tasks that each task of a later stage needs. */
export function oncePerRun<T>(compute: (run: Trace) => T): (run: Trace) => T {
  const results = new WeakMap<Trace, T>();
  return (run) => {
    if (!results.has(run)) results.set(run, compute(run));
    return results.get(run) as T;
  };
}

export function countsOfChunk(run: Trace, chunk: number): ChunkCounts {
  return run.tasksOf<ChunkRequest, ChunkCounts>('parse')[chunk].output;
}

/** Each chunk's first parse. */
export function parsedChunksOf(run: Trace): { input: ChunkRequest; output: ChunkCounts }[] {
  return run.tasksOf<ChunkRequest, ChunkCounts>('parse').filter(({ input }) => input.attempt === 0);
}

/** The statistics of each partition of a term set's vocabulary, before any pruning. */
function vocabularyPartsOf(run: Trace, set: number): { minDfs: number[]; stats: VocabularyStats }[] {
  return run
    .tasksOf<{ layout: { index: number; fold?: number }; minDfs: number[] }, VocabularyStats>('vocabulary')
    .filter(({ input: { layout } }) => layout.index === set && !layout.fold)
    .map(({ input, output }) => ({ minDfs: input.minDfs, stats: output }));
}

export function simulateChunk(request: ChunkRequest, measured: Trace): ChunkCounts {
  const profile = profileOf(measured);
  const { isTest, holdOut, sets } = request;
  const rows = Math.ceil(sampledBytes(request) * profile.rowsPerByte);
  const sideRows = isTest ? [0, 0, rows] : divideRows(rows, holdOut);
  const sizes = sets.map((_, index) => {
    const set = setProfile(profile, sets, index);
    const terms = Math.round(set.termsPerChunk * pow(rows / profile.rowsPerChunk, set.heapsExponent));
    return { terms, bytes: { terms: Math.round(terms * set.bytesPerTerm), rows: Math.round(rows * set.bytesPerRow) } };
  });
  return {
    rows,
    sideRows,
    sideRowsByLabel: profile.byLabel?.map(([label, counts]) => [
      label,
      sideRows.map((side) => Math.round((side * sum(counts)) / profile.rows)),
    ]),
    terms: sizes.map(({ terms }) => terms),
    encodingSeconds: (profile.encodingSeconds * rows) / profile.rows,
    bytes: {
      metadata: Math.round((profile.metadataBytes * rows) / profile.rows),
      sets: sizes.map(({ bytes }) => bytes),
    },
  };
}

/** A chunk's rows on each side of one of this many folds. */
export function foldSideRows(rows: number, folds: number): number[] {
  return divideRows(rows, holdOutShares(1 / folds));
}

function divideRows(rows: number, holdOut: HoldOut): number[] {
  const test = Math.round(rows * holdOut.test);
  const validation = Math.round((rows - test) * holdOut.validation);
  return [rows - test - validation, validation, test];
}

/** The statistics of one of a vocabulary's `partitions`, without the terms that are in fewer than `floor` rows. */
export function simulateVocabulary(
  { index, partitions, floor = 1 }: { index: number; partitions: number; floor?: number },
  minDfs: readonly number[],
  { measured, simulated }: Simulation,
): VocabularyStats {
  const profile = profileOf(measured);
  const [{ input }] = simulated.tasksOf<ChunkRequest, unknown>('parse');
  const { cells, textEntries, termsAtFloor, heapsExponent } = setProfile(profile, input.sets, index);
  const growth = trainingRowsOf(simulated) / trainingRowsOf(measured);
  const part = (terms: number, entries: number): TermCounts => ({
    terms: Math.ceil(terms / partitions),
    entries: Math.round((growth * entries) / partitions),
  });
  const text = (minDf: number): TermCounts =>
    part(pow(growth, heapsExponent) * (termsAtFloor[floorIndex(Math.max(minDf, floor))] ?? 0), textEntries);
  return {
    cells: part(cells.terms, cells.entries),
    text: minDfs.map(text),
    charGrams: part(0, 0),
    termsAtFloor: termsAtFloor.map((_, step) => text(MIN_DF_FLOORS[step]).terms),
  };
}

function profileData(run: Trace): DataProfile {
  const chunks = parsedChunksOf(run);
  const overChunks = (pick: (counts: ChunkCounts) => number): number => sum(chunks.map(({ output }) => pick(output)));
  const rows = overChunks((counts) => counts.rows);
  const sets = chunks[0].input.sets.map((_, index): TermSetProfile => {
    const parts = vocabularyPartsOf(run, index);
    const total = (pick: (stats: VocabularyStats) => number): number => sum(parts.map(({ stats }) => pick(stats)));
    const termsAtFloor = MIN_DF_FLOORS.map((_, step) => total((stats) => stats.termsAtFloor[step] ?? 0)).filter(
      Boolean,
    );
    const textEntries = total(({ text }) => Math.max(...text.map(({ entries }) => entries)));
    const chunkTerms = overChunks(({ terms }) => terms[index]);
    return {
      cells: { terms: total(({ cells }) => cells.terms), entries: total(({ cells }) => cells.entries) },
      termsAtFloor,
      textEntries,
      charGramShare: {
        terms: total(({ charGrams }) => charGrams.terms) / (termsAtFloor[0] ?? 1),
        entries: total(({ charGrams }) => charGrams.entries) / (textEntries || 1),
      },
      heapsExponent: heapsExponent(termsAtFloor, Math.min(...parts[0].minDfs)),
      termsPerChunk: chunkTerms / chunks.length,
      bytesPerTerm: overChunks(({ bytes }) => bytes.sets[index].terms) / (chunkTerms || 1),
      bytesPerRow: overChunks(({ bytes }) => bytes.sets[index].rows) / rows,
    };
  });
  const byLabel = chunks.map(({ output }) => output.sideRowsByLabel);
  return {
    rows,
    rowsPerByte: rows / sum(chunks.map(({ input }) => sampledBytes(input))),
    rowsPerChunk: rows / chunks.length,
    metadataBytes: overChunks(({ bytes }) => bytes.metadata),
    encodingSeconds: overChunks(({ encodingSeconds = 0 }) => encodingSeconds),
    byLabel: byLabel.includes(undefined) ? undefined : mergeSideRows(byLabel.flatMap((counts) => counts ?? [])),
    sets,
  };
}

/** The default preset leaves out character n-grams once the input is large, and may then have other term sets. */
function setProfile({ sets }: DataProfile, settings: readonly TermSettings[], index: number): TermSetProfile {
  const set = sets[Math.min(index, sets.length - 1)];
  if (settings[index].charGrams !== null) return set;
  const { terms, entries } = set.charGramShare;
  return {
    ...set,
    termsAtFloor: set.termsAtFloor.map((count) => count * (1 - terms)),
    termsPerChunk: set.termsPerChunk * (1 - terms),
    textEntries: set.textEntries * (1 - entries),
    bytesPerRow: set.bytesPerRow * (1 - entries),
  };
}

function sampledBytes({ pieces, sample = 1 }: ChunkRequest): number {
  return sample * (chunkBytes(pieces) - OPEN_COST_BYTES * pieces.length);
}
