import { START_STAGE, UsageMeter } from '../engine/invocations';
import { encodeJson } from '../engine/json';
import type { Plan } from '../engine/planner';
import type { FunctionRole, Stores } from '../engine/stage';
import { readJsonIfPresent, type Store, writeIfAbsent, writeJson } from '../engine/stores/store';
import type { RequestCounts } from '../engine/usage';
import type { Job } from '../jobs/schema/job';
import { InputError } from '../messages/errors';
import type { ModelRegistry, Retraining } from '../model-registry/model-registry';
import type { Outcome } from '../report/outcomes';
import { RESULT_KEY, type Result, type RunnerName } from '../report/result';
import type { FailureCause } from './failures';

/**
 * A job in progress. Both runners take it through the same steps: begin, then alternately plan and run a wave, then
 * finish.
 */
export interface Run {
  readonly id: string;
  readonly runner: RunnerName;
  readonly stores: Stores;
  /** Another run's scratch. */
  scratchOf(id: string): Store;
  readonly registry: ModelRegistry;
  /** The requests that the stores' client has retried by itself. */
  readonly retriedRequests?: RequestCounts;
}

export interface RunRequest {
  readonly job: Job & { readonly concurrency: number; readonly retraining?: Retraining };
  /** When the run began or was last resumed. */
  readonly startedAt: number;
  /** How long it had run before `startedAt`. */
  readonly secondsBefore: number;
  readonly resumes: number;
  /** An earlier run whose vectors may be reused. */
  readonly reuseRunId?: string;
  /** Later runs are to reuse this one's vectors, so its scratch is not deleted when it succeeds. */
  readonly keepsScratch?: boolean;
}

/** The runner's values for the fields that the job leaves out, and the run to reuse. */
export interface RunDefaults
  extends Pick<Job, 'maxCostUsd' | 'prices'>,
    Pick<RunRequest, 'reuseRunId' | 'keepsScratch'> {
  readonly concurrency: number;
  readonly retraining?: Retraining;
}

/** A run that was ended by a failure or a cancellation, and not by its job or its budget. */
export interface RunFailure {
  readonly status: 'failed';
  readonly cause: FailureCause;
  /** The message of the error that ended it. */
  readonly detail?: string;
  /** The planner failed, and not a lane. */
  readonly isPlanner?: boolean;
}

export type RunEnding = (Exclude<Plan<Outcome>, { status: 'running' }> | RunFailure) & {
  /** Present if the job succeeded in one function. */
  readonly oneFunction?: true;
};

export const REQUEST_KEY = 'request.json';
export const ENDING_KEY = 'ending.json';

/** A run id sorts by time, includes the input's name, and is valid as a folder name and as an execution name. */
export function createRunId(time: number, subject: string, suffix: string): string {
  const timestamp = new Date(time)
    .toISOString()
    .replace(/[-:]|\..*/g, '')
    .replace('T', '-');
  const stem = /([^/\\.]*)[^/\\]*[/\\]?$/.exec(subject)?.[1] ?? '';
  const slug = stem
    .match(/[A-Za-z0-9]+/g)
    ?.join('-')
    .slice(0, 40);
  return [timestamp, slug, suffix].filter(Boolean).join('-');
}

/** NaN for an id that `createRunId` did not make. */
export function timeOfRunId(id: string): number {
  const [, year, month, day, hour, minute, second] = /^(\d{4})(\d\d)(\d\d)-(\d\d)(\d\d)(\d\d)/.exec(id) ?? [];
  return Date.parse(`${year}-${month}-${day}T${hour}:${minute}:${second}Z`);
}

export function openUsageMeter({ stores, retriedRequests }: Run, role: FunctionRole): UsageMeter {
  return new UsageMeter(stores, role, retriedRequests);
}

/**
 * Stores the run's request. It is idempotent, so a duplicate event changes nothing. The trigger passes the `meter` that
 * it has already started.
 */
export function beginRun(
  run: Run,
  job: Job,
  { reuseRunId, keepsScratch, ...defaults }: RunDefaults,
  meter = openUsageMeter(run, 'trigger'),
): Promise<void> {
  meter.stage = START_STAGE;
  return meter.track(run.stores.scratch, async () => {
    const explicitFields = Object.fromEntries(Object.entries(job).filter(([, value]) => value !== undefined)) as Job;
    const request: RunRequest = {
      job: Object.assign({}, explicitFields, { fanOut: 'auto', ...defaults } as const, explicitFields),
      startedAt: Date.now(),
      secondsBefore: 0,
      resumes: 0,
      reuseRunId,
      keepsScratch,
    };
    await writeIfAbsent(meter.stores.scratch, REQUEST_KEY, [encodeJson(request)]);
  });
}

/** Prepares an unfinished run to be planned again, and returns how many times it has now been resumed. */
export async function resumeRun(run: Run, maxCostUsd?: number): Promise<number> {
  const meter = openUsageMeter(run, 'trigger');
  const { scratch, results } = meter.stores;
  const request = await readJsonIfPresent<RunRequest>(scratch, REQUEST_KEY);
  const result = await readJsonIfPresent<Result>(results, RESULT_KEY);
  if (result?.status === 'succeeded') throw new InputError(`Run ${run.id} has already succeeded.`);
  if (request === undefined) throw new InputError(`Run ${run.id} has nothing left to resume from. Start it again.`);
  meter.stage = START_STAGE;
  return meter.track(run.stores.scratch, async () => {
    const job = { ...request.job, maxCostUsd: maxCostUsd ?? request.job.maxCostUsd };
    const resumes = request.resumes + 1;
    await writeJson(scratch, REQUEST_KEY, {
      ...request,
      job,
      resumes,
      startedAt: Date.now(),
      secondsBefore: result?.seconds ?? 0,
    });
    return resumes;
  });
}
