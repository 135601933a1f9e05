import { type MixedTask, namedTasks } from '../../engine/concurrent-stages';
import type { FinishedStage, Receipt } from '../../engine/receipts';
import type { Stage, Stages } from '../../engine/stage';

/** A task by the name of its own operation, even if its stage has several. */
export type NamedTask = MixedTask;

export interface RecordedTask extends NamedTask {
  readonly output: unknown;
  readonly receipt: Receipt;
  /** No earlier task of its stage ran in its lane. */
  readonly isFirstInLane: boolean;
}

/** Takes a job through all its stages, as the planner does, with outputs that `outputsOf` gives in place of lanes. */
export function traceJob(job: Stages<unknown>, outputsOf: (stage: Stage) => unknown[]): void {
  for (let step = job.next(); !step.done; ) step = job.next(outputsOf(step.value));
}

/** Pairs the receipts of a finished run with its tasks' inputs, which are not stored. */
export function recordedTasks(job: Stages<unknown>, finished: readonly FinishedStage[]): RecordedTask[] {
  const tasks: RecordedTask[] = [];
  let position = 0;
  traceJob(job, (stage) => {
    const { receipts } = finished[position++];
    const lanes = new Set<number>();
    for (const [index, task] of namedTasks(stage).entries()) {
      const receipt = receipts[index];
      tasks.push({ ...task, output: receipt.output, receipt, isFirstInLane: !lanes.has(receipt.lane) });
      lanes.add(receipt.lane);
    }
    return receipts.map(({ output }) => structuredClone(output));
  });
  return tasks;
}
