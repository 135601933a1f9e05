import { namedTasks } from '../../engine/concurrent-stages';
import type { Operation, Simulation, Stage, Stages, Trace } from '../../engine/stage';
import { OPERATIONS } from '../../jobs/registry';

/** A task with its own operation, even if its stage has several. */
export interface TracedTask {
  readonly operation: Operation<unknown>;
  readonly input: unknown;
  readonly output: unknown;
}

const OPERATIONS_BY_NAME = new Map(OPERATIONS.map((operation) => [operation.name, operation as Operation<unknown>]));

export class JobTrace implements Trace {
  readonly stages: { stage: Stage; tasks: TracedTask[] }[] = [];
  private readonly byOperation = new Map<string, TracedTask[]>();

  tasksOf<Input, Output>(operation: Operation<Input, Output> | string): { input: Input; output: Output }[] {
    return (this.byOperation.get(typeof operation === 'string' ? operation : operation.name) ?? []) as never;
  }

  add(task: TracedTask): TracedTask {
    const { name } = task.operation;
    if (!this.byOperation.has(name)) this.byOperation.set(name, []);
    this.byOperation.get(name)?.push(task);
    return task;
  }

  /** Adds a task with the output that it would have. */
  simulate({ operation, input }: Omit<TracedTask, 'output'>, from: Pick<Simulation, 'measured' | 'scale'>): TracedTask {
    const counterparts = from.measured.tasksOf(operation);
    if (counterparts.length === 0 && !operation.simulate)
      throw new Error(`The operation "${operation.name}" was not measured, and has no \`simulate\`.`);
    const counterpart = counterparts[this.tasksOf(operation).length % counterparts.length]?.output;
    const output = operation.simulate
      ? operation.simulate(input, { ...from, simulated: this, counterpart })
      : counterpart;
    return this.add({ operation, input, output });
  }
}

/** Takes a job through all its stages, as the planner does, but with `perform` in place of lanes. */
export function traceJob(
  job: Stages<unknown>,
  perform: (trace: JobTrace, task: Omit<TracedTask, 'output'>, index: number) => TracedTask,
): JobTrace {
  const trace = new JobTrace();
  for (let step = job.next(); !step.done; ) {
    const stage = step.value;
    const tasks = tasksOfStage(stage).map((task, index) => perform(trace, task, index));
    trace.stages.push({ stage, tasks });
    step = job.next(tasks.map(({ output }) => output));
  }
  return trace;
}

export function tasksOfStage(stage: Pick<Stage, 'operation' | 'inputs'>): Omit<TracedTask, 'output'>[] {
  return namedTasks(stage).map(({ operation, input }) => ({
    operation: OPERATIONS_BY_NAME.get(operation) ?? stage.operation,
    input,
  }));
}
