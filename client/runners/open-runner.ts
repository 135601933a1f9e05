import { openStackCatalog } from '../catalog/open-catalog';
import type { RunOptions } from '../run-types';
import { LocalRunner } from './local/local-runner';
import type { Runner } from './runner';
import type { StackRunner } from './stack/stack-runner';

/** `out` is the folder that drafts go in. */
export async function openRunner(out: string, options: RunOptions): Promise<Runner> {
  return options.stack === undefined ? new LocalRunner(out, options) : openStack(out, options);
}

/** Imported lazily, so that a local run never loads the AWS SDK. */
export async function openStack(out: string, options: RunOptions): Promise<StackRunner> {
  return new (await import('./stack/stack-runner')).StackRunner(await openStackCatalog(options), out, options.signal);
}
