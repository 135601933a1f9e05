import { randomUUID } from 'node:crypto';
import pMap from 'p-map';
import { messageOf } from '../messages/errors';
import type { Dispatch } from './dispatch';
import type { FunctionRole, Stores } from './stage';
import { PARALLEL_REQUESTS, readJson, type Store, type StoredObject, writeJson } from './stores/store';
import { measureUsage, type RequestCounts, type Usage } from './usage';

/** One call of a function, which is the unit of billing. Receipts cover only the tasks inside it. */
export interface Invocation extends Usage {
  readonly role: FunctionRole;
  /** The duration of a Lambda's cold start, or 0. */
  readonly initMs: number;
  /** The message of the error that it threw, if any. */
  readonly failure?: string;
  /** For a lane: its wave's key and its number, joined by a slash. */
  readonly lane?: string;
  /** For a lane: the number of earlier attempts. */
  readonly retries?: number;
  /** For a lane. Absent means `distributed`, as in older ledgers. */
  readonly dispatch?: Dispatch;
}

/** The pseudo-stage that is charged for starting or resuming a run. */
export const START_STAGE = 'start';
/** The pseudo-stage that is charged for ending a run, and for any invocation that names no stage. */
export const END_STAGE = 'end';
/** The pseudo-stage that is charged for running a job in one function, and for the planner's call that chose to. */
export const ONE_FUNCTION_STAGE = 'one-function';

const PSEUDO_STAGES = [START_STAGE, ONE_FUNCTION_STAGE, END_STAGE] as const;
type PseudoStage = (typeof PSEUDO_STAGES)[number];
/** The records of all the pseudo-stages share a folder, so that one listing finds them. */
const RUN_FOLDER = 'invocations/run';

/** The time from the start of the process until this module was loaded. */
const INIT_MS = performance.now();

/** Measures an invocation in progress. The caller sets `stage` and `details` once it knows what the work is for. */
export class UsageMeter {
  stores: Stores;
  stage: string = END_STAGE;
  details: Pick<Invocation, 'role' | 'lane' | 'retries' | 'dispatch'>;
  private readonly measurement: ReturnType<typeof measureUsage>;
  private readonly retriedAtStart: RequestCounts;

  /** `retriedRequests` is the running count of the requests that the stores' client has retried by itself. */
  constructor(
    stores: Stores,
    role: FunctionRole,
    private readonly retriedRequests: RequestCounts = { reads: 0, writes: 0 },
  ) {
    this.measurement = measureUsage(stores, 'invocation');
    this.stores = this.measurement.stores;
    this.details = { role };
    this.retriedAtStart = { ...retriedRequests };
  }

  /** Continues counting on other stores. The trigger has to read the bucket before it knows which run it is for. */
  switchStores(stores: Stores): void {
    this.stores = this.measurement.instrument(stores);
  }

  /** Runs the work, and records it whether or not it fails. */
  async track<T>(scratch: Store, work: () => Promise<T>): Promise<T> {
    try {
      const result = await work();
      await this.record(scratch);
      return result;
    } catch (error) {
      // Report the original error, even if writing the record fails as well.
      await this.record(scratch, { failure: messageOf(error) }).catch(() => {});
      throw error;
    }
  }

  /** Writes the invocation's record. `pendingWrites` counts the writes that the caller will make after it. */
  async record(
    scratch: Store,
    { failure, pendingWrites = 0 }: { failure?: string; pendingWrites?: number } = {},
  ): Promise<Invocation> {
    const usage = this.measurement.read();
    const invocation: Invocation = {
      ...usage,
      ...this.details,
      reads: usage.reads + this.retriedRequests.reads - this.retriedAtStart.reads,
      writes: usage.writes + this.retriedRequests.writes - this.retriedAtStart.writes + 1 + pendingWrites,
      initMs: usage.isCold && usage.memoryMb !== undefined ? Math.round(INIT_MS) : 0,
      failure,
    };
    const isPseudoStage = PSEUDO_STAGES.includes(this.stage as PseudoStage);
    const prefix = isPseudoStage ? `${RUN_FOLDER}/${this.stage}.` : `invocations/${this.stage}/`;
    await writeJson(scratch, prefix + randomUUID(), invocation);
    return invocation;
  }
}

/** A stage's invocations, sorted by start time. */
export async function readInvocations(scratch: Store, stage: string): Promise<Invocation[]> {
  return readRecords(scratch, await scratch.list(`invocations/${stage}`));
}

/** Each pseudo-stage's invocations, sorted by start time. */
export async function readRunInvocations(scratch: Store): Promise<Record<PseudoStage, Invocation[]>> {
  const objects = await scratch.list(RUN_FOLDER);
  const entries = PSEUDO_STAGES.map(async (stage) => {
    const own = objects.filter(({ key }) => key.startsWith(`${RUN_FOLDER}/${stage}.`));
    return [stage, await readRecords(scratch, own)];
  });
  return Object.fromEntries(await Promise.all(entries));
}

async function readRecords(scratch: Store, objects: readonly StoredObject[]): Promise<Invocation[]> {
  const invocations = await pMap(objects, ({ key }) => readJson<Invocation>(scratch, key), {
    concurrency: PARALLEL_REQUESTS,
  });
  return invocations.sort((a, b) => a.startedAt - b.startedAt);
}
