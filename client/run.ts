import type { JobType, RunJob, RunOptions, RunResult } from './run-types';

/**
 * Runs a job, on this machine or on a stack, and resolves to its result. Paths are relative to the working folder.
 *
 * A job or an input that is wrong rejects with an `InputError`, whose `cause` is the `RunError` if the run had begun. A
 * run that ends in any other way rejects with a `RunError`.
 */
export async function run<Type extends JobType = 'train', IsRegression extends boolean = false>(
  job: RunJob<Type> & { readonly type?: Type; readonly regression?: IsRegression },
  options: RunOptions = {},
): Promise<RunResult<Type, IsRegression>> {
  // Loaded on demand, so that a program that only scores rows does not pay for it.
  const { execute } = await import('./execute');
  return (await execute(job, options)) as unknown as RunResult<Type, IsRegression>;
}
