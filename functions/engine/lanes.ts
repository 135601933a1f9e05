import type { Dispatch, WaveDispatch } from './dispatch';
import { type Receipt, ReceiptWriter, readReceipts, runTask, type Task } from './receipts';
import { parseWithArrays, SharedArrays } from './shared-arrays';
import { readPartition, writePartitions } from './shuffle/partitions';
import type { Operation, Stage, Stores, TaskKind } from './stage';
import type { Store } from './stores/store';

// Tasks are assigned to lanes by longest-processing-time-first (LPT) scheduling: R. L. Graham, "Bounds on
// multiprocessing timing anomalies", 1969, as described at https://algs4.cs.princeton.edu/25applications/LPT.java.html
// and in github.com/JD-Jones-ASES/graham-lpt-lean. Here a task's size stands in for its processing time, the least
// loaded lane is found by a scan instead of a heap, and each lane runs its tasks in index order.

/** A stage's unfinished tasks, partitioned into lanes that run in parallel. The task lists stay in the store. */
export interface Wave {
  readonly kind: TaskKind;
  readonly key: string;
  readonly lanes: number;
  readonly dispatch: Dispatch;
}

export interface Lane {
  readonly number: number;
  readonly operation: string;
  readonly tasks: readonly Task[];
  readonly dispatch: WaveDispatch;
  /** The lane starts no new task after this long. This is how the budget is enforced during a wave. */
  readonly seconds?: number;
  /** The earlier run whose scratch is read when an object is missing from this one. */
  readonly reuseRunId?: string;
}

export interface LaneOptions {
  /** Milliseconds until the lane is killed. */
  readonly remainingMs: () => number;
  readonly isRetry: boolean;
  /** A task's scratch is uploaded while the next task runs. It gains nothing on a store whose writes are synchronous. */
  readonly writesBehind?: boolean;
  /** Asked after each task, with the tasks that the lane has left. */
  readonly shouldStop?: (receipt: Receipt, remaining: readonly Task[]) => Promise<boolean>;
  /**
   * Whether the run has ended since `time`. Lanes have to poll, because aborting an execution does not stop its
   * Lambdas.
   */
  readonly hasEndedSince?: (time: number) => Promise<boolean>;
}

/** A lane starts another task only if it has this many times its slowest task's duration left, plus the margin. */
const SAFETY_FACTOR = 2;
/** Time kept in reserve before the lane is killed. */
const SAFETY_MARGIN_MS = 10_000;
/** The minimum interval at which a lane stores its receipts and checks that the run has not ended. */
export const POLL_INTERVAL_MS = 10_000;

/** Assigns tasks, largest first, each to the least loaded lane. Returns each lane's task indices in ascending order. */
export function scheduleLongestFirst(sizes: readonly number[], concurrency: number): number[][] {
  const largestFirst = [...sizes.keys()].sort((a, b) => sizes[b] - sizes[a]);
  const lanes = largestFirst.slice(0, concurrency).map((index) => [index]);
  const loads = Float64Array.from(lanes, ([index]) => sizes[index]);
  for (const index of largestFirst.slice(concurrency)) {
    let leastLoaded = 0;
    for (let lane = 1; lane < loads.length; lane++) if (loads[lane] < loads[leastLoaded]) leastLoaded = lane;
    lanes[leastLoaded].push(index);
    loads[leastLoaded] += sizes[index];
  }
  return lanes.map((lane) => lane.sort((a, b) => a - b));
}

export async function writeWave(
  scratch: Store,
  { name, operation }: Stage,
  pending: readonly Task[],
  concurrency: number,
  laneSettings: Pick<Lane, 'dispatch' | 'seconds' | 'reuseRunId'>,
): Promise<Wave> {
  const lanes = scheduleLongestFirst(
    pending.map(({ size }) => size),
    concurrency,
  ).map(
    (lane, number): Lane => ({
      number,
      operation: operation.name,
      tasks: lane.map((index) => pending[index]),
      ...laneSettings,
    }),
  );
  const key = `waves/${name}/${pending.length}`;
  const shared = new SharedArrays(lanes.length);
  const encode = (json: string): Uint8Array[] => [Buffer.from(json)];
  const lists = lanes.map((lane) => encode(shared.stringify(lane)));
  await writePartitions(scratch, key, [...lists, ...Array.from(shared.numbers.keys(), encode)]);
  return { kind: operation.kind as TaskKind, key, lanes: lanes.length, dispatch: laneSettings.dispatch };
}

export async function readLane(scratch: Store, wave: string, lane: number): Promise<Lane> {
  const read = (partition: number): Promise<Uint8Array> => readPartition(scratch, { key: wave, partition });
  return parseWithArrays(await read(lane), read);
}

/**
 * Runs a lane's tasks until all are done, one reports an input error, or time runs short. The next wave takes the rest.
 * At least one task is always attempted, so every wave makes progress or fails.
 */
export async function runLane(
  lane: Pick<Lane, 'number' | 'tasks' | 'seconds'>,
  operation: Operation,
  stores: Stores,
  { remainingMs, isRetry, writesBehind, shouldStop, hasEndedSince }: LaneOptions,
): Promise<void> {
  const startedAt = Date.now();
  let checkedAt = startedAt;
  const deadline = startedAt + 1000 * (lane.seconds ?? Infinity);
  const [{ stage }] = lane.tasks;
  const done = isRetry ? await readReceipts(stores.scratch, stage, [lane.number]) : new Map();
  const tasks = lane.tasks.filter(({ index }) => !done.has(index));
  const receipts = new ReceiptWriter(stores.scratch, stage, lane.number);
  /** One for each task. It adds the task's receipt once its writes are stored. */
  const commits: Promise<void>[] = [];
  const storeReceipts = async (): Promise<void> => {
    await Promise.allSettled(commits);
    await receipts.flush();
    await Promise.all(commits);
  };
  let slowestMs = 0;
  try {
    for (const [position, task] of tasks.entries()) {
      const { receipt, uploaded } = await runTask(operation as Operation<unknown>, task, stores, {
        lane: lane.number,
        writesBehind,
      });
      commits.push(uploaded.then((final) => receipts.add(task.index, final)));
      // A failed upload is thrown when it is awaited, which may be a task later.
      commits[position].catch(() => {});
      // At most one task's uploads run behind the next.
      await commits[position - 1];
      slowestMs = Math.max(slowestMs, receipt.endedAt - receipt.startedAt);
      if (await shouldStop?.(receipt, tasks.slice(position + 1))) break;
      const isOutOfTime = receipt.endedAt >= deadline || remainingMs() < SAFETY_FACTOR * slowestMs + SAFETY_MARGIN_MS;
      const isLast = position === tasks.length - 1;
      if (receipt.inputError !== undefined || isOutOfTime || isLast) break;
      const isCheckDue = receipt.endedAt - checkedAt >= POLL_INTERVAL_MS;
      // If a task kills a retry too, the planner has to be able to tell which task it was. Tasks that are
      // known to take seconds are worth a write each, so that their progress is seen as it is made.
      if (isCheckDue || isRetry || operation.seconds) await storeReceipts();
      if (!isCheckDue) continue;
      if (await hasEndedSince?.(startedAt)) break;
      checkedAt = receipt.endedAt;
    }
  } catch (error) {
    // Keep what is finished, and report the original error even if that fails as well.
    await storeReceipts().catch(() => {});
    throw error;
  }
  await storeReceipts();
}
