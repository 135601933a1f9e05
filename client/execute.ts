import { type Job, parseJob } from '../functions/jobs/schema/job';
import { InputError } from '../functions/messages/errors';
import type { Result, SucceededResult } from '../functions/report/result';
import { type InFolder, RunError, type RunOptions, type RunProgress } from './run-types';
import { resolvePaths, withSession } from './session';

const OPTION_TYPES: Readonly<Record<keyof RunOptions, readonly [name: string, matches: (value: unknown) => boolean]>> =
  {
    out: ['a path', (value) => typeof value === 'string'],
    overwrite: ['true or false', (value) => typeof value === 'boolean'],
    stack: ["a stack's name", (value) => typeof value === 'string'],
    registry: ['a path', (value) => typeof value === 'string'],
    signal: ['an AbortSignal', (value) => value instanceof AbortSignal],
    onProgress: ['a function', (value) => typeof value === 'function'],
  };

export async function execute(fields: unknown, options: RunOptions): Promise<SucceededResult & InFolder> {
  checkOptions(options);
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

/** A misspelt `stack` would run the job in the wrong place, and `overwrite: 'false'` would replace earlier results. */
function checkOptions(options: RunOptions): void {
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(OPTION_TYPES, name))
      throw new InputError(`"${name}" is not an option of run, which has ${Object.keys(OPTION_TYPES).join(', ')}.`);
    const [type, matches] = OPTION_TYPES[name as keyof RunOptions];
    if (value !== undefined && value !== null && !matches(value))
      throw new InputError(`The option "${name}" must be ${type}.`);
  }
}

/** Resolves to the result of a run that fails, too. The job's paths must be absolute. */
export async function runToEnd(job: Job, options: RunOptions): Promise<Result & InFolder> {
  options.signal?.throwIfAborted();
  const hasFiles = job.type !== 'inspect' && !(job.type === 'sql' && job.explain);
  return withSession(job, options, hasFiles, async ({ runner, folder, keepsResults }) => {
    const result = await runner.run(folder.runId, job, { onProgress: options.onProgress });
    if (keepsResults) await runner.downloadResults(folder.runId);
    const value = keepsResults ? await folder.publish(result) : undefined;
    return Object.defineProperty(result, 'folder', { value }) as Result & InFolder;
  });
}
