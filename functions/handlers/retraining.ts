/*
 * Retraining by drop. Time is cut into windows, and the files that land in one share a timer. When that ends, the
 * dataset is retrained unless files have landed since, which have a later timer, or a run is under way, whose ending
 * sets another. A run's id follows from the files, so a replayed event finds nothing new.
 */
import type { Store, StoredObject } from '../engine/stores/store';
import { type Job, parseJob } from '../jobs/schema/job';
import { parseJobFile } from '../jobs/schema/job-file';
import { InputError } from '../messages/errors';
import type { Claim } from '../model-registry/model-registry';
import { RESULT_KEY } from '../report/result';
import { createRunId, openUsageMeter } from '../run/request';
import { digestOf, newestOf, PREFIXES } from './cloud-run';
import { MAX_JOB_FILE_BYTES } from './drops';
import { openRegistry, openRun, requireEnv } from './environment';
import { executionsOf, hasRun, startRun } from './start-run';

export interface Timer {
  readonly name: string;
  /** When its window ended. Without it, the dataset is retrained at once. */
  readonly until?: number;
}

const JOB_FILE = '_job.json';
const WINDOWS_PER_DELAY = 4;
/** S3 gives an object's time and its event's in whole seconds, which need not be the same. */
const CLOCK_MARGIN_MS = 1000;
/** A steady trickle of files holds a run back for at most this many delays. */
const MAX_DELAYS = 15;
/** How long Lambda goes on retrying an event. */
const MAX_EVENT_AGE_MS = 6 * 3600_000;

function delayMs(): number {
  return 1000 * Number(requireEnv('SHOAL_RETRAIN_DELAY'));
}

export function setTimer(name: string, time: number): Promise<void> {
  const windowMs = delayMs() / WINDOWS_PER_DELAY;
  const until = (Math.floor(time / windowMs) + 1) * windowMs;
  const seconds = Math.max(1, Math.ceil((until + delayMs() - Date.now()) / 1000));
  return executionsOf('SHOAL_RETRAIN_TIMER').start(`${name}-${until}`, { seconds, timer: { name, until } });
}

/** Returns the id of the run, if it starts one. */
export async function retrain({ name, until = Infinity }: Timer): Promise<string | undefined> {
  const meter = openUsageMeter(openRun(''), 'trigger');
  const bucket = meter.stores.inputs;
  const registry = openRegistry();
  const folder = PREFIXES.datasets + name;
  const start = async (runId: string): Promise<string> => {
    const version = await registry.live(name);
    const live = version && { ...version, folder: registry.resultsOf(version).address('') };
    await startRun(runId, meter, () => readJob(bucket, folder), { retraining: { name, live } });
    return runId;
  };
  const claims = registry.retrainings(name);
  for (;;) {
    const last = await claims.last();
    // Its trigger may have been killed.
    if (last && Date.now() - last.claimedAt < MAX_EVENT_AGE_MS && !(await hasRun(last.runId))) return start(last.runId);
    if (last && (await isRunning(last.runId))) return undefined;
    const files = await bucket.list(folder);
    const newest = newestOf(files, name);
    if (newest === undefined) return undefined;
    const runId = createRunId(newest, name, digestOf(files));
    if (runId === last?.runId || (newest > until + CLOCK_MARGIN_MS && !isOverdue(files, last))) return undefined;
    // Removing files can bring a dataset back to how an earlier run found it.
    if (await hasRun(runId)) return undefined;
    const claim = { version: (last?.version ?? 0) + 1, runId, claimedAt: Date.now(), newest };
    if (await claims.append(claim)) return start(runId);
  }
}

async function isRunning(runId: string): Promise<boolean> {
  if (await openRun(runId).stores.results.stat(RESULT_KEY)) return false;
  return (await executionsOf().describe(runId))?.status === 'RUNNING';
}

function isOverdue(files: readonly StoredObject[], last?: Claim): boolean {
  const due = Date.now() - MAX_DELAYS * delayMs();
  return files.some(({ modifiedAt }) => modifiedAt > (last?.newest ?? 0) && modifiedAt < due);
}

async function readJob(bucket: Store, folder: string): Promise<Job> {
  const input = bucket.address(`${folder}/`);
  const file = await bucket.stat(`${folder}/${JOB_FILE}`);
  if (file === undefined) return parseJob({ input, promote: 'auto' }, input);
  const address = bucket.address(file.key);
  if (file.size > MAX_JOB_FILE_BYTES) throw new InputError(`${address} is too large to be a job file.`);
  const job = parseJobFile(await bucket.read(file.key), address, { input, promote: 'auto' });
  if (job.type === 'train' && job.input.length === 1 && job.input[0] === input) return job;
  throw new InputError(`${address} is for training on all of ${input}. Remove its "input" and "type".`);
}
