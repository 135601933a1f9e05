import type { Store } from './stores/store';
import type { Work } from './work';

/** The three stores that a run uses. */
export interface Stores {
  /** The user's files. */
  readonly inputs: Store;
  /** Intermediate data that passes between tasks. */
  readonly scratch: Store;
  /** The run's output. */
  readonly results: Store;
}

/** Each kind of task has its own Lambda and memory size. */
export const TASK_KINDS = ['map', 'reduce', 'train', 'evaluate', 'sql'] as const;
export type TaskKind = (typeof TASK_KINDS)[number];
/** What a function is there to do. */
export type FunctionRole = 'trigger' | 'plan' | 'report' | TaskKind;

/**
 * The code of a task. Input and output are small JSON values; bulk data goes through the stores. A task may run twice,
 * even concurrently, so `run` must be idempotent: it writes the same bytes to the same keys every time.
 */
export interface Operation<Input = never, Output = unknown> {
  readonly name: string;
  /** `plan` is for work so brief that the planner runs it inline instead of paying for a wave. */
  readonly kind: TaskKind | 'plan';
  /** A larger input is taken to give the stage more tasks, unless it makes them longer or changes nothing. */
  readonly growth?: 'time' | 'none';
  /**
   * The operation writes only to scratch and runs before any training, so a later run may reuse its output on request.
   */
  readonly isReusable?: boolean;
  run(input: Input, stores: Stores): Promise<Output>;
  /** The task's relative cost, for balancing lanes. Tasks count as equal without it. */
  size?(input: Input): number;
  /** About how long a task takes, if that is known before any has run. */
  seconds?(input: Input): number;
  /**
   * What a task reads, writes and computes, for forecasts. The rates of writing and computing are then fitted to a
   * ledger. Without it, a task is taken to use what the measured ones did, in proportion to its `size`.
   */
  work?(input: Input, run: Trace, output: Output): readonly Work[];
  /** Tasks of different variants, such as those of two learners, have their rates fitted apart. */
  variant?(input: Input): string;
  /** What a task would return, if it were run. Without it, a task is taken to return what a measured one did. */
  simulate?(input: Input, simulation: Simulation<Output>): Output;
}

/** The tasks of a run, real or simulated, with their outputs. */
export interface Trace {
  /** In the order in which the job yielded them. */
  tasksOf<Input, Output>(operation: Operation<Input, Output> | string): readonly { input: Input; output: Output }[];
}

/** A job is being taken through its stages, and no task is run. */
export interface Simulation<Output = unknown> {
  /** A real run, on less input or on a sample. */
  readonly measured: Trace;
  /** The tasks so far. */
  readonly simulated: Trace;
  /** How many times larger the input files are than the measured run's. */
  readonly scale: number;
  /** The output of the measured task that corresponds to this one, if the operation was run. */
  readonly counterpart?: Output;
}

export interface Stage {
  /** Unique within the run. */
  readonly name: string;
  readonly operation: Operation<unknown>;
  /** One for each task. */
  readonly inputs: readonly unknown[];
}

/**
 * A job, or part of one: a generator that yields stages and is resumed with their tasks' outputs. The planner replays
 * it from the start for every wave, so it must be deterministic, and depend only on the job and those outputs.
 */
export type Stages<Outcome> = Generator<Stage, Outcome, unknown[]>;

/** `yield* stage(...)` runs one task for each input and returns their outputs, in order. */
export function* stage<Input, Output>(
  name: string,
  operation: Operation<Input, Output>,
  inputs: readonly Input[],
): Stages<Output[]> {
  return inputs.length === 0 ? [] : ((yield { name, operation, inputs }) as Output[]);
}
