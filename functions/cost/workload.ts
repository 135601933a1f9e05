import type { Operation } from '../engine/stage';
import { sum } from '../math/statistics';
import { separateWarmUp } from './lane-simulation';
import type { Ledger, LedgerStage, TaskRecord } from './ledger';

const RESOURCES = ['cpuMs', 'reads', 'writes', 'bytesRead', 'bytesWritten', 'scratchBytes'] as const;

/** What a piece of work uses, wherever it runs. */
export type Resources = Readonly<Record<(typeof RESOURCES)[number], number>>;

/** A stage's tasks, measured or simulated, before they are given to lanes. */
export interface StageWorkload {
  readonly kind: Operation['kind'];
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

export function resources(amountOf: (resource: keyof Resources) => number | undefined): Resources {
  return Object.fromEntries(RESOURCES.map((resource) => [resource, amountOf(resource) ?? 0])) as Resources;
}

export function addResources(...parts: readonly Partial<Resources>[]): Resources {
  return resources((resource) => sum(parts.map((part) => part[resource] ?? 0)));
}

/** A task that ran in one function is taken with the traffic that it would have had in a wave. */
export function resourcesOf(task: TaskRecord): Resources {
  return addResources({ ...(task.trafficIfFannedOut ?? task), cpuMs: task.cpuMs });
}

/** A run's stages, as measured. */
export function measuredWorkload({ stages }: Ledger): StageWorkload[] {
  return stages.filter(({ tasks }) => tasks.length > 0).map(measuredStage);
}

/**
 * A larger input by linear extrapolation: each stage gets more tasks, longer ones or neither, as its operation says. It
 * is for jobs whose stages cannot be simulated.
 */
export function extrapolatedWorkload({ stages }: Ledger, scale: number): StageWorkload[] {
  return stages
    .filter(({ tasks }) => tasks.length > 0)
    .map((stage) => {
      const { kind, growth = kind === 'map' || kind === 'evaluate' ? 'tasks' : 'time' } = stage;
      const workload = measuredStage(stage);
      if (growth === 'none' || kind === 'plan') return workload;
      if (growth === 'tasks') return { ...workload, copies: scale };
      return { ...workload, tasks: workload.tasks.map((task) => resources((resource) => scale * task[resource])) };
    });
}

function measuredStage({ kind, tasks }: LedgerStage): StageWorkload {
  const used = new Map(tasks.map((task) => [task, resourcesOf(task)]));
  const [cpuMs, reads, bytesRead] = (['cpuMs', 'reads', 'bytesRead'] as const).map((resource) =>
    separateWarmUp(tasks, (task) => used.get(task)?.[resource] ?? 0),
  );
  return {
    kind,
    memoryMb: tasks[0].trafficIfFannedOut ? undefined : tasks[0].memoryMb,
    sizes: tasks.map(({ size }) => size),
    tasks: [...used.values()].map((task, index) => ({
      ...task,
      cpuMs: cpuMs.amounts[index],
      reads: reads.amounts[index],
      bytesRead: bytesRead.amounts[index],
    })),
    warmUp: addResources({ cpuMs: cpuMs.warmUp, reads: reads.warmUp, bytesRead: bytesRead.warmUp }),
    copies: 1,
  };
}
