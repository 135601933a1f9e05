import { sum } from '../math/statistics';

const RESOURCES = ['cpuMs', 'reads', 'writes', 'bytesRead', 'bytesWritten', 'scratchBytes'] as const;

/** What a task uses, wherever it runs. `scratchBytes` is the part of `bytesWritten` that goes to scratch. */
export type Resources = Readonly<Record<(typeof RESOURCES)[number], number>>;

/** One of the things that a task does. */
export interface Work extends Partial<Resources> {
  /** Names what it loads, such as a vocabulary, if a lane keeps that for all its tasks. */
  readonly cachedAs?: string;
}

export function reading(requests: number, bytes: number): Work {
  return { reads: requests, bytesRead: bytes };
}

/** One object of scratch. */
export function writing(bytes: number): Work {
  return { writes: 1, bytesWritten: bytes, scratchBytes: bytes };
}

/** The time for each is a guess, which holds only until a ledger has measured the operation. */
export function computing(count: number, nanosecondsEach: number): Work {
  return { cpuMs: (count * nanosecondsEach) / 1e6 };
}

export function resources(amountOf: (resource: keyof Resources) => number): Resources {
  return Object.fromEntries(RESOURCES.map((resource) => [resource, amountOf(resource)])) as Resources;
}

export function totalResources(parts: readonly Partial<Resources>[]): Resources {
  return resources((resource) => sum(parts.map((part) => part[resource] ?? 0)));
}
