import type { Operation, Stage, Stages, TaskKind } from './stage';

/** A task of a stage that has several operations. */
export interface MixedTask {
  readonly operation: string;
  readonly input: unknown;
}

type MixedOperation = Operation<MixedTask> & { readonly operations: readonly Operation[] };

/**
 * Runs independent parts of a job side by side, which saves a wave whenever their stages run on the same kind of
 * function. A shared stage takes its name from the first part in it.
 */
export function* concurrently<Outcomes extends unknown[]>(
  ...parts: { [Index in keyof Outcomes]: Stages<Outcomes[Index]> }
): Stages<Outcomes> {
  const steps = parts.map((part) => part.next());
  for (;;) {
    const pending = steps.flatMap((step, part) => (step.done ? [] : [{ stage: step.value, part }]));
    if (pending.length === 0) return steps.map(({ value }) => value) as Outcomes;
    const sharing = pending.filter(({ stage }) => stage.operation.kind === pending[0].stage.operation.kind);
    const outputs = yield mergeStages(sharing.map(({ stage }) => stage));
    let taken = 0;
    for (const { stage, part } of sharing) {
      taken += stage.inputs.length;
      steps[part] = parts[part].next(outputs.slice(taken - stage.inputs.length, taken));
    }
  }
}

/** Puts `prefix` before the names of some stages, and numbers any that would then repeat. */
export function* withStagePrefix<Outcome>(prefix: string, stages: Stages<Outcome>): Stages<Outcome> {
  const uses = new Map<string, number>();
  for (let step = stages.next(); ; ) {
    if (step.done) return step.value;
    const { name } = step.value;
    const use = (uses.get(name) ?? 0) + 1;
    uses.set(name, use);
    step = stages.next(yield { ...step.value, name: `${prefix}${name}${use > 1 ? `.${use}` : ''}` });
  }
}

function mixedOperationName(kind: Operation['kind']): string {
  return `mixed-${kind}`;
}

/** The operation of a shared stage, which passes each task to the one of `operations` that it names. */
export function mixedOperation(kind: TaskKind, operations: readonly Operation[]): MixedOperation {
  const operationOf = (task: MixedTask): Operation<unknown> =>
    operations.find(({ name }) => name === task.operation) as Operation<unknown>;
  return {
    name: mixedOperationName(kind),
    kind,
    operations,
    isReusable: operations.every(({ isReusable }) => isReusable),
    size: (task) => operationOf(task).size?.(task.input) ?? 1,
    run: (task, stores) => operationOf(task).run(task.input, stores),
  };
}

function mergeStages(stages: readonly Stage[]): Stage {
  const [{ name, operation }] = stages;
  if (stages.every((stage) => stage.operation === operation))
    return { name, operation, inputs: stages.flatMap(({ inputs }) => inputs) };
  const operations = stages.flatMap(
    (stage) => (stage.operation as Partial<MixedOperation>).operations ?? stage.operation,
  );
  return {
    name,
    operation: mixedOperation(operation.kind as TaskKind, operations) as Operation<unknown>,
    inputs: stages.flatMap(namedTasks),
  };
}

/** A stage's tasks, each by the name of its own operation. */
export function namedTasks({ operation, inputs }: Pick<Stage, 'operation' | 'inputs'>): MixedTask[] {
  const isMixed = operation.name === mixedOperationName(operation.kind);
  return inputs.map((input) => (isMixed ? (input as MixedTask) : { operation: operation.name, input }));
}
