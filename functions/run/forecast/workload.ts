import { extrapolate, measuredWorkload, memoryOf, type StageWorkload, type Workload } from '../../cost/workload';
import { totalResources } from '../../engine/work';
import { stagesOf } from '../../jobs/registry';
import type { Job } from '../../jobs/schema/job';
import type { MeasuredRun } from '../projection';
import { fitRates, WARM_UP } from './rates';
import { type JobTrace, traceJob, UnknownOperationError } from './trace';

/*
 * The tasks of a run that has not been made. The job's own generator is driven by the outputs that its operations say
 * they would have, so the chunks, shards, rounds and extra stages are those of a real run.
 */

/** The simulated input stops growing before a stage would have more tasks than this. The rest is extrapolated. */
const MAX_SIMULATED_TASKS = 32_000;

export interface Target {
  /** How many times larger the input files are than the measured run's. */
  readonly scale?: number;
  /** The job, if the measured one ran on a sample of its rows. */
  readonly whole?: { readonly job: Job; readonly sampledShare: number };
}

/** Only training is simulated. A job that would be refused throws an input error. */
export function forecastWorkload(run: MeasuredRun, { scale = 1, whole }: Target): Workload {
  try {
    if (run.job.type === 'train') return simulateJob(run, whole?.job ?? run.job, scale);
  } catch (error) {
    if (!(error instanceof UnknownOperationError)) throw error;
  }
  return extrapolate(measuredWorkload(run.ledger), scale / (whole?.sampledShare ?? 1));
}

function simulateJob({ job: measuredJob, finished }: MeasuredRun, job: Job, fullScale: number): Workload {
  const measured = traceJob(stagesOf(measuredJob), (trace, task, index) =>
    trace.add({ ...task, output: finished[trace.stages.length].receipts[index].output }),
  );
  let simulated = measured;
  let scale = 1;
  do {
    scale = Math.min(fullScale, scale * roomToGrow(simulated));
    simulated = traceJob(stagesOf(job), (trace, task) => trace.simulate(task, { measured, scale }));
  } while (scale < fullScale && roomToGrow(simulated) > 1);
  const workOf = fitRates(measured, finished);
  const stages = simulated.stages.map(({ stage: { operation, inputs }, tasks }): StageWorkload => {
    const work = tasks.map((task) => workOf(task, simulated, scale));
    // Every lane is taken to cache what the first task that caches anything does.
    const perLane = work.find((task) => task.perLane.cpuMs)?.perLane ?? {};
    return {
      kind: operation.kind,
      growth: operation.growth === 'none' ? 'none' : 'tasks',
      memoryMb: memoryOf(finished.find(({ kind }) => kind === operation.kind)?.receipts[0]),
      sizes: inputs.map((input) => operation.size?.(input) ?? 1),
      tasks: work.map(({ own }) => own),
      warmUp: totalResources(tasks[0].operation.work ? [WARM_UP, perLane] : []),
      copies: 1,
    };
  });
  return extrapolate({ method: 'simulated', stages }, fullScale / scale);
}

/** A whole factor. A stage's tasks are taken to grow no faster than the input. */
function roomToGrow({ stages }: JobTrace): number {
  return Math.max(1, Math.floor(MAX_SIMULATED_TASKS / Math.max(...stages.map(({ tasks }) => tasks.length))));
}
