import type { RunOptions } from '../run-types';
import { LocalRunner } from './local/local-runner';
import type { Runner } from './runner';
import type { StackRunner } from './stack/stack-runner';

/** `out` is the folder that drafts go in. */
export async function openRunner(out: string, { stack, signal }: RunOptions): Promise<Runner> {
  return stack === undefined ? new LocalRunner(out, signal) : openStack(stack, out, signal);
}

/** Imported lazily, so that a local run never loads the AWS SDK. */
export async function openStack(stack: string, out: string, signal?: AbortSignal): Promise<StackRunner> {
  return (await import('./stack/stack-runner')).StackRunner.open(stack, out, signal);
}
