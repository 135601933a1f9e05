import {
  addResources,
  extrapolatedWorkload,
  type Resources,
  resources,
  resourcesOf,
  type StageWorkload,
} from '../../cost/workload';
import { probeSplit } from '../../dataset/split/detection/probe';
import { namedTasks } from '../../engine/concurrent-stages';
import type { FinishedStage } from '../../engine/receipts';
import type { Stage } from '../../engine/stage';
import { type Body, bodyBytes, MAX_AUTO_CHUNK_BYTES } from '../../formats/chunks';
import type { SurveyItem } from '../../formats/detect-tables';
import { stagesOf } from '../../jobs/registry';
import type { TrainJob } from '../../jobs/schema/job';
import { isMultiLabelJob } from '../../jobs/train/objective';
import { groupBy } from '../../math/grouping';
import { sum } from '../../math/statistics';
import { isSlowToScore } from '../../models/registry';
import { saveRejected } from '../../table/rejected-rows';
import type { MeasuredRun } from '../projection';
import { type DataProfile, profileData } from './data-profile';
import { type RecordedTask, recordedTasks, traceJob } from './job-trace';
import { SimulatedData } from './simulated-data';
import { simulateOutputs } from './simulated-outputs';
import { type Demand, TaskDemands } from './task-demands';

/*
 * The stages of a run on a larger input. The job's own generator is driven with a survey that reports larger files, so
 * the chunks, shards, rounds and extra stages are those that a real run would have. Only the tasks are simulated.
 */

/** A larger input is simulated at this many chunks, and its tasks are then multiplied. */
const MAX_SIMULATED_CHUNKS = 16_000;
/** The same, for a model that is slow to score, and so has a task for every few thousand test rows. */
const MAX_SLOW_MODEL_ROWS = 2e8;
/** The same, for files that cannot be cut and so are repeated. */
const MAX_SIMULATED_BODIES = 200_000;
/** The JIT compilation that a lane's first task pays for. */
const WARM_UP_MS = 60;
/** However small a measured task was, at least this share of its time is taken to grow with its work. */
const MIN_FITTED_SHARE = 0.1;

/** A job whose stages cannot be simulated is extrapolated linearly. One that would be refused throws an input error. */
export function scaledWorkload({ job, ledger, finished }: MeasuredRun, scale: number): StageWorkload[] {
  if (job.type !== 'train' || job.folds || isMultiLabelJob(job)) return extrapolatedWorkload(ledger, scale);
  const measured = recordedTasks(stagesOf(job), finished);
  const profile = profileData(measured);
  const rates = fitRates(
    measured.filter(
      ({ operation }) => !isSurvey(operation) && !isSampling(operation) && operation !== saveRejected.name,
    ),
    profile,
  );
  if (rates === undefined) return extrapolatedWorkload(ledger, scale);
  const simulatedScale = Math.min(scale, maxSimulatedScale(job, measured, profile));
  const data = new SimulatedData(profile);
  const outputOf = simulateOutputs(data, measured);
  const demands = new TaskDemands(data);
  const workload: StageWorkload[] = [];
  const simulate = (stage: Stage): unknown[] => {
    const { name, operation, inputs } = stage;
    const isSample = isSampling(operation.name);
    const common = {
      kind: operation.kind,
      memoryMb: memoryOf(finished, operation.kind),
      sizes: inputs.map((input) => operation.size?.(input) ?? 1),
      copies: operation.kind === 'plan' || isSample ? 1 : scale / simulatedScale,
    };
    if (isSurvey(operation.name) || isSample) {
      const { receipts } = finished.find((other) => other.name === name) as FinishedStage;
      const factor = operation.kind === 'plan' || isSample ? 1 : simulatedScale;
      const tasks = receipts.map(resourcesOf).map((task) => resources((resource) => factor * task[resource]));
      workload.push({ ...common, tasks, warmUp: addResources() });
      return receipts.map(({ output }) => (isSample ? output : enlarge(output as SurveyItem[], simulatedScale)));
    }
    const tasks = namedTasks(stage);
    const outputs = tasks.map(outputOf);
    const needed = tasks.map((task) => demands.of(task) as Demand);
    workload.push({
      ...common,
      tasks: needed.map((demand) => addResources(demand, { cpuMs: fittedCpuMs(demand, rates) })),
      warmUp: warmUpOf(needed, demands),
    });
    return outputs;
  };
  traceJob(stagesOf(job), simulate);
  return workload;
}

