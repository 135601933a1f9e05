import type { RunOptions } from '../client/run-types';
import type { RunFlags } from './flags/parse-flags';

/**
 * Ctrl-C cancels a local run, and a second one finds no listener and ends the process at once. On a stack it only stops
 * the following.
 */
export function runOptions({ out, overwrite, stack }: RunFlags): RunOptions {
  const controller = new AbortController();
  if (stack === undefined) for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => controller.abort());
  return { out, overwrite, stack, signal: controller.signal };
}
