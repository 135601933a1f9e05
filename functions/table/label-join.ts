import { decodeJson, encodeJson } from '../engine/json';
import { type ChunkAttempt, SCRATCH_KEYS } from '../engine/scratch-keys';
import { readPartitions, writePartitions } from '../engine/shuffle/partitions';
import { type Operation, type Stages, type Stores, stage } from '../engine/stage';
import type { Store } from '../engine/stores/store';
import { type Chunk, chunkBytes, type Extent } from '../formats/chunks';
import { MB } from '../formats/limits';
import { readPiece, withExtraFields } from '../formats/readers';
import { LIST_SEPARATOR, type Row, type RowSink, rowsOnly } from '../formats/rows';
import { hashBytes, hashRange } from '../math/hash';
import { indices } from '../math/indices';
import { sum } from '../math/statistics';
import { InputError } from '../messages/errors';
import { pluralise } from '../messages/phrases';
import { normaliseLabel } from './labels';
import { type ChunkTask, readChunks } from './read-chunks';
import type { LabelledBody } from './roles';

// Joins labels to texts by id with a semi-join reduction: one side sends only its join keys, and gets back only the
// rows of the other side that match them. See "About the Semijoin Optimization" in the TIBCO Data Virtualization guide
// (Japanese edition):
// https://docs.tibco.com/pub/tdv/8.8.1/doc/html/ja-JP/StudioHelp/UserGuide/About_the_Semijoin_Optimization.html
//
// There the keys are pushed down to a database as an IN list. Here the ids of both sides are hash-partitioned and
// matched by reducers. Only ids and labels go through the shuffle: each chunk gets back the labels of its own ids and
// looks them up while it parses, so rows keep their order and their position in the file.

/** Identifies a chunk's matches in the output of the join. */
export interface JoinedChunk {
  readonly source: number;
  readonly partitions: number;
  /** The chunk's index within the join. The text chunks come first, then the label chunks. */
  readonly index: number;
  /** An id has the labels of all its rows in the label file, and an empty label says that it has none. */
  readonly isMultiLabel?: boolean;
}

/** The label is `null` if the label file gives the id conflicting labels. */
type Match = [id: string, label: string | null];

interface MatchSummary {
  readonly matched: number;
  /** The number of labelled texts whose id duplicates that of an earlier text. */
  readonly repeats: number;
  readonly examples: Partial<Record<'text' | 'label' | 'repeat', string>>;
}

/** The input bytes whose ids go to one reducer. A label file consists almost entirely of ids and labels. */
const LABEL_BYTES_PER_REDUCER = 16 * MB;
/** Larger, because ids are only a small part of a text file. */
const TEXT_BYTES_PER_REDUCER = 128 * MB;

/** Map: hash-partitions a chunk's ids, together with their labels if the chunk is from a label file. */
export const gatherIds: Operation<ChunkTask<LabelledBody> & Omit<JoinedChunk, 'index'>, { extents: Extent[] }> = {
  name: 'gather-ids',
  kind: 'map',
  isReusable: true,
  size: ({ pieces }) => chunkBytes(pieces),
  async run(input, stores) {
    const partitions = indices(input.partitions).map((): Match[] => []);
    const extents: Extent[] = [];
    for (const piece of input.pieces) {
      const { body } = piece;
      const addRow = (row: Row): void => {
        const id = readId(row, body);
        const label = isLabelFile(body) ? row.text(body.roles.label as number).trim() : '';
        if (id === '' || (isLabelFile(body) && label === '' && !input.isMultiLabel)) return;
        const bytes = Buffer.from(id);
        partitions[hashRange(hashBytes(bytes, 0, bytes.length), input.partitions)].push([id, label]);
      };
      // Rejections and warnings are ignored here, because the parse stage records them.
      extents.push(await readPiece(stores, piece, rowsOnly(addRow)));
    }
    await writeLists(stores.scratch, SCRATCH_KEYS.ids(input.source, input), partitions);
    return { extents };
  },
  simulate: ({ pieces }) => ({ extents: pieces.map(({ start, end }) => ({ start, end, positions: 0 })) }),
};

