import pMap, { pMapIterable } from 'p-map';
import { decodeJson } from '../../engine/json';
import { READ_AHEAD, readOffsets, readRanges, totalBytes } from '../../engine/shuffle/partitions';
import { PARALLEL_REQUESTS, type Store } from '../../engine/stores/store';
import { WarmCache } from '../../engine/warm-cache';
import { TermIndex } from '../../features/term-index';
import { isSingleWord } from '../../features/term-kinds';
import type { Vectors } from '../../features/vectors';
import type { LabelSets } from '../../models/model';
import { labelKey, labelsOf } from '../../table/label-sets';
import { Arena } from '../../wasm/arena';
import { EmbeddedRows } from '../embeddings/embedded-rows';
import { readEmbeddings } from '../embeddings/encode';
import { readSplit } from '../split/stored-split';
import { readVocabulary, vocabularyCacheKey } from '../vocabulary/build-vocabulary';
import {
  chunkFileKey,
  firstPartitionOfSet,
  partitionsOfSide,
  readChunkMetadata,
  SET_LAYOUT,
  storageOrder,
} from './chunk-file';
import { type IdMapping, RowUnpacker } from './packed-rows';
import { storedColumnMap, unpackTerms } from './packed-terms';
import { locateInShuffle, readShuffled } from './shuffled-rows';
import type { RowSelection, TermSet } from './term-set';

/** What turns the chunks' own numbers into the run's. It stays warm, since most chunks are loaded more than once. */
interface Renumbering {
  readonly table: TermIndex;
  readonly classByLabel: ReadonlyMap<string, number>;
  readonly labelSets?: LabelSets;
  readonly mappingByChunk: Map<number | string, Required<IdMapping>>;
  cachedColumns: number;
}

/** 128 MB of mappings. */
const MAX_CACHED_COLUMNS = 2 ** 25;

const warmRenumbering = new WarmCache<Renumbering>();

/** Loads rows of counts in the run's numbering of terms and classes. Terms beyond the first `terms` of the vocabulary are dropped. */
export async function loadRows(
  scratch: Store,
  { set, terms }: { readonly set: TermSet; readonly terms?: number },
  selection: RowSelection,
  arena = new Arena(),
): Promise<Vectors> {
  const { encoder, files } = set;
  const shuffled = locateInShuffle(set, selection);
  if (shuffled) return readShuffled(scratch, { set, terms }, shuffled, arena);
  if (encoder === undefined) return loadTerms(scratch, set, selection, arena, terms);
  const cells = await loadTerms(scratch, set, { ...selection, isAligned: true }, arena);
  const rows = new EmbeddedRows(cells, (await readRenumbering(scratch, set)).table.size, encoder.dimensions, arena);
  const readChunk = async (chunk: number): Promise<[Int8Array, number[]]> => {
    const { sides } = await readChunkMetadata(scratch, files, chunk);
    return [await readEmbeddings(scratch, encoder, chunk, sides.length), alignedRows(sides, selection)];
  };
  for await (const read of pMapIterable(selection.chunks, readChunk, { concurrency: READ_AHEAD })) rows.add(...read);
  return rows.vectors;
}

/** The positions in its chunk of each row that an aligned selection loads. It samples as `RowUnpacker` does. */
function alignedRows(sideByRow: Uint8Array, { sides, share = 1 }: RowSelection): number[] {
  const { rows, starts } = storageOrder(sideByRow);
  return sides.flatMap((side) => {
    const [first, end] = partitionsOfSide(side).map((partition) => starts[partition - SET_LAYOUT.rows]);
    const kept: number[] = [];
    for (let seen = 0; seen < end - first; seen++) if (kept.length <= seen * share) kept.push(rows[first + seen]);
    return kept;
  });
}

