import { scheduleLongestFirst } from '../engine/lanes';
import { sum } from '../math/statistics';
import type { Ledger, TaskRecord } from './ledger';

/**
 * What a stage's tasks use of one resource, such as time, with the warm-up that each lane pays once separated out: JIT
 * compilation and loading shared data.
 */
interface TaskAmounts {
  readonly sizes: readonly number[];
  readonly amounts: readonly number[];
  readonly warmUp: number;
}

/** The fractional slowdown from sharing caches and the memory bus when every core is busy. Fitted on two cores. */
const CONTENTION = 0.1;
/** Scheduling takes tasks × lanes steps. Beyond this many tasks their differences average out, so the mean is used. */
const MAX_SCHEDULED_TASKS = 4_096;

/** A lane's first task includes its warm-up, which is estimated as what it used beyond the later tasks' rate. */
export function separateWarmUp(tasks: readonly TaskRecord[], amountOf: (task: TaskRecord) => number): TaskAmounts {
  const firstTaskByLane = new Map<number, TaskRecord>();
  for (const task of tasks)
    if (task.startedAt < (firstTaskByLane.get(task.lane)?.startedAt ?? Infinity)) firstTaskByLane.set(task.lane, task);
  const firstTasks = new Set(firstTaskByLane.values());
  const laterTasks = tasks.filter((task) => !firstTasks.has(task));
  const amountPerUnit = sum(laterTasks.map(amountOf)) / sum(laterTasks.map(({ size }) => size));
  const warmUpOf = (task: TaskRecord): number =>
    firstTasks.has(task) && amountPerUnit > 0 ? Math.max(0, amountOf(task) - amountPerUnit * task.size) : 0;
  return {
    sizes: tasks.map(({ size }) => size),
    amounts: tasks.map((task) => amountOf(task) - warmUpOf(task)),
    warmUp: sum(tasks.map(warmUpOf)) / (firstTasks.size || 1),
  };
}

/** Each lane's total, when `copies` of each task are scheduled as the planner would schedule them. */
export function simulateLanes({ sizes, amounts, warmUp }: TaskAmounts, concurrency: number, copies = 1): number[] {
  const count = Math.ceil(copies * sizes.length);
  if (count <= MAX_SCHEDULED_TASKS) {
    const schedule = scheduleLongestFirst(
      Array.from({ length: count }, (_, task) => sizes[task % sizes.length]),
      concurrency,
    );
    return schedule.map((tasks) => warmUp + sum(tasks.map((task) => amounts[task % sizes.length])));
  }
  const lanes = Math.min(concurrency, count);
  const mean = sum(amounts) / amounts.length;
  return Array.from({ length: lanes }, (_, lane) => warmUp + mean * Math.ceil((count - lane) / lanes));
}

/**
 * Predicts the seconds that a local run, measured at concurrency 1, would take at another concurrency. The time between
 * waves is assumed not to change.
 */
export function simulateLocalRun(
  { stages }: Ledger,
  measuredSeconds: number,
  concurrency: number,
  cores: number,
): number {
  const wallSeconds = ({ startedAt, endedAt }: TaskRecord): number => (endedAt - startedAt) / 1000;
  const deltas = stages.map(({ kind, tasks }) => {
    if (kind === 'plan' || tasks.length === 0) return 0;
    const lanes = simulateLanes(separateWarmUp(tasks, wallSeconds), Math.min(concurrency, cores));
    // With no idle core, each lane's garbage collector and JIT compiler threads take their CPU time from the lane.
    const backgroundCpuRatio =
      sum(tasks.map(({ processCpuMs, cpuMs }) => Math.max(0, processCpuMs - cpuMs))) /
      (sum(tasks.map(({ cpuMs }) => cpuMs)) || 1);
    const contentionSeconds =
      lanes.length >= cores && lanes.length > 1 ? (CONTENTION + 2 * backgroundCpuRatio) * Math.min(...lanes) : 0;
    return Math.max(...lanes) + contentionSeconds - sum(tasks.map(wallSeconds));
  });
  return measuredSeconds + sum(deltas);
}