/** Reduce: for one partition, sends each chunk those of its ids that have both a text and a label. */
export const matchIds: Operation<
  { source: number; partition: number; texts: ChunkAttempt[]; labels: ChunkAttempt[]; isMultiLabel?: boolean },
  MatchSummary
> = {
  name: 'match-ids',
  kind: 'reduce',
  isReusable: true,
  async run({ source, partition, texts, labels, isMultiLabel }, { scratch }) {
    const keyOf = (chunk: ChunkAttempt): string => SCRATCH_KEYS.ids(source, chunk);
    const textIds = await readLists(scratch, texts.map(keyOf), partition);
    const labelIds = await readLists(scratch, labels.map(keyOf), partition);
    const idsWithText = new Set(textIds.flat().map(([id]) => id));
    const labelById = new Map<string, string | null>();
    for (const [id, label] of labelIds.flat().filter(([id]) => idsWithText.has(id))) {
      const previous = labelById.get(id);
      if (previous === undefined) labelById.set(id, label);
      else if (isMultiLabel) labelById.set(id, mergeLabelCells(previous as string, label as string));
      else if (previous !== null && normaliseLabel(previous) !== normaliseLabel(label as string))
        labelById.set(id, null);
    }
    const matchesByChunk = [...textIds, ...labelIds].map((ids) =>
      ids.filter(([id]) => labelById.has(id)).map(([id]) => [id, labelById.get(id)] as Match),
    );
    await writeLists(scratch, SCRATCH_KEYS.matches(source, partition), matchesByChunk);
    const seen = new Set<string>();
    const repeats = textIds.flat().filter(([id]) => labelById.get(id) && (seen.has(id) || !seen.add(id)));
    const examples = { text: textIds.flat()[0]?.[0], label: labelIds.flat()[0]?.[0], repeat: repeats[0]?.[0] };
    return { matched: labelById.size, repeats: repeats.length, examples };
  },
};

/** Sorted and without repeats, so that ids with the same labels have the same cell. */
function mergeLabelCells(...cells: readonly string[]): string {
  return [...new Set(cells.flatMap((cell) => cell.split(LIST_SEPARATOR)))].sort().join(LIST_SEPARATOR);
}

/** Runs the join. Returns where to find the matches of each text chunk, and then of each label chunk. */
export function* runLabelJoin(
  source: number,
  texts: readonly Chunk<LabelledBody>[],
  labels: readonly Chunk<LabelledBody>[],
  isMultiLabel?: boolean,
): Stages<{ joins: JoinedChunk[]; warnings: string[] }> {
  const [textBytes, labelBytes] = [texts, labels].map((chunks) => sum(chunks.map(chunkBytes)));
  const partitions = Math.ceil(labelBytes / LABEL_BYTES_PER_REDUCER + textBytes / TEXT_BYTES_PER_REDUCER) || 1;
  const suffix = source === 0 ? '' : `-${source + 1}`;
  const join = { source, partitions, isMultiLabel };
  const tasks = [...texts, ...labels].map((pieces, chunk) => ({ chunk, attempt: 0, pieces, ...join }));
  const reads = yield* readChunks(`gather-ids${suffix}`, gatherIds, tasks);
  const gathered = reads.map(({ chunk, attempt }) => ({ chunk, attempt }));
  const sides = { texts: gathered.slice(0, texts.length), labels: gathered.slice(texts.length) };
  const summaries = yield* stage(
    `match-ids${suffix}`,
    matchIds,
    indices(partitions).map((partition) => ({ source, partition, ...sides, isMultiLabel })),
  );
  const exampleId = (kind: keyof MatchSummary['examples']): string =>
    JSON.stringify(summaries.find(({ examples }) => examples[kind])?.examples[kind] ?? '');
  const [textFile, labelFile] = [texts, labels].map((chunks) => chunks[0]?.[0].body.file.name ?? 'an empty file');
  if (summaries.every(({ matched }) => matched === 0)) {
    throw new InputError(
      `No id of ${textFile}, such as ${exampleId('text')}, ` +
        `is one of ${labelFile}, such as ${exampleId('label')}. Check "id" on both sides.`,
    );
  }
  const repeats = sum(summaries.map((summary) => summary.repeats));
  const warning =
    `${pluralise(repeats, 'row')} of ${textFile} repeat an id, ` +
    `such as ${exampleId('repeat')}, and take the same label by it.`;
  return { joins: tasks.map((_, index) => ({ ...join, index })), warnings: repeats > 0 ? [warning] : [] };
}