async function loadTerms(
  scratch: Store,
  set: TermSet,
  selection: RowSelection,
  arena: Arena,
  terms?: number,
): Promise<Vectors> {
  const { keepsUnseenWords = false } = selection;
  const locate = async (chunk: number): Promise<ChunkRead> => {
    const key = chunkFileKey(set.files, chunk);
    const offsets = await readOffsets(scratch, {
      key,
      partition: firstPartitionOfSet(set.index),
      count: SET_LAYOUT.end,
    });
    return {
      chunk,
      cacheKey: keepsUnseenWords ? `${chunk} with unseen words` : chunk,
      keepsUnseenWords,
      key,
      offsets,
      samples: samplesOf(offsets, selection),
    };
  };
  const [renumbering, reads] = await Promise.all([
    readRenumbering(scratch, set),
    pMap(selection.chunks, locate, { concurrency: PARALLEL_REQUESTS }),
  ]);
  const nonEmpty = reads.filter(({ samples }) => samples.length > 0);
  const packedBytes = totalBytes(nonEmpty.flatMap(({ samples }) => samples));
  const unpacker = new RowUnpacker(arena, { packedBytes, hasTargets: set.hasTargets, columnLimit: terms });
  const mappings = new Map(nonEmpty.map((read) => [read, renumbering.mappingByChunk.get(read.cacheKey)]));
  const unmapped = nonEmpty.filter((read) => mappings.get(read) === undefined);
  const ranges = [
    ...unmapped.map(({ key, offsets }) => ({
      key,
      start: offsets[SET_LAYOUT.labelNames],
      end: offsets[SET_LAYOUT.rows],
    })),
    ...nonEmpty.flatMap(({ key, samples }) => samples.map(({ start, end }) => ({ key, start, end }))),
  ];
  const parts = readRanges(scratch, ranges, arena);
  const nextPart = async (): Promise<Uint8Array> => (await parts.next()).value;
  for (const read of unmapped) mappings.set(read, mapChunk(await nextPart(), read, renumbering, arena));
  for (const [{ samples }, mapping] of mappings)
    for (const { share } of samples) unpacker.add(await nextPart(), mapping as IdMapping, share);
  return unpacker.finish();
}

interface ChunkRead {
  readonly chunk: number;
  readonly cacheKey: number | string;
  readonly keepsUnseenWords: boolean;
  readonly key: string;
  readonly offsets: Float64Array;
  /** The byte ranges to read, and the share of each one's rows to keep. */
  readonly samples: readonly { start: number; end: number; share: number }[];
}

/** A side's slices are interleaved, so its first few are a sample of it. Whole sides are read in one request. */
function samplesOf(offsets: Float64Array, { sides, share = 1, isAligned }: RowSelection): ChunkRead['samples'] {
  const spans = sides.map(partitionsOfSide);
  return (share < 1 ? spans : [[spans[0][0], spans[spans.length - 1][1]]]).flatMap(([first, last]) => {
    const start = offsets[first];
    if (isAligned) return offsets[last] > start ? { start, end: offsets[last], share } : [];
    const wantedBytes = share * (offsets[last] - start);
    const end = offsets.subarray(first, last + 1).find((offset) => offset - start >= wantedBytes) as number;
    return end > start ? { start, end, share: wantedBytes / (end - start) } : [];
  });
}

/** For several labels: the classes that each loaded label stands for. */
export async function readLabelSets(scratch: Store, set: TermSet): Promise<LabelSets | undefined> {
  return (await readRenumbering(scratch, set)).labelSets;
}

function readRenumbering(scratch: Store, set: TermSet): Promise<Renumbering> {
  return warmRenumbering.get(vocabularyCacheKey(scratch, set), async () => {
    const [{ vocabulary }, { classKeys, labelSetKeys }] = await Promise.all([
      readVocabulary(scratch, set),
      readSplit(scratch, set.fold),
    ]);
    const numbering = (keys: readonly string[]): Map<string, number> =>
      new Map(keys.map((name, index) => [name, index]));
    const classes = numbering(classKeys);
    const labelSets = labelSetKeys?.map((names) => labelsOf(names).map((label) => classes.get(label) as number));
    const classByLabel = labelSetKeys ? numbering(labelSetKeys) : classes;
    return {
      table: TermIndex.of(vocabulary),
      classByLabel,
      labelSets,
      mappingByChunk: new Map(),
      cachedColumns: 0,
    };
  });
}

/** `bytes` has the chunk's labels and terms. */
function mapChunk(
  bytes: Uint8Array,
  { chunk, cacheKey, keepsUnseenWords, offsets }: ChunkRead,
  renumbering: Renumbering,
  arena: Arena,
): Required<IdMapping> {
  const { table, classByLabel, mappingByChunk } = renumbering;
  const termsStart = offsets[SET_LAYOUT.terms] - offsets[SET_LAYOUT.labelNames];
  const mapping = {
    columns: arena.scoped(() => {
      const terms = unpackTerms(arena, bytes.subarray(termsStart));
      const { storedIds } = terms;
      const columns = mappingByChunk.get(chunk)?.columns.slice() ?? storedColumnMap(storedIds, table.lookUpAll(terms));
      for (let id = 0; keepsUnseenWords && id < storedIds.length; id++)
        if (columns[storedIds[id]] < 0 && isSingleWord(terms, id)) columns[storedIds[id]] = table.size;
      return columns;
    }),
    // A spelling that has no class occurs only in rejected rows.
    labels: Int32Array.from(
      decodeJson<string[]>(bytes.subarray(0, termsStart)),
      (name) => classByLabel.get(labelKey(name)) ?? -1,
    ),
  };
  renumbering.cachedColumns += mapping.columns.length;
  if (renumbering.cachedColumns <= MAX_CACHED_COLUMNS) mappingByChunk.set(cacheKey, mapping);
  return mapping;
}
