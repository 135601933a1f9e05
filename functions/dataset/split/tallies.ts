import { decodeFrame, encodeFrame } from '../../engine/frame';
import { decodeJson, encodeJson } from '../../engine/json';
import type { Operation } from '../../engine/stage';
import type { Store } from '../../engine/stores/store';
import { writing } from '../../engine/work';
import { MAX_CLASSES } from '../../formats/limits';
import { InputError } from '../../messages/errors';
import { formatCount } from '../../messages/number-format';
import { labelKey, labelsOf } from '../../table/label-sets';
import { normaliseLabel, unmarkCase } from '../../table/labels';
import { tooManyClassesError } from '../parse/class-sizes';
import { MAX_RAW_LABELS } from '../parse/row-collector';
import { type ChunkRef, readRowMetadata, rowMetadataWork } from '../parse/row-metadata';
import { bucketsOfRows } from './stored-split';
import { BUCKETS, bucketsByPosition } from './stratified-buckets';
import { readTimeEdges } from './time-split';

export interface ClassTally {
  readonly key: string;
  /** The class's rows in each bucket, followed by its rows in each position bucket if the table may need those. */
  readonly buckets: Uint32Array;
  /** Its rows in the job's own test set, which are not in `buckets`. */
  testSetRows: number;
  /** The number of training rows for each of its raw labels. */
  readonly rawLabels: Map<string, number>;
}

export interface TallyInput {
  readonly chunks: readonly ChunkRef[];
  readonly source: string;
  /** Set for a table whose columns take few values, so that many rows can be equal without being duplicates. */
  readonly possibleRows?: number;
  readonly isMultiLabel?: boolean;
  readonly seed: number;
  /** The scratch keys of the sampled times, for a split by time. */
  readonly timeKeys: readonly string[];
}

type TallyHeader = [key: string, testSetRows: number, rawLabels: [string, number][]];
type StoredTallies = {
  headers: Uint8Array;
  labelSets: Uint8Array;
  buckets: Uint32Array;
};

/** With several labels a row is in several tallies, so one more, under a key that no label has, counts each row once. */
const ALL_ROWS = '';

/** The per-class counts that the split needs, for some chunks. Tallies of different chunks can be summed. */
export class ClassTallies {
  /** For several labels: the rows of each set of them, outside the job's own test set. */
  readonly labelSets = new Map<string, number>();
  private readonly byKey = new Map<string, ClassTally>();
  private readonly width: number;

  private constructor(
    private readonly input: TallyInput,
    readonly timeEdges?: Float64Array,
  ) {
    this.width = input.possibleRows === undefined ? BUCKETS : 2 * BUCKETS;
  }

  static async of(input: TallyInput, scratch: Store): Promise<ClassTallies> {
    const tallies = new ClassTallies(
      input,
      input.timeKeys.length > 0 ? await readTimeEdges(scratch, input.timeKeys) : undefined,
    );
    await tallies.addChunks(scratch);
    return tallies;
  }

  classes(): ClassTally[] {
    return [...this.byKey.values()].filter(({ key }) => !this.input.isMultiLabel || key !== ALL_ROWS);
  }

  allRows(): ClassTally {
    const all = { key: ALL_ROWS, buckets: new Uint32Array(this.width), testSetRows: 0, rawLabels: new Map() };
    if (this.input.isMultiLabel) return this.byKey.get(ALL_ROWS) ?? all;
    for (const { buckets, testSetRows } of this.byKey.values()) {
      for (let bucket = 0; bucket < this.width; bucket++) all.buckets[bucket] += buckets[bucket];
      all.testSetRows += testSetRows;
    }
    return all;
  }

  /** Commonest first. */
  labelSetKeys(): string[] | undefined {
    const sorted = [...this.labelSets].sort(([a, rowsA], [b, rowsB]) => rowsB - rowsA || (a < b ? -1 : 1));
    return this.input.isMultiLabel ? sorted.map(([key]) => key) : undefined;
  }

  addStored(frame: Uint8Array): void {
    const { headers, labelSets, buckets } = decodeFrame<StoredTallies>(frame);
    for (const [index, entry] of decodeJson<TallyHeader[]>(headers).entries()) {
      const counts = this.addClass(...entry);
      for (let bucket = 0; bucket < this.width; bucket++) counts[bucket] += buckets[index * this.width + bucket];
    }
    for (const [key, rows] of decodeJson<[string, number][]>(labelSets)) this.addLabelSet(key, rows);
  }