export async function readMatches(scratch: Store, join: JoinedChunk): Promise<Map<string, string | null>> {
  const keys = indices(join.partitions).map((partition) => SCRATCH_KEYS.matches(join.source, partition));
  return new Map((await readLists(scratch, keys, join.index)).flat());
}

/** One partition of each object. */
async function readLists(scratch: Store, keys: readonly string[], partition: number): Promise<Match[][]> {
  const lists: Match[][] = [];
  const addresses = keys.map((key) => ({ key, partition }));
  for await (const bytes of readPartitions(scratch, addresses)) lists.push(decodeJson(bytes));
  return lists;
}

function writeLists(scratch: Store, key: string, lists: readonly Match[][]): Promise<unknown> {
  const partitions = lists.map((list) => [encodeJson(list)]);
  return writePartitions(scratch, key, partitions);
}

/** The labels by id of some pieces of label files, for a look at a sample before the join is run. */
export async function readLabels(stores: Stores, pieces: Chunk<LabelledBody>): Promise<Map<string, string>> {
  const labels = new Map<string, string>();
  for (const piece of pieces) {
    const row = (row: Row): void =>
      void labels.set(readId(row, piece.body), row.text(piece.body.roles.label as number));
    await readPiece(stores, piece, rowsOnly(row));
  }
  return labels;
}

/**
 * Wraps `sink` for one side of the join. A text row is passed on with its label appended. A label row is counted as
 * part of its text row, so it reaches `sink` only if it is rejected.
 */
export function joiningSink(
  sink: RowSink,
  body: LabelledBody,
  matches: ReadonlyMap<string, string | null>,
  isMultiLabel = false,
): RowSink {
  const label = body.roles.label as number;
  if (!isLabelFile(body)) {
    return withExtraFields(sink, label, [...body.wanted, label], 1, (row) => {
      const id = readId(row, body);
      const matchedLabel = matches.get(id);
      if (id === '') return 'no id';
      // An empty label would say that the row has none of the labels, which nothing says of an id that is not listed.
      if (matchedLabel === undefined && isMultiLabel) return 'no label';
      return matchedLabel === null ? 'conflicting labels' : [matchedLabel ?? ''];
    });
  }
  return {
    row(row, position) {
      const id = readId(row, body);
      if (id === '') sink.reject('no id', position, row.raw());
      else if (!isMultiLabel && row.text(label).trim() === '') sink.reject('no label', position, row.raw());
      else if (!matches.has(id)) sink.reject('no text', position, row.raw());
    },
    reject: (reason, position, raw) => sink.reject(reason, position, raw),
    warn: (warning, position) => sink.warn(warning, position),
  };
}

function isLabelFile({ roles }: LabelledBody): boolean {
  return roles.text.length + roles.cells.length === 0;
}

/** Strips a trailing ".0", because pandas writes 17 as 17.0 in a column that has missing values. */
function readId(row: Row, { roles }: LabelledBody): string {
  return row
    .text(roles.id as number)
    .trim()
    .replace(/(?<=^\d+)\.0$/, '');
}
