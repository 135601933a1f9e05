import pMap from 'p-map';
import { InputError } from '../messages/errors';
import { observeInputSize } from './input-size';
import { type Invocation, readInvocations } from './invocations';
import { type FinishedStage, type Receipt, readReceipts, runTask, type Task } from './receipts';
import { stageDigest } from './reuse';
import type { Stage, Stages, Stores } from './stage';
import type { StageLog } from './stage-log';
import { PARALLEL_REQUESTS } from './stores/store';

// Deterministic replay, as durable execution frameworks use it: a job is a generator that is re-run from the start
// against its recorded history. See "Checkpoints and replay in Durable Functions",
// https://docs.microsoft.com/en-us/azure/azure-functions/durable/durable-functions-checkpointing-and-replay. Here the
// history has one record for each finished stage instead of a log of events, and a job awaits one stage at a time.

export type JobEnding<Outcome> =
  | { readonly status: 'succeeded'; readonly outcome: Outcome }
  | { readonly status: 'inputError'; readonly message: string };

/** A stage that has tasks left for lanes to run, and the records of what has been run of it. */
export interface UnfinishedStage extends Pick<FinishedStage, 'receipts' | 'invocations'> {
  readonly status: 'unfinished';
  readonly stage: Stage;
  readonly pending: readonly Task[];
}

/** The most tasks in a stage. The planner reads every task's receipt, and has to do so within one Lambda invocation. */
const MAX_TASKS = 200_000;

/** Takes a job through its finished stages, and appends to the log each further stage that turns out to be finished. */
export class Replay<Outcome> {
  private step?: IteratorResult<Stage, Outcome>;
  private position = 0;

  /** `reusable` are an earlier run's stages, which are taken over for as long as their digests match. */
  constructor(
    private readonly job: Stages<Outcome>,
    private readonly stores: Stores,
    private readonly log: StageLog,
    private readonly reusable: readonly FinishedStage[] = [],
  ) {}

  /** Goes on until a stage needs lanes or the job ends. It can be called again once those lanes have run. */
  async advance(): Promise<UnfinishedStage | JobEnding<Outcome>> {
    const { stages } = this.log;
    const knownStages = stages.length;
    try {
      for (this.step ??= this.job.next(); !this.step.done; this.position++) {
        const stage = this.step.value;
        if (this.position === stages.length) {
          // No lane can have started on a stage if the one before it has only now been found finished.
          const unfinished = await this.tryToFinish(stage, this.position === knownStages);
          if (unfinished) return unfinished;
        }
        this.step = this.job.next(recordedOutputs(stage, stages[this.position]));
      }
      return { status: 'succeeded', outcome: this.step.value };
    } catch (error) {
      if (error instanceof InputError) return { status: 'inputError', message: error.message };
      throw error;
    }
  }

  private async tryToFinish(stage: Stage, mayHaveStarted: boolean): Promise<UnfinishedStage | undefined> {
    const { name, operation } = stage;
    const tasks = tasksOf(stage);
    const digest = stageDigest(stage, this.log.stages.at(-1));
    const finish = (record: Pick<FinishedStage, 'receipts'> & Partial<FinishedStage>): undefined => {
      throwFirstInputError(record.receipts);
      this.log.append({ name, kind: operation.kind, growth: operation.growth, digest, invocations: [], ...record });
    };
    const reused = operation.isReusable ? this.reusable.find((other) => other.digest === digest) : undefined;
    if (reused) return finish({ receipts: reused.receipts, isReused: true });
    if (operation.kind === 'plan') {
      const inputs = observeInputSize(this.stores.inputs);
      const stores = { ...this.stores, inputs: inputs.store };
      const runs = await pMap(tasks, (task) => runTask(operation, task, stores), { concurrency: PARALLEL_REQUESTS });
      return finish({ receipts: runs.map(({ receipt }) => receipt), inputBytes: inputs.bytes() });
    }
    const [done, invocations]: [Map<number, Receipt>, Invocation[]] = mayHaveStarted
      ? await Promise.all([readReceipts(this.stores.scratch, name), readInvocations(this.stores.scratch, name)])
      : [new Map(), []];
    const receipts = [...done.values()];
    const pending = tasks.filter(({ index }) => !done.has(index));
    if (pending.length === 0) return finish({ receipts, invocations });
    throwFirstInputError(receipts);
    return { status: 'unfinished', stage, pending, receipts, invocations };
  }
}

function tasksOf({ name, operation, inputs }: Stage): Task[] {
  if (inputs.length > MAX_TASKS) {
    throw new InputError(
      `Stage "${name}" would have ${inputs.length} tasks, and the limit is ${MAX_TASKS}. Raise --chunk-size, or give less input.`,
    );
  }
  return inputs.map((input, index) => ({ stage: name, index, input, size: operation.size?.(input) ?? 1 }));
}

function throwFirstInputError(receipts: readonly Receipt[]): void {
  for (const { inputError } of receipts) if (inputError !== undefined) throw new InputError(inputError);
}

function recordedOutputs(stage: Stage, { name, receipts }: FinishedStage): unknown[] {
  if (name !== stage.name || receipts.length !== stage.inputs.length) {
    throw new Error(`The run recorded stage "${name}" where the job now has "${stage.name}". Start it again.`);
  }
  return receipts.map(({ output }) => output);
}
