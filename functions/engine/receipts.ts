import { randomUUID } from 'node:crypto';
import pMap from 'p-map';
import { sum } from '../math/statistics';
import { InputError } from '../messages/errors';
import { collectGarbageIfGrown } from './garbage';
import type { Invocation } from './invocations';
import type { Operation, Stores } from './stage';
import { PARALLEL_REQUESTS, readJson, type Store, writeJson } from './stores/store';
import { WriteBehindStore } from './stores/write-behind-store';
import { measureUsage, type Usage } from './usage';

/** A task's commit marker: it is stored after everything that the task writes. */
export interface Receipt extends Usage, Pick<Task, 'size'> {
  readonly output?: unknown;
  /** Set instead of `output` when the task found the user's input invalid. */
  readonly inputError?: string;
  readonly lane: number;
}

/** A stage's receipts, as the stage log keeps them. */
export interface FinishedStage extends Pick<Operation, 'kind' | 'growth'> {
  readonly name: string;
  /** The stage's index within the run. */
  readonly position: number;
  readonly digest: string;
  /** The receipts were copied from an earlier run. */
  readonly isReused?: boolean;
  /** For a stage that the planner ran itself: the size of the input files that it found. */
  readonly inputBytes?: number;
  readonly receipts: readonly Receipt[];
  /** The invocations of the stage's lanes, and of the planner that scheduled them. */
  readonly invocations: readonly Invocation[];
}

export interface Task {
  readonly stage: string;
  readonly index: number;
  readonly input: unknown;
  readonly size: number;
}

/** A task whose code has returned. */
export interface TaskRun {
  readonly receipt: Receipt;
  /** Resolves once the task's writes are stored, to a receipt that has their latencies too. */
  readonly uploaded: Promise<Receipt>;
}

/** Receipts with their tasks' indices. */
type ReceiptBatch = [index: number, receipt: Receipt][];

export const RECEIPTS_FOLDER = 'receipts';
/** The name of a batch: its lane, its writer and how many receipts it has. */
const BATCH_NAME = /\/(\d+)\.([\w-]+)\.(\d+)$/;

/** Runs a task. Any error but an input error is thrown and leaves no receipt, since a retry might succeed. */
export async function runTask(
  operation: Operation<unknown>,
  task: Task,
  stores: Stores,
  { lane = 0, writesBehind = false } = {},
): Promise<TaskRun> {
  collectGarbageIfGrown();
  const meter = measureUsage(stores, 'task');
  const behind = writesBehind ? new WriteBehindStore(meter.stores.scratch) : undefined;
  let outcome: Pick<Receipt, 'output' | 'inputError'>;
  try {
    outcome = { output: await operation.run(task.input, { ...meter.stores, scratch: behind ?? meter.stores.scratch }) };
  } catch (error) {
    if (!(error instanceof InputError)) {
      await behind?.flush().catch(() => {});
      throw error;
    }
    outcome = { inputError: error.message };
  }
  // The receipt is stored later, and by then the next task may have reused whatever the output refers to.
  const receipt: Receipt = JSON.parse(JSON.stringify({ ...outcome, ...meter.read(), size: task.size, lane }));
  const uploaded = behind?.flush().then(() => ({ ...receipt, ...meter.latencies() })) ?? Promise.resolve(receipt);
  return { receipt, uploaded };
}

/**
 * Stores the receipts of one attempt at a lane. Each batch repeats the ones before it and has its count in its key, so
 * a reader needs only the last, progress needs only a listing, and no attempt overwrites another's.
 */
export class ReceiptWriter {
  private readonly id = randomUUID();
  private readonly batch: ReceiptBatch = [];
  private stored = 0;

  constructor(
    private readonly scratch: Store,
    private readonly stage: string,
    private readonly lane: number,
  ) {}

  add(index: number, receipt: Receipt): void {
    this.batch.push([index, receipt]);
  }

  async flush(): Promise<void> {
    const count = this.batch.length;
    if (count === this.stored) return;
    await writeJson(this.scratch, `${RECEIPTS_FOLDER}/${this.stage}/${this.lane}.${this.id}.${count}`, this.batch);
    this.stored = count;
  }
}

/** A stage's receipts by task index, in that order. With `lanes`, only those that lanes of these numbers wrote. */
export async function readReceipts(
  scratch: Store,
  stage: string,
  lanes?: readonly number[],
): Promise<Map<number, Receipt>> {
  const listed = (await listLastBatches(scratch, stage)).filter(({ lane }) => lanes?.includes(lane) ?? true);
  const batches = await pMap(listed, ({ key }) => readJson<ReceiptBatch>(scratch, key), {
    concurrency: PARALLEL_REQUESTS,
  });
  // Of the receipts of a task that ran twice, the map keeps the one that sorts last: the first to end.
  return new Map(batches.flat().sort(([a, first], [b, second]) => a - b || second.endedAt - first.endedAt));
}

/** A task that ran twice counts twice. */
export async function countReceipts(scratch: Store, stage: string): Promise<number> {
  return sum((await listLastBatches(scratch, stage)).map(({ count }) => count));
}

async function listLastBatches(scratch: Store, stage: string): Promise<{ key: string; lane: number; count: number }[]> {
  const lastByWriter = new Map<string, { key: string; lane: number; count: number }>();
  for (const { key } of await scratch.list(`${RECEIPTS_FOLDER}/${stage}`)) {
    const [, lane, writer, count] = BATCH_NAME.exec(key) ?? [];
    if (Number(count) > (lastByWriter.get(writer)?.count ?? 0))
      lastByWriter.set(writer, { key, lane: Number(lane), count: Number(count) });
  }
  return [...lastByWriter.values()];
}
