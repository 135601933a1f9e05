import type { Operation } from '../engine/stage';
import type { Usage } from '../engine/usage';
import { type Resources, resources, totalResources } from '../engine/work';
import { groupBy } from '../math/grouping';
import { sum } from '../math/statistics';
import type { Ledger, LedgerStage } from './ledger';

/**
 * `simulated`: each task was either measured or planned by the job itself. `extrapolated`: a smaller run's tasks were
 * multiplied or lengthened, which misses the stages and rounds that only a larger input has.
 */
export type ForecastMethod = 'simulated' | 'extrapolated';

/** A run's tasks, before they are given to lanes. */
export interface Workload {
  readonly method: ForecastMethod;
  readonly stages: readonly StageWorkload[];
}

export interface StageWorkload extends Pick<Operation, 'kind' | 'growth'> {
  readonly name: string;
  /** The size of the function that ran them, if they were measured on a stack. */
  readonly memoryMb?: number;
  /** As the planner sees them. */
  readonly sizes: readonly number[];
  readonly tasks: readonly Resources[];
  /** What each lane pays once: JIT compilation, and loading what its tasks share. */
  readonly warmUp: Resources;
  /** Each of `tasks` stands for this many. */
  readonly copies: number;
}

const WARM_UP_RESOURCES = new Set<keyof Resources>(['cpuMs', 'reads', 'bytesRead']);

/** A task that ran in one function is taken with the traffic that it would have had in a wave. */
export function resourcesOf(task: Usage): Resources {
  return totalResources([{ ...(task.trafficIfFannedOut ?? task), cpuMs: task.cpuMs }]);
}

/** The memory size of a task's own kind of function. A task that ran in one function does not show it. */
export function memoryOf(task?: Usage): number | undefined {
  return task?.trafficIfFannedOut ? undefined : task?.memoryMb;
}

export function measuredWorkload({ stages }: Ledger): Workload {
  const measured = stages.filter(({ tasks }) => tasks.length > 0).map(measuredStage);
  // A laptop's lanes keep the vocabulary that they loaded to vectorise. Training and evaluating are other functions.
  const loaded = measured.find(({ name }) => name === 'vectorise')?.warmUp;
  const withLoading = (stage: StageWorkload): StageWorkload =>
    loaded && (stage.kind === 'train' || stage.kind === 'evaluate')
      ? { ...stage, warmUp: resources((resource) => Math.max(stage.warmUp[resource], loaded[resource])) }
      : stage;
  return { method: 'simulated', stages: measured.map(withLoading) };
}

/** Each stage gets more tasks, longer ones or neither, as its operation says. */
export function extrapolate(workload: Workload, factor: number): Workload {
  if (factor === 1) return workload;
  const stages = workload.stages.map((stage) => {
    if (stage.growth === 'none' || stage.kind === 'plan') return stage;
    if (stage.growth !== 'time') return { ...stage, copies: factor };
    return { ...stage, tasks: stage.tasks.map((task) => resources((resource) => factor * task[resource])) };
  });
  return { method: 'extrapolated', stages };
}

/** A lane's first task includes its warm-up, which is estimated as what it used beyond the later tasks' rate. */
function measuredStage({ name, kind, growth, tasks }: LedgerStage): StageWorkload {
  const byStart = tasks.toSorted((a, b) => a.startedAt - b.startedAt);
  const firstTasks = new Set([...groupBy(byStart, ({ lane }) => lane).values()].map(([first]) => first));
  const laterTasks = tasks.filter((task) => !firstTasks.has(task));
  const laterSize = sum(laterTasks.map(({ size }) => size));
  const later = totalResources(laterTasks.map(resourcesOf));
  const used = tasks.map(resourcesOf);
  const warmUps = tasks.map((task, index) => {
    const excess = (resource: keyof Resources): number =>
      later[resource] > 0 ? Math.max(0, used[index][resource] - (later[resource] * task.size) / laterSize) : 0;
    return resources((resource) => (firstTasks.has(task) && WARM_UP_RESOURCES.has(resource) ? excess(resource) : 0));
  });
  const totalWarmUp = totalResources(warmUps);
  return {
    name,
    kind,
    growth,
    memoryMb: memoryOf(tasks[0]),
    sizes: tasks.map(({ size }) => size),
    tasks: used.map((task, index) => resources((resource) => task[resource] - warmUps[index][resource])),
    warmUp: resources((resource) => totalWarmUp[resource] / firstTasks.size),
    copies: 1,
  };
}
