import { parse } from '../functions/dataset/parse/parse-chunk';
import { probeSplit } from '../functions/dataset/split/detection/probe';
import { computeSplit } from '../functions/dataset/split/split-rows';
import { mergeTerms } from '../functions/dataset/vocabulary/term-merging';
import { MIN_DF_FLOORS } from '../functions/dataset/vocabulary/vocabulary-stats';
import { readLane, runLane } from '../functions/engine/lanes';
import type { Operation, Trace } from '../functions/engine/stage';
import type { ByteRange, Store, StoredObject } from '../functions/engine/stores/store';
import type { Table } from '../functions/formats/detected-table';
import { OPERATIONS } from '../functions/jobs/registry';
import { ExistingObjectError, MissingObjectError } from '../functions/messages/errors';
import { localRegistry } from '../functions/model-registry/local-models';
import { JobTrace, tasksOfStage } from '../functions/run/forecast/trace';
import { openUsageMeter, type Run } from '../functions/run/request';
import { unpack } from '../functions/table/survey';

const TOTAL_BYTES = 1e12;
const ROW = 'good,some words that stand for a short post and come to about eighty bytes in all\n';
const OPENING = Buffer.from(`label,text\n${(ROW + ROW.replace('good', 'poor')).repeat(2000)}`);
const LABELS = ['good', 'poor'];
const CHUNK_ROWS = 750_000;

/**
 * What the simulation takes for a measured run: one chunk, of 14 words a row. By Zipf's law, 1 in f of its terms are in f
 * rows or more, so the terabyte's vocabulary grows to about 170 million.
 */
function measuredChunk(): Trace {
  const terms = 1_500_000;
  const sideRows = [CHUNK_ROWS, 0, 0];
  const half = { fit: CHUNK_ROWS / 2, validation: 0, test: 0 };
  const none = { terms: 0, entries: 0 };
  const trace = new JobTrace();
  const add = <Input, Output>(operation: Operation<Input, Output>, input: object, output: Partial<Output>): unknown =>
    trace.add({ operation: operation as Operation<unknown>, input, output });
  add(
    parse,
    { attempt: 0, pieces: [{ body: {}, start: 0, end: CHUNK_ROWS * ROW.length }], sets: [{}] },
    {
      rows: CHUNK_ROWS,
      sideRows,
      sideRowsByLabel: LABELS.map((label) => [label, sideRows.map((rows) => rows / 2)]),
      terms: [terms],
      bytes: { metadata: 5 * CHUNK_ROWS, sets: [{ terms: 10 * terms, rows: 40 * CHUNK_ROWS }] },
    },
  );
  add(
    mergeTerms,
    { layout: { index: 0 }, minDfs: [1] },
    {
      cells: none,
      charGrams: none,
      text: [{ terms, entries: 14 * CHUNK_ROWS }],
      termsAtFloor: MIN_DF_FLOORS.map((floor) => Math.floor(terms / floor)),
    },
  );
  const classes = LABELS.map((label) => ({ label, ...half }));
  add(computeSplit, {}, { ...half, fit: CHUNK_ROWS, classes, folds: [], notes: [], warnings: [] });
  add(probeSplit, {}, { stockTexts: [] });
  return trace;
}

/** Objects by folder, so that a listing does not scan them all. */
class SimulatedStore implements Store {
  private readonly folders = new Map<string, Map<string, Uint8Array>>();

  address(key: string): string {
    return key;
  }

  async read(key: string, range?: ByteRange): Promise<Uint8Array> {
    const bytes = this.folderOf(key).get(key);
    if (bytes === undefined) throw new MissingObjectError(key);
    return bytes.subarray(range?.start, range?.end);
  }

  async write(key: string, pieces: readonly Uint8Array[], mustBeNew?: boolean): Promise<void> {
    if (mustBeNew && this.folderOf(key).has(key)) throw new ExistingObjectError(key);
    this.folderOf(key).set(key, Buffer.concat(pieces));
  }

  async stat(): Promise<undefined> {}

  async delete(keys: readonly string[]): Promise<void> {
    for (const key of keys) this.folderOf(key).delete(key);
  }

  async list(folder: string): Promise<StoredObject[]> {
    return [...this.folderOf(`${folder}/`)].map(([key, { length }]) => ({
      key,
      size: length,
      version: '',
      modifiedAt: 0,
    }));
  }

  private folderOf(key: string): Map<string, Uint8Array> {
    const name = key.slice(0, key.lastIndexOf('/') + 1);
    if (!this.folders.has(name)) this.folders.set(name, new Map());
    return this.folders.get(name) as Map<string, Uint8Array>;
  }
}

/**
 * A terabyte of tweets in files of one size, under `posts`. The planner and the lanes are real, and the tasks only return made-up outputs.
 */
export class Terabyte {
  readonly run: Run;
  private sample?: ReturnType<typeof unpack.run>;
  private readonly measured = measuredChunk();
  private readonly trace = new JobTrace();

  constructor(files: number, scratch: Store = new SimulatedStore()) {
    const inputs: Store = Object.assign(new SimulatedStore(), {
      address: (key: string) =>
        key.startsWith('s3://') ? key : `s3://shoal-bucket-with-a-name-of-the-usual-length/${key}`,
      read: async (_: string, range?: ByteRange) => OPENING.subarray(range?.start, range?.end),
      list: async () =>
        Array.from({ length: files }, (_, index) => ({
          key: `posts/part-${index}.csv`,
          size: TOTAL_BYTES / files,
          version: `"${'0'.repeat(32)}"`,
          modifiedAt: 0,
        })),
    });
    this.run = {
      id: 'terabyte',
      runner: 'stack',
      stores: { inputs, scratch, results: new SimulatedStore() },
      scratchOf: () => scratch,
      registry: localRegistry(),
    };
  }

  work(wave: string, number: number): Promise<void> {
    const meter = openUsageMeter(this.run, 'map');
    return meter.track(this.run.stores.scratch, async () => {
      const lane = await readLane(meter.stores.scratch, wave, number);
      const real = OPERATIONS.find(({ name }) => name === lane.operation) as Operation;
      Object.assign(meter, {
        stage: lane.tasks[0].stage,
        details: { role: real.kind, lane: `${wave}/${number}`, dispatch: lane.dispatch },
      });
      const operation = {
        ...real,
        run: async (input: never): Promise<unknown> =>
          real.name === unpack.name ? this.unpack(input) : this.simulate(real as Operation<unknown>, input),
      };
      await runLane(lane, operation, meter.stores, { remainingMs: () => Infinity, isRetry: false });
    });
  }

  private simulate(operation: Operation<unknown>, input: unknown): unknown {
    const [task] = tasksOfStage({ operation, inputs: [input] });
    return this.trace.simulate(task, { measured: this.measured, scale: 1 }).output;
  }

  /** Only the first few files are really opened. The rest are taken to be like them. */
  private async unpack(input: Parameters<typeof unpack.run>[0]): Promise<Table[]> {
    this.sample ??= unpack.run({ ...input, pending: input.pending.slice(0, 11) }, this.run.stores);
    const table = (await this.sample).at(-1) as Table;
    return input.pending.map((file) => ({ ...table, name: file.name, bodies: [{ ...table.bodies[0], file }] }));
  }
}
