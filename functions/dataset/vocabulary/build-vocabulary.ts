import pMap from 'p-map';
import { decodeFrame } from '../../engine/frame';
import { SCRATCH_KEYS } from '../../engine/scratch-keys';
import { FAN_IN } from '../../engine/shuffle/partitions';
import { type Stages, stage } from '../../engine/stage';
import { PARALLEL_REQUESTS, readJson, type Store } from '../../engine/stores/store';
import { WarmCache } from '../../engine/warm-cache';
import type { ColumnMoments } from '../../features/moments';
import { assembleVocabulary, type Vocabulary } from '../../features/vocabulary';
import type { FeatureSpace } from '../../features/weighting';
import { indices } from '../../math/indices';
import { sum } from '../../math/statistics';
import { givesNumbers } from '../../table/column-types';
import { ceilPowerOfTwo } from '../../wasm/math/portable-math';
import type { ParsedChunk } from '../parse/parse-chunk';
import { maxVocabularySize } from '../size-limits';
import type { ChunkFiles } from '../storage/chunk-file';
import { TERM_RANGES } from '../storage/packed-terms';
import { type CountLayout, mergeGroup, mergeTerms, pruneTerms, type VocabularyAddress } from './term-merging';
import { heapsExponent, MIN_DF_FLOORS, type TermCounts, type VocabularyStats } from './vocabulary-stats';

/*
 * Builds the vocabulary from document frequencies, with min-df pruning. If it would not fit in a function's memory, the
 * minimum document frequency is raised until it does.
 *
 * fastText also raises a count threshold when its dictionary grows too large: Dictionary::readFromFile in
 * src/dictionary.cc of https://github.com/facebookresearch/fastText. It prunes token counts while it reads. Shoal picks
 * the threshold once, from the exact totals, so the result does not depend on the order of the rows.
 */

/** One reducer is added for each this many terms, up to PREFERRED_MAX_PARTITIONS reducers. */
const MIN_TERMS_PER_REDUCER = 1_000_000;
/** Reducers are added beyond PREFERRED_MAX_PARTITIONS only to keep each under this many terms. */
const MAX_TERMS_PER_REDUCER = 8_000_000;
/** Partitions are kept few because each one costs a request for every chunk. */
const PREFERRED_MAX_PARTITIONS = 16;

export interface VocabularySummary extends VocabularyAddress {
  readonly cells: TermCounts;
  /** The counts of text terms, for each requested minimum document frequency. */
  readonly byMinDf: Readonly<Record<number, TermCounts>>;
  /** The number of text terms grows as the rows to this power. */
  readonly heapsExponent: number;
}

/** `chunks` are those of the training input, numbered from 0, without a test set's. `minDfs` is indexed by term set. */
export function* buildVocabularies(
  chunks: readonly ParsedChunk[],
  files: ChunkFiles,
  minDfs: readonly (readonly number[])[],
  classes: number,
): Stages<VocabularySummary[]> {
  const { sets: settings, cells } = chunks[0].task;
  const hasNumbers = cells.some(givesNumbers);
  const groups = Math.ceil(chunks.length / FAN_IN);
  const sets = settings.map((_, index): CountLayout => {
    const terms = sum(chunks.map((chunk) => chunk.terms[index])) / groups;
    const partitions = Math.max(
      1,
      Math.min(PREFERRED_MAX_PARTITIONS / groups, terms / MIN_TERMS_PER_REDUCER),
      terms / MAX_TERMS_PER_REDUCER,
    );
    return {
      index,
      fold: files.fold,
      partitions: Math.min(TERM_RANGES, ceilPowerOfTwo(partitions)),
      files,
      groups,
      hasNumbers,
    };
  });
  const ranges = sets.flatMap((layout) =>
    indices(layout.partitions * groups).map((partition) => ({ layout, partition, minDfs: minDfs[layout.index] })),
  );
  const firstRound = ranges.map(({ layout, partition }) => ({
    layout,
    group: partition % groups,
    partition: Math.floor(partition / groups),
  }));
  yield* stage('merge-groups', mergeGroup, groups > 1 ? firstRound : []);
  const mergedStats = yield* stage('vocabulary', mergeTerms, ranges);
  const maxTerms = maxVocabularySize(classes);
  const results = sets.map(({ index, partitions }) => {
    const parts = mergedStats.filter((_, task) => ranges[task].layout.index === index);
    const step = MIN_DF_FLOORS.findIndex(
      (_, candidate) => sum(parts.map(({ termsAtFloor }) => termsAtFloor[candidate] ?? 0)) <= maxTerms,
    );
    return {
      parts,
      set: {
        index,
        fold: files.fold,
        partitions: partitions * groups,
        floor: step > 0 ? MIN_DF_FLOORS[step] : undefined,
      },
    };
  });
  const pruneTasks = results.flatMap(({ set }) =>
    indices(set.floor ? set.partitions : 0).map((partition) => ({ set, partition, minDfs: minDfs[set.index] })),
  );
  const prunedStats = yield* stage('prune', pruneTerms, pruneTasks);
  return results.map(({ set, parts }) =>
    summarise(
      set,
      set.floor ? prunedStats.filter((_, task) => pruneTasks[task].set === set) : parts,
      minDfs[set.index],
    ),
  );
}

function summarise(
  set: VocabularyAddress,
  parts: readonly VocabularyStats[],
  minDfs: readonly number[],
): VocabularySummary {
  const total = (pick: (part: VocabularyStats) => TermCounts): TermCounts => ({
    terms: sum(parts.map((part) => pick(part).terms)),
    entries: sum(parts.map((part) => pick(part).entries)),
  });
  const byMinDf = Object.fromEntries(minDfs.map((minDf, index) => [minDf, total(({ text }) => text[index])]));
  const termsAtFloor = MIN_DF_FLOORS.map((_, step) => sum(parts.map((part) => part.termsAtFloor[step] ?? 0)));
  const exponent = heapsExponent(termsAtFloor, Math.max(set.floor ?? 1, Math.min(...minDfs)));
  return { ...set, cells: total(({ cells }) => cells), byMinDf, heapsExponent: exponent };
}

type VocabularyAndMoments = Pick<FeatureSpace, 'vocabulary' | 'moments'>;

const warmVocabulary = new WarmCache<VocabularyAndMoments>();

export function vocabularyCacheKey(scratch: Store, set: VocabularyAddress): string {
  return scratch.address(SCRATCH_KEYS.vocabulary(set, 0));
}

export function readVocabulary(scratch: Store, set: VocabularyAddress): Promise<VocabularyAndMoments> {
  const { partitions } = set;
  return warmVocabulary.get(vocabularyCacheKey(scratch, set), async () => {
    const keys = indices(partitions).map((partition) => SCRATCH_KEYS.vocabulary(set, partition));
    const [parts, moments] = await Promise.all([
      pMap(keys, async (key) => decodeFrame<Vocabulary>(await scratch.read(key)), { concurrency: PARALLEL_REQUESTS }),
      readJson<ColumnMoments>(scratch, SCRATCH_KEYS.moments(set)),
    ]);
    return { vocabulary: assembleVocabulary(parts), moments };
  });
}