/** It reads about as much of any input. */
function isSampling(operation: string): boolean {
  return operation === probeSplit.name;
}

function isSurvey(operation: string): boolean {
  return ['survey', 'unpack', 'scan'].includes(operation);
}

/** The CPU time of a unit of each kind of work. Undefined if a task is of an operation that cannot be simulated. */
function fitRates(measured: readonly RecordedTask[], profile: DataProfile): Map<string, number> | undefined {
  const data = new SimulatedData(profile);
  const outputOf = simulateOutputs(data);
  const demands = new TaskDemands(data);
  if (measured.map(outputOf).includes(undefined)) return undefined;
  const samples = measured.flatMap((task) => {
    const demand = demands.of(task) as Demand;
    const warmUpMs = task.isFirstInLane ? warmUpOf([demand], demands).cpuMs : 0;
    return demand.work ? { ...demand.work, cpuMs: task.receipt.cpuMs, knownMs: (demand.cpuMs ?? 0) + warmUpMs } : [];
  });
  return new Map(
    [...groupBy(samples, ({ name }) => name)].map(([name, group]) => {
      const total = (field: 'cpuMs' | 'knownMs' | 'units'): number => sum(group.map((sample) => sample[field]));
      const fittedMs = Math.max(total('cpuMs') - total('knownMs'), MIN_FITTED_SHARE * total('cpuMs'));
      return [name, fittedMs / (total('units') || 1)];
    }),
  );
}

function fittedCpuMs({ work }: Demand, rates: ReadonlyMap<string, number>): number {
  return work ? work.units * (rates.get(work.name) ?? 0) : 0;
}

/** A lane is taken to use one of its stage's vocabularies. */
function warmUpOf(tasks: readonly Demand[], demands: TaskDemands): Resources {
  const set = tasks.find((task) => task.set)?.set;
  return addResources({ cpuMs: WARM_UP_MS }, set ? demands.vocabularyOf(set) : {});
}

function memoryOf(finished: readonly FinishedStage[], kind: FinishedStage['kind']): number | undefined {
  const receipt = finished.find((stage) => stage.kind === kind)?.receipts[0];
  return receipt?.trafficIfFannedOut ? undefined : receipt?.memoryMb;
}

function maxSimulatedScale(job: TrainJob, measured: readonly RecordedTask[], { rowsPerByte }: DataProfile): number {
  const bodies = measured
    .filter(({ operation }) => isSurvey(operation))
    .flatMap(({ output }) => (output as SurveyItem[]).flatMap((item) => ('bodies' in item ? item.bodies : [])));
  const bytes = bodyBytes(bodies);
  const uncut = bodies.filter(({ weight }) => weight !== undefined).length;
  const chunkSize = job.chunkSize === 'auto' ? MAX_AUTO_CHUNK_BYTES : job.chunkSize;
  const hasSlowModel = job.models?.some((item) => isSlowToScore(typeof item === 'string' ? item : item.model));
  const maxBytes = Math.min(
    MAX_SIMULATED_CHUNKS * chunkSize,
    hasSlowModel ? MAX_SLOW_MODEL_ROWS / rowsPerByte : Infinity,
  );
  return Math.max(1, Math.floor(Math.min(maxBytes / bytes, MAX_SIMULATED_BODIES / uncut)));
}

/** Lengthens each file that can be cut into chunks, and repeats each that cannot. */
function enlarge(items: readonly SurveyItem[], scale: number): SurveyItem[] {
  const enlargeBody = <B extends Body>(body: B): B[] =>
    body.weight === undefined
      ? [{ ...body, end: body.start + scale * (body.end - body.start) }]
      : Array(scale).fill(body);
  return items.map((item) => ('bodies' in item ? { ...item, bodies: item.bodies.flatMap(enlargeBody) } : item));
}
