import { decodeFrame } from '../../engine/frame';
import { encodeJson } from '../../engine/json';
import { SCRATCH_KEYS } from '../../engine/scratch-keys';
import { type PartitionAddress, readPartitions, writePartitions } from '../../engine/shuffle/partitions';
import { type Operation, type Stages, type Stores, stage } from '../../engine/stage';
import { readJson } from '../../engine/stores/store';
import { computing, reading, writing } from '../../engine/work';
import type { TermSettings } from '../../features/feature-settings';
import { Fingerprints } from '../../features/fingerprints';
import { RowEncoder } from '../../features/row-encoder';
import { chunkBytes, type Extent } from '../../formats/chunks';
import { readPiece } from '../../formats/readers';
import { withDecodableLabels } from '../../formats/text/undecodable-labels';
import type { CellColumn } from '../../table/column-types';
import { type JoinedChunk, joiningSink, readMatches } from '../../table/label-join';
import type { ChunkRead, ChunkTask } from '../../table/read-chunks';
import type { LabelledBody } from '../../table/roles';
import type { PieceFindings } from '../../table/row-findings';
import { writeRejections } from '../../table/row-findings';
import type { Arena } from '../../wasm/arena';
import { withArena } from '../../wasm/arena-pool';
import { type ChunkCounts, simulateChunk } from '../data-profile';
import { type EncodingPlan, textOf, writeTexts } from '../embeddings/texts';
import { countSidesByLabel, hashSplit } from '../split/hash-split';
import { bucketsByContent, sidesOfRows, TEST } from '../split/stratified-buckets';
import type { HoldOut } from '../split/test-size';
import { type ChunkStatistics, encodeChunk, fileBytes, measurePartitions } from '../storage/chunk-file';
import { type LabelRules, RowCollector, type RowWatcher } from './row-collector';

/** Which features to extract. With no term sets, the rows are only counted. */
export interface ParseOptions extends Pick<LabelRules, 'isRegression' | 'multiLabel'> {
  readonly cells: readonly CellColumn[];
  readonly sets: readonly TermSettings[];
  readonly holdOut: HoldOut;
  /** Whether to store the rows' fingerprints, to look for copies across the split. */
  readonly keepsFingerprints: boolean;
  readonly stockTexts?: readonly number[];
}

export interface ParseInput extends ChunkTask<LabelledBody>, ParseOptions, Pick<LabelRules, 'labelMap' | 'sample'> {
  /** The chunk is from a file that the job gave as a test set. */
  readonly isTest: boolean;
  readonly seed: number;
  readonly join?: JoinedChunk;
  readonly dropsSmallClasses?: boolean;
  readonly encoding?: EncodingPlan;
  /** Where the numbers of the rows to leave out as copies are. */
  readonly copyLists?: readonly PartitionAddress[];
}

/** The statistics are those of the hash split. */
export interface ParseOutput extends ChunkStatistics, ChunkCounts {
  readonly extents: Extent[];
  readonly findings: PieceFindings[];
  readonly usedLabelMapKeys: string[];
}

export type ParsedChunk = ChunkRead<ParseInput, ParseOutput>;

