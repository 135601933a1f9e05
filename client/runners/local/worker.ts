import { pathToFileURL } from 'node:url';
import { workerData } from 'node:worker_threads';
import { guardRuntime } from '../../../functions/encoders/sentence-encoder';
import { occupyCore, shareCores } from '../../../functions/engine/cores';
import { ONE_FUNCTION_STAGE } from '../../../functions/engine/invocations';
import { provideModules } from '../../../functions/jobs/mapreduce/modules';
import { messageOf } from '../../../functions/messages/errors';
import { tuneCompiler } from '../../../functions/run/compiler-flags';
import { executeLane } from '../../../functions/run/driver';
import { executeInOneFunction } from '../../../functions/run/one-function';
import { bundledModulePath, localRun } from './local-run';
import { ShutdownBarrier } from './shutdown-barrier';

export interface LaneMessage {
  readonly id: string;
  readonly out: string;
  readonly wave: string;
  readonly lane: number;
}

type ImportModule = (url: string) => Promise<{ default?: unknown }>;

const shutdownBarrier = new ShutdownBarrier(workerData.shared);
/** Any other worker can be terminated in the middle of a task. */
const barrier = workerData.jobType === 'sql' ? shutdownBarrier : undefined;

/** Gives a worker thread's handler: the local equivalent of a task Lambda, without the time limit. */
export function start(importModule: ImportModule): (message: LaneMessage) => Promise<boolean> {
  // This runs while Node is still loading the module that calls it.
  setImmediate(() => shutdownBarrier.markLoaded());
  shareCores(workerData.cores);
  guardRuntime((call) => shutdownBarrier.guard(call));
  // Standard output is for the result, so what a user's module logs goes to standard error.
  if (workerData.jobType === 'mapreduce') process.stdout.write = process.stderr.write.bind(process.stderr);
  // Loading DuckDB takes longer than many queries do, so it is done during the survey stage. A failure is left to the lane.
  const preloading = barrier?.guard(loadDuckDb);
  preloading?.catch(() => {});
  return async (message) => {
    try {
      await preloading;
      return await work(message, importModule);
    } catch (error) {
      // Not everything that can be thrown can be sent to another thread.
      throw new Error(messageOf(error));
    } finally {
      // The worker may be terminated once it has answered, so all that a module logged is written first.
      if (workerData.jobType === 'mapreduce') await new Promise((resolve) => process.stderr.write('', resolve));
    }
  };
}

async function loadDuckDb(): Promise<void> {
  const { Database, interruptWhen } = await import('../../../functions/sql/database');
  interruptWhen(() => shutdownBarrier.isClosed);
  await Database.use(async () => {});
  await import('../../../functions/sql/tasks/run-step');
}

/** Returns whether it ran the job whole and stored its ending. */
async function work({ id, out, wave, lane }: LaneMessage, importModule: ImportModule): Promise<boolean> {
  // Any sooner, new flags would make a worker that is still loading miss its code cache.
  if (workerData.ownsProcess) tuneCompiler();
  provideModules(() => () => importModule(pathToFileURL(bundledModulePath(id, out)).href));
  const run = localRun(id, out);
  const remainingMs = (): number => (barrier?.isClosed ? 0 : Infinity);
  let hasEnded = false;
  const execute = async (): Promise<void> => {
    if (wave === ONE_FUNCTION_STAGE) hasEnded = (await executeInOneFunction(run, remainingMs)) !== undefined;
    else await executeLane(run, wave, lane, remainingMs);
  };
  await occupyCore(() => (barrier ? barrier.guard(execute) : execute()));
  return hasEnded;
}