  encode(): Uint8Array[] {
    const tallies = [...this.byKey.values()];
    const buckets = new Uint32Array(tallies.length * this.width);
    for (const [index, tally] of tallies.entries()) buckets.set(tally.buckets, index * this.width);
    const headers = encodeJson(tallies.map(({ key, testSetRows, rawLabels }) => [key, testSetRows, [...rawLabels]]));
    return encodeFrame({
      headers,
      labelSets: encodeJson([...this.labelSets]),
      buckets,
    } satisfies StoredTallies);
  }

  private async addChunks(scratch: Store): Promise<void> {
    const { chunks, possibleRows, isMultiLabel, seed, source } = this.input;
    for await (const metadata of readRowMetadata(scratch, chunks)) {
      const { isTest, firstRow, labels, rawLabels, rows } = metadata;
      if (rawLabels.length > MAX_RAW_LABELS)
        throw isMultiLabel ? tooManyLabelSetsError(source) : tooManyClassesError(source, rawLabels);
      const countsByRawLabel = rawLabels.map((rawLabel, id) => {
        const train = isTest ? 0 : rows[id];
        if (rows[id] === 0) return [];
        if (isMultiLabel) this.addLabelSet(labelKey(rawLabel), train);
        const classes = isMultiLabel ? [ALL_ROWS, ...labelsOf(rawLabel)] : [rawLabel];
        return classes.map((label) =>
          this.addClass(normaliseLabel(label), rows[id] - train, [[unmarkCase(label), train]]),
        );
      });
      if (!isTest) countBuckets(countsByRawLabel, labels, bucketsOfRows(this, metadata, firstRow), 0);
      if (!isTest && possibleRows !== undefined)
        countBuckets(countsByRawLabel, labels, bucketsByPosition(firstRow, labels.length, seed), BUCKETS);
    }
  }

  private addLabelSet(key: string, rows: number): void {
    if (this.labelSets.set(key, rows + (this.labelSets.get(key) ?? 0)).size > MAX_RAW_LABELS)
      throw tooManyLabelSetsError(this.input.source);
  }

  private addClass(...[key, testSetRows, rawLabels]: TallyHeader): Uint32Array {
    const tally = this.byKey.get(key) ?? {
      key,
      buckets: new Uint32Array(this.width),
      testSetRows: 0,
      rawLabels: new Map(),
    };
    if (this.byKey.set(key, tally).size > MAX_CLASSES + Number(this.input.isMultiLabel ?? false))
      throw tooManyClassesError(
        this.input.source,
        this.classes().flatMap((other) => [...other.rawLabels.keys()]),
      );
    tally.testSetRows += testSetRows;
    for (const [rawLabel, rows] of rawLabels)
      tally.rawLabels.set(rawLabel, (tally.rawLabels.get(rawLabel) ?? 0) + rows);
    return tally.buckets;
  }
}

function countBuckets(
  countsByRawLabel: readonly Uint32Array[][],
  labels: Uint16Array,
  buckets: Uint16Array,
  offset: number,
): void {
  for (let row = 0; row < labels.length; row++) {
    const counts = countsByRawLabel[labels[row]];
    for (let index = 0; index < counts.length; index++) counts[index][offset + buckets[row]]++;
  }
}

function tooManyLabelSetsError(source: string): InputError {
  return new InputError(
    `${source} has more than ${formatCount(MAX_RAW_LABELS)} different sets of labels. Drop rare labels with --label-map.`,
  );
}

/** Pre-aggregates a group of chunks, when the input is too large for the single `split` task to read. */
export const tallyChunks: Operation<TallyInput & { key: string }, string> = {
  name: 'tally',
  kind: 'reduce',
  isReusable: true,
  async run(input, { scratch }) {
    await scratch.write(input.key, (await ClassTallies.of(input, scratch)).encode());
    return input.key;
  },
  work: ({ chunks }, run) => [...rowMetadataWork(run, chunks), writing(0)],
  simulate: ({ key }) => key,
};
