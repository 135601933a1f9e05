import { InputError, messageOf } from '../../messages/errors';
import type { JobDefinition } from './define';

type LoaderLookup = (name: string) => (() => Promise<{ default?: unknown }>) | undefined;

let findLoader: LoaderLookup | undefined;

/** A module is identified by its file name, so that the same job file works locally and on a deployed stack. */
export function moduleName(path: string): string {
  return path.replace(/^.*[\\/]|\.[cm]?[jt]s$/g, '');
}

/** Registers the modules that an entry point can load. Code is never loaded from a store. */
export function provideModules(lookup: LoaderLookup): void {
  findLoader = lookup;
}

/** An error's message, followed by the innermost line of the module in its stack, such as "(count.ts:3)". */
export function messageWithLine(error: unknown, module: string): string {
  // A frame that no source map covers has a file: URL, and is Shoal's own.
  const frames = String(Object(error).stack).matchAll(/^ +at (?!.*file:).*[\\/]([^\\/]+):(\d+):\d+\)?$/gm);
  const frame = Array.from(frames).find(([, file]) => moduleName(file) === moduleName(module));
  return frame ? `${messageOf(error)} (${frame[1]}:${frame[2]})` : messageOf(error);
}

export async function loadDefinition(path: string): Promise<JobDefinition> {
  const name = moduleName(path);
  const load = findLoader?.(name);
  if (load === undefined) {
    throw new InputError(`The stack has no module "${name}". Add it to the construct's "modules", and deploy again.`);
  }
  process.setSourceMapsEnabled(true);
  const loaded = await load().catch((error) => {
    throw new InputError(`The module ${name} failed as it was loaded: ${messageWithLine(error, name)}`);
  });
  const { steps } = Object(loaded.default);
  if (Array.isArray(steps) && steps.every((step) => typeof step.map === 'function'))
    return loaded.default as JobDefinition;
  throw new InputError(`The module ${name} has no job. Write "export default defineJob({ map, reduce })".`);
}
