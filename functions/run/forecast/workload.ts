import { extrapolate, measuredWorkload, memoryOf, type StageWorkload, type Workload } from '../../cost/workload';
import { totalResources } from '../../engine/work';
import { stagesOf } from '../../jobs/registry';
import type { Job } from '../../jobs/schema/job';
import type { MeasuredRun } from '../projection';
import { fitRates, WARM_UP } from './rates';
import { type JobTrace, traceJob } from './trace';

/*
 * The tasks of a run that has not been made. The job's own generator is driven by the outputs that its operations say
 * they would have, so the chunks, shards, rounds and extra stages are those of a real run.
 */

/** The simulated input stops growing before a stage would have more tasks than this. The rest is extrapolated. */
const MAX_SIMULATED_TASKS = 32_000;

/**
 * For input files `fullScale` times as large as the measured run's. `job` differs from the measured one if that ran on
 * a sample of its rows. Only training is simulated. A job that would be refused throws an input error.
 */
export function forecastWorkload(run: MeasuredRun, fullScale: number, job: Job = run.job): Workload {
  if (job.type !== 'train') return extrapolate(measuredWorkload(run.ledger), fullScale);
  const { finished } = run;
  const measured = traceJob(stagesOf(run.job), (trace, task, index) =>
    trace.add({ ...task, output: finished[trace.stages.length].receipts[index].output }),
  );
  let simulated = measured;
  let scale = 1;
  do {
    scale = Math.min(fullScale, scale * roomToGrow(simulated));
    simulated = traceJob(stagesOf(job), (trace, task) => trace.simulate(task, { measured, scale }));
  } while (scale < fullScale && roomToGrow(simulated) > 1);
  const workOf = fitRates(measured, finished);
  const stages = simulated.stages.map(({ stage: { name, operation, inputs }, tasks }): StageWorkload => {
    const work = tasks.map((task) => workOf(task, simulated, scale));
    // Every lane is taken to cache what the first task that caches anything does.
    const perLane = work.find((task) => task.perLane.cpuMs)?.perLane ?? {};
    return {
      name,
      kind: operation.kind,
      growth: operation.growth,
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
