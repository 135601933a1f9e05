import { InputError } from '../functions/engine/errors';
import { type Job, parseJob } from '../functions/jobs/schema/job';
import type { Result, SucceededResult } from '../functions/report/result';
import { type InFolder, RunError, type RunOptions, type RunProgress } from './run-types';
import { resolvePaths, withSession } from './session';

const OPTION_NAMES: readonly string[] = ['out', 'overwrite', 'stack', 'signal', 'onProgress'];

export async function execute(fields: unknown, options: RunOptions): Promise<SucceededResult & InFolder> {
  // A misspelt `stack` would run the job in the wrong place, and a job's field would be ignored.
  const unknown = Object.keys(options).find((name) => !OPTION_NAMES.includes(name));
  if (unknown !== undefined)
    throw new InputError(`"${unknown}" is not an option of run, which has ${OPTION_NAMES.join(', ')}.`);
  const job = resolvePaths(parseJob(fields, 'The job'), '.', options);
  // The listener's first error cancels the run, and is what the call then rejects with.
  const listenerFailure = new AbortController();
  const onProgress = (progress: RunProgress): void =>
    void (async () => options.onProgress?.(progress))().catch((error) => listenerFailure.abort(error));
  const signal = AbortSignal.any([listenerFailure.signal, ...(options.signal ? [options.signal] : [])]);
  const result = await runToEnd(job, { ...options, signal, onProgress }).catch((cause) => {
    listenerFailure.signal.throwIfAborted();
    if (!signal.aborted) throw cause;
    throw Object.assign(new Error('The run was cancelled.', { cause: signal.reason }), { name: 'AbortError' });
  });
  listenerFailure.signal.throwIfAborted();
  if (result.status === 'succeeded') return result;
  const error = new RunError(result);
  throw error.kind === 'input' ? new InputError(error.message, { cause: error }) : error;
}

async function runToEnd(job: Job, options: RunOptions): Promise<Result & InFolder> {
  options.signal?.throwIfAborted();
  const hasFiles = job.type !== 'inspect' && !(job.type === 'sql' && job.explain);
  return withSession(job, options, hasFiles, async ({ runner, folder, keepsResults }) => {
    const result = await runner.run(folder.runId, job, { onProgress: options.onProgress });
    if (keepsResults) await runner.downloadResults(folder.runId);
    const value = keepsResults ? folder.publish(result) : undefined;
    return Object.defineProperty(result, 'folder', { value }) as Result & InFolder;
  });
}
