import type { Key } from '../../engine/shuffle/record-keys';

export type { Key };

/** A row of a table: its values, as text, by the names of its columns. */
export type Row = Readonly<Record<string, string>>;

/** The job's side tables, whole, by name. */
export type SideTables = Readonly<Record<string, readonly Row[]>>;

export interface Context<Side = SideTables> {
  /** In the first step's `map`, the name of the table that the row is from. */
  readonly table: string;
  /** The result of `prepare`, or the side tables themselves if the job has none. */
  readonly side: Side;
  /** Adds to one of the run's counters. A task that runs twice is counted only once. */
  count(name: string, by?: number): void;
}

/** The functions may run more than once and in any task, so they should depend only on their arguments. */
export interface Step<In, K extends Key, V, Out, Side> {
  /**
   * Emits any number of key-value pairs. A value can be anything that `structuredClone` copies, and must not be mutated
   * afterwards.
   */
  map(record: In, context: Context<Side>): Iterable<readonly [key: K, value: V]>;
  /**
   * The combiner: merges two values of a key, both before and after the shuffle, so that `reduce` gets just one. It
   * must be associative.
   */
  combine?(a: V, b: V): V;
  /**
   * Emits any number of records. `values` can be iterated only once. The default emits `{ key, value }` for each value.
   */
  reduce?(key: K, values: Iterable<V>, context: Context<Side>): Iterable<Out>;
  /** In the last step, sorts the output by key across all its parts. */
  readonly sorted?: boolean;
}

export type AnyStep = Step<unknown, Key, unknown, unknown, unknown>;

export interface JobDefinition<Out = unknown, Side = unknown> {
  readonly steps: readonly AnyStep[];
  prepare?(side: SideTables): Side;
  /** Adds a step, whose `map` gets the records that the previous step emits. */
  andThen<K extends Key, V, Next = { key: K; value: V }>(step: Step<Out, K, V, Next, Side>): JobDefinition<Next, Side>;
}

/**
 * Defines a map/reduce job from your own functions. Make it the module's default export. `prepare` runs once for each
 * lane.
 */
export function defineJob<K extends Key, V, Out = { key: K; value: V }, Side = SideTables>(
  first: Step<Row, K, V, Out, Side> & { prepare?(side: SideTables): Side },
): JobDefinition<Out, Side> {
  const { prepare, ...step } = first;
  return chain([validateStep(step as AnyStep)], prepare);
}

/** A module runs without a type check, and these mistakes would otherwise give a wrong answer silently. */
function validateStep(step: AnyStep): AnyStep {
  const unknownKey = Object.keys(step).find((name) => !['map', 'combine', 'reduce', 'sorted'].includes(name));
  if (unknownKey !== undefined)
    throw new TypeError(`a step has map, combine, reduce and sorted, but no "${unknownKey}"`);
  const { combine } = step;
  const checkedCombine = (a: unknown, b: unknown): unknown => {
    const combined = combine?.(a, b);
    if (combined instanceof Promise) {
      combined.catch(() => {});
      throw new TypeError('combine gave a promise; it must not be async');
    }
    if (combined === undefined) throw new TypeError('combine must return the combined value');
    return combined;
  };
  return { ...step, combine: combine && checkedCombine };
}

function chain<Out, Side>(
  steps: readonly AnyStep[],
  prepare: JobDefinition<Out, Side>['prepare'],
): JobDefinition<Out, Side> {
  return { steps, prepare, andThen: (step) => chain([...steps, validateStep(step as AnyStep)], prepare) };
}