/** The only pass that tokenises. It writes the chunk's file, with its rows grouped and counted by the hash split. */
export const parse: Operation<ParseInput, ParseOutput> = {
  name: 'parse',
  kind: 'map',
  isReusable: true,
  size: ({ pieces }) => chunkBytes(pieces),
  run: (input, stores) =>
    withArena(async (arena) => {
      const { scratch } = stores;
      const fingerprints = new Fingerprints(arena, input.stockTexts);
      const texts: string[] = [];
      const watcher: RowWatcher | undefined = input.encoding && { see: (row, roles) => texts.push(textOf(row, roles)) };
      const { encoder, collector, extents } = await collectRows(input, stores, arena, { fingerprints, watcher });
      const { sets, labels } = encoder.finish();
      const buckets = bucketsByContent(fingerprints.values, collector.splitKeys.groups, input.seed);
      const sides = input.isTest
        ? new Uint8Array(labels.length).fill(TEST)
        : sidesOfRows(buckets, hashSplit(input.holdOut));
      const { partitions, statistics } = encodeChunk({
        metadata: {
          labels,
          buckets,
          sides,
          labelNames: encodeJson(collector.labels),
          fingerprints: input.keepsFingerprints ? fingerprints.values : new Uint32Array(0),
          times: Float64Array.from(collector.splitKeys.times),
        },
        sets: sets.map((set, index) => ({ ...set, isSequence: input.sets[index].isSequence })),
        hasCells: input.cells.length > 0,
      });
      const [encodingSeconds] = await Promise.all([
        input.encoding && writeTexts(scratch, input, input.encoding, texts),
        writePartitions(scratch, SCRATCH_KEYS.parsed(input), partitions),
        writeRejections(scratch, input, collector.rejections),
      ]);
      return {
        ...statistics,
        sideRowsByLabel: countSidesByLabel(collector.labels, labels, sides),
        encodingSeconds,
        extents,
        findings: collector.pieces,
        rows: labels.length,
        terms: sets.map(({ terms }) => terms.hashes.length),
        bytes: measurePartitions(partitions, sets.length),
        usedLabelMapKeys: [...collector.usedLabelMapKeys],
      };
    }),
  work: ({ pieces }, _, { bytes }) => [
    reading(pieces.length, chunkBytes(pieces)),
    computing(chunkBytes(pieces), 4),
    computing(fileBytes(bytes), 30),
    writing(fileBytes(bytes)),
  ],
  simulate(input, { measured }) {
    const counts = simulateChunk(input, measured);
    const rowsIn = (piece: number): number => (piece === 0 ? counts.rows : 0);
    return {
      ...counts,
      extents: input.pieces.map(({ start, end }, piece) => ({ start, end, positions: rowsIn(piece) })),
      findings: input.pieces.map((_, piece) => ({ records: rowsIn(piece), rejected: {}, warnings: {} })),
      usedLabelMapKeys: [],
      targetSum: 0,
      hasNegatives: false,
    };
  },
};

/** Parses some chunks once more, each with a change to its task. */
export function* parseAgain(
  name: string,
  parsedChunks: readonly ParsedChunk[],
  changes: readonly (Partial<ParseInput> & { readonly chunk: number })[],
): Stages<ParsedChunk[]> {
  const chunks = [...parsedChunks];
  const tasks = changes.map((change) => ({
    ...chunks[change.chunk].task,
    ...change,
    attempt: chunks[change.chunk].attempt + 1,
  }));
  const outputs = yield* stage(name, parse, tasks);
  for (const [index, task] of tasks.entries())
    chunks[task.chunk] = { ...chunks[task.chunk], ...outputs[index], task, attempt: task.attempt };
  return chunks;
}

/** Reads a chunk's rows into an encoder. */
export async function collectRows(
  input: ParseInput,
  stores: Stores,
  arena: Arena,
  { watcher, fingerprints }: { watcher?: RowWatcher; fingerprints?: Fingerprints },
): Promise<{ encoder: RowEncoder; collector: RowCollector; extents: Extent[] }> {
  const { scratch } = stores;
  const keptClasses = input.dropsSmallClasses ? await readJson<string[]>(scratch, SCRATCH_KEYS.keptClasses) : undefined;
  const encoder = (await RowEncoder.factory(input.cells, input.sets))(chunkBytes(input.pieces), arena, fingerprints);
  const copies = new Set<number>();
  for await (const frame of readPartitions(scratch, input.copyLists ?? []))
    for (const row of decodeFrame(frame).rows) copies.add(row);
  const collector = new RowCollector(
    encoder,
    { ...input, keptClasses, copies: Uint32Array.from(copies).sort() },
    watcher,
  );
  const matches = input.join && (await readMatches(scratch, input.join));
  const extents: Extent[] = [];
  for (const piece of input.pieces) {
    collector.startFile(piece.body.roles);
    const sink = matches ? joiningSink(collector, piece.body, matches, input.join?.isMultiLabel) : collector;
    extents.push(await readPiece(stores, piece, withDecodableLabels(sink, piece.body.roles.label, piece.body.width)));
  }
  return { encoder, collector, extents };
}
