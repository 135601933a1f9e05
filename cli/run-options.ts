import type { RunOptions } from '../client/run-types';
import { cancelDownloads } from '../functions/encoders/hub/download';
import type { RunFlags } from './flags/parse-flags';

/**
 * Ctrl-C cancels a local run, and a second one finds no listener and ends the process at once. On a stack it only stops
 * the following.
 */
export function runOptions({ out, overwrite, stack, registry }: RunFlags): RunOptions {
  const controller = new AbortController();
  if (stack === undefined) for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => controller.abort());
  controller.signal.addEventListener('abort', cancelDownloads);
  return { out, overwrite, stack, registry, signal: controller.signal };
}
