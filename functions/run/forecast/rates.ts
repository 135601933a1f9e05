import { resourcesOf } from '../../cost/workload';
import type { FinishedStage } from '../../engine/receipts';
import type { Trace } from '../../engine/stage';
import { type Resources, resources, totalResources } from '../../engine/work';
import { groupBy } from '../../math/grouping';
import type { JobTrace, TracedTask } from './trace';

/** The JIT compilation that a lane's first task pays for. */
export const WARM_UP = { cpuMs: 60 };

/**
 * What is fitted for an operation that describes its work, once its tasks have used this much in all. Less than that
 * is mostly overhead. Reads are not fitted, since caches spare a few lanes reads that many lanes would have to make.
 */
const MIN_TO_FIT: Partial<Resources> = { cpuMs: 30, bytesWritten: 64 * 1024, scratchBytes: 64 * 1024 };

/** What a task uses itself, and what its lane does once for all such tasks. */
export interface TaskWork {
  readonly own: Resources;
  readonly perLane: Partial<Resources>;
}

/**
 * For each operation and variant, fits the ratio of what the measured tasks used to what they declare. Returns a
 * function that applies those rates to a task of another run, whose files are `scale` times as large.
 */
export function fitRates(
  measured: JobTrace,
  finished: readonly FinishedStage[],
): (task: TracedTask, run: Trace, scale: number) => TaskWork {
  const warmLanes = new Set<number>();
  const samples = measured.stages.flatMap(({ tasks }, position) => {
    const startedLanes = new Set<number>();
    return tasks.map((task, index) => {
      const receipt = finished[position].receipts[index];
      const { own, perLane } = declaredWork(task, measured, 1);
      const overhead = [startedLanes.has(receipt.lane) ? {} : WARM_UP, warmLanes.has(receipt.lane) ? {} : perLane];
      startedLanes.add(receipt.lane);
      if (perLane.cpuMs) warmLanes.add(receipt.lane);
      return { task, declared: own, used: resourcesOf(receipt), overhead: totalResources(overhead) };
    });
  });
  const rates = new Map<string, Resources>();
  for (const [key, group] of groupBy(samples, ({ task }) => rateKey(task))) {
    const [declared, used, overhead] = (['declared', 'used', 'overhead'] as const).map((part) =>
      totalResources(group.map((sample) => sample[part])),
    );
    const rateOf = (resource: keyof Resources): number => {
      if (declared[resource] === 0) return 1;
      if (!group[0].task.operation.work) return used[resource] / declared[resource];
      const net = used[resource] - overhead[resource];
      if (net >= (MIN_TO_FIT[resource] ?? Infinity)) return net / declared[resource];
      // Tasks that are too brief to fit still show that they take no longer than they did.
      return resource === 'cpuMs' ? Math.min(1, used.cpuMs / declared.cpuMs) : 1;
    };
    rates.set(key, resources(rateOf));
  }
  return (task, run, scale) => {
    const { own, perLane } = declaredWork(task, run, scale);
    const rate = rates.get(rateKey(task));
    return { own: rate ? resources((resource) => rate[resource] * own[resource]) : own, perLane };
  };
}

function rateKey({ operation, input }: TracedTask): string {
  return `${operation.name} ${operation.variant?.(input) ?? ''}`;
}

function declaredWork({ operation, input, output }: TracedTask, run: Trace, scale: number): TaskWork {
  if (!operation.work) {
    const size = (operation.size?.(input) ?? 1) * (operation.growth === 'time' ? scale : 1);
    return { own: resources(() => size), perLane: {} };
  }
  const work = operation.work(input, run, output);
  const cached = new Map(work.filter(({ cachedAs }) => cachedAs).map((part) => [part.cachedAs, part]));
  return {
    own: totalResources(work.filter(({ cachedAs }) => !cachedAs)),
    perLane: totalResources([...cached.values()]),
  };
}
