import { chooseDispatch, type FanOut, waveEvents } from '../engine/dispatch';
import { DEFAULT_MEMORY_MB } from '../engine/function-memory';
import { POLL_INTERVAL_MS, scheduleLongestFirst } from '../engine/lanes';
import { READ_AHEAD } from '../engine/shuffle/partitions';
import type { FunctionRole, TaskKind } from '../engine/stage';
import { PARALLEL_REQUESTS } from '../engine/stores/store';
import type { Resources } from '../engine/work';
import { indices } from '../math/indices';
import { sum } from '../math/statistics';
import { gbMonths, type Quantities, TRANSITIONS, waveTransitions } from './bill';
import { CHILDREN_PER_SECOND, type Platform } from './platform';
import type { StageWorkload } from './workload';

/*
 * A run in virtual time. Tasks go to lanes, and waves to the state machine, by the planner's own functions. What the
 * engine does around the tasks is in OVERHEADS, which a test holds to the ledger of a real run.
 */

/** An invocation's own work: its requests, and how many of them it waits for one after another. */
interface Overhead {
  readonly cpuMs: number;
  readonly reads: number;
  readonly writes: number;
  readonly serialReads: number;
  readonly serialWrites: number;
}

const OVERHEADS = {
  trigger: { cpuMs: 30, reads: 1, writes: 2, serialReads: 1, serialWrites: 2 },
  plan: { cpuMs: 30, reads: 2, writes: 7, serialReads: 3, serialWrites: 2 },
  lane: { cpuMs: 10, reads: 2, writes: 2, serialReads: 2, serialWrites: 2 },
  oneFunction: { cpuMs: 10, reads: 2, writes: 4, serialReads: 1, serialWrites: 3 },
  report: { cpuMs: 80, reads: 8, writes: 7, serialReads: 3, serialWrites: 4 },
} satisfies Record<string, Overhead>;

/** The planner replays every finished task in each call. */
const REPLAY_MS_PER_TASK = 0.05;
/** The planner reads each lane's receipts and its invocation's record. */
const RECORDS_PER_LANE = 2;
/** A task waits for up to this many reads in turn. It makes many reads READ_AHEAD at a time. */
const SERIAL_TASK_READS = 3;
/** Scheduling takes tasks × lanes steps. Beyond this many tasks their differences average out, so the mean is used. */
const MAX_SCHEDULED_TASKS = 4_096;

export interface SimulatedRun extends Quantities {
  readonly seconds: number;
  readonly waves: number;
  /** Read and written by tasks. */
  readonly bytes: number;
}

export interface SimulationSettings {
  readonly platform: Platform;
  /** Of every function that runs tasks. It defaults to the measured size, or else to the stack's default. */
  readonly memoryMb?: number;
}

export function simulateWaves(
  stages: readonly StageWorkload[],
  settings: SimulationSettings,
  { concurrency, fanOut }: { concurrency: number; fanOut?: FanOut },
): SimulatedRun {
  const simulation = new RunSimulation(settings);
  for (const stage of stages) {
    if (stage.kind === 'plan') simulation.runInPlanner(stage);
    else simulation.runInWaves(stage, concurrency, fanOut);
  }
  simulation.plan();
  return simulation.finish();
}

/** Scratch stays in memory, so the only traffic is the input, which is read once, and the results. */
export function simulateOneFunction(
  stages: readonly StageWorkload[],
  settings: SimulationSettings,
  { kind, inputBytes }: { kind: TaskKind; inputBytes: number },
): SimulatedRun {
  const simulation = new RunSimulation(settings);
  const inLanes = stages.filter((stage) => stage.kind !== 'plan');
  for (const stage of stages) if (stage.kind === 'plan') simulation.runInPlanner(stage);
  const tasks = inLanes.flatMap((stage) => stage.tasks);
  const resultBytes = tasks.map(({ bytesWritten, scratchBytes }) => bytesWritten - scratchBytes).filter(Boolean);
  simulation.runWhole(kind, {
    cpuMs: sum([...tasks, ...inLanes.map(({ warmUp }) => warmUp)].map(({ cpuMs }) => cpuMs)),
    reads: inLanes[0]?.tasks.length ?? 0,
    writes: resultBytes.length,
    bytesRead: inputBytes,
    bytesWritten: sum(resultBytes),
    scratchBytes: 0,
  });
  return simulation.finish();
}

/** Each lane's total, when a stage's tasks are scheduled as the planner would schedule them. */
function laneSeconds({ sizes, copies }: StageWorkload, seconds: readonly number[], concurrency: number): number[] {
  const count = Math.ceil(copies * sizes.length);
  if (count <= MAX_SCHEDULED_TASKS) {
    const schedule = scheduleLongestFirst(
      indices(count).map((task) => sizes[task % sizes.length]),
      concurrency,
    );
    return schedule.map((tasks) => sum(tasks.map((task) => seconds[task % sizes.length])));
  }
  const lanes = Math.min(concurrency, count);
  const mean = sum(seconds) / seconds.length;
  return indices(lanes).map((lane) => mean * Math.ceil((count - lane) / lanes));
}

class RunSimulation {
  private readonly used = { seconds: 0, waves: 0, bytes: 0, gbSeconds: 0, invocations: 0, transitions: 0 };
  private readonly requests = { reads: 0, writes: 0 };
  /** How many instances of each function have been started. */
  private readonly instances = new Map<FunctionRole, number>();
  private readonly platform: Platform;
  private scratchBytes = 0;
  private historyEvents = 0;
  private finishedTasks = 0;
  /** What the planner's next call has to do besides planning. */
  private next = { records: 0, seconds: 0 };

  constructor(private readonly settings: SimulationSettings) {
    this.platform = settings.platform;
    this.step('trigger', OVERHEADS.trigger, 0);
  }

  runInPlanner({ tasks, warmUp }: StageWorkload): void {
    const seconds = [warmUp, ...tasks].map((task) => this.taskSeconds(task, DEFAULT_MEMORY_MB.plan));
    this.next.seconds += seconds[0] + Math.max(...seconds.slice(1)) + this.platform.writeSeconds;
    for (const task of [warmUp, ...tasks]) this.count(task, 1);
  }

  plan(): void {
    const { records, seconds } = this.next;
    const recordSeconds = Math.floor(records / PARALLEL_REQUESTS) * this.platform.readSeconds;
    this.step('plan', OVERHEADS.plan, seconds + recordSeconds + (REPLAY_MS_PER_TASK * this.finishedTasks) / 1000);
    this.used.transitions += TRANSITIONS.plan;
    this.requests.reads += records;
    this.next = { records: 0, seconds: 0 };
  }

  runInWaves(stage: StageWorkload, concurrency: number, fanOut?: FanOut): void {
    const { tasks, warmUp, copies } = stage;
    const kind = stage.kind as TaskKind;
    const memoryMb = this.settings.memoryMb ?? stage.memoryMb ?? DEFAULT_MEMORY_MB[kind];
    const taskSeconds = tasks.map((task) => this.taskSeconds(task, memoryMb));
    const busySeconds = laneSeconds(stage, taskSeconds, concurrency);
    const lanes = busySeconds.length;
    const waves = Math.max(1, Math.ceil(Math.max(...busySeconds) / this.platform.timeoutSeconds));
    // Nothing is left to overlap a lane's last upload.
    const lastUploadSeconds = sum(tasks.map((task) => Math.min(...this.waitSeconds(task)))) / tasks.length;
    const fixedSeconds = this.taskSeconds(warmUp, memoryMb) + lastUploadSeconds;
    for (let wave = 0; wave < waves; wave++) {
      this.plan();
      const dispatch = chooseDispatch(lanes, { fanOut, events: this.historyEvents });
      const endTimes = busySeconds.map(
        (seconds, lane) =>
          (dispatch === 'distributed' ? lane / CHILDREN_PER_SECOND : 0) +
          this.runLane(kind, memoryMb, lane, fixedSeconds + seconds / waves),
      );
      this.used.seconds += this.platform.stepSeconds + this.platform.mapSeconds[dispatch] + Math.max(...endTimes);
      this.used.waves++;
      this.used.transitions += waveTransitions(dispatch, lanes);
      this.historyEvents += waveEvents(dispatch, lanes);
      this.next.records = RECORDS_PER_LANE * lanes;
    }
    for (const task of tasks) this.count(task, copies);
    this.count(warmUp, waves * lanes);
    this.finishedTasks += copies * tasks.length;
  }

  runWhole(kind: TaskKind, work: Resources): void {
    const memoryMb = this.settings.memoryMb ?? DEFAULT_MEMORY_MB[kind];
    this.plan();
    const seconds = this.taskSeconds(work, memoryMb) + Math.min(...this.waitSeconds(work));
    this.used.seconds += this.platform.stepSeconds + this.invoke(kind, memoryMb, 0, OVERHEADS.oneFunction, seconds);
    this.used.transitions += waveTransitions('one-function', 1);
    this.count(work, 1);
  }

  finish(): SimulatedRun {
    this.step('report', OVERHEADS.report, 0);
    return {
      ...this.used,
      transitions: this.used.transitions + TRANSITIONS.report,
      reads: Math.round(this.requests.reads),
      writes: Math.round(this.requests.writes),
      storageGbMonths: gbMonths(this.scratchBytes, this.used.seconds),
    };
  }

  /** A long lane stores its receipts, and checks that the run has not ended, at intervals. */
  private runLane(kind: TaskKind, memoryMb: number, lane: number, seconds: number): number {
    const polls = Math.floor((1000 * seconds) / POLL_INTERVAL_MS);
    const { readSeconds, writeSeconds } = this.platform;
    this.requests.reads += 2 * polls;
    this.requests.writes += polls;
    return this.invoke(kind, memoryMb, lane, OVERHEADS.lane, seconds + polls * (readSeconds + writeSeconds));
  }

  private step(role: 'trigger' | 'plan' | 'report', overhead: Overhead, seconds: number): void {
    const wait = role === 'trigger' ? 0 : this.platform.stepSeconds;
    this.used.seconds += wait + this.invoke(role, DEFAULT_MEMORY_MB[role], 0, overhead, seconds);
  }

  /** Bills one invocation, and returns its duration. */
  private invoke(
    role: FunctionRole,
    memoryMb: number,
    instance: number,
    { cpuMs, reads, writes, serialReads, serialWrites }: Overhead,
    workSeconds: number,
  ): number {
    const { readSeconds, writeSeconds, coldStartSeconds } = this.platform;
    const isCold = instance >= (this.instances.get(role) ?? 0);
    if (isCold) this.instances.set(role, instance + 1);
    const seconds =
      (isCold ? coldStartSeconds : 0) +
      cpuMs / 1000 / this.coreShare(memoryMb) +
      serialReads * readSeconds +
      serialWrites * writeSeconds +
      workSeconds;
    this.used.gbSeconds += (seconds * memoryMb) / 1024;
    this.used.invocations++;
    this.requests.reads += reads;
    this.requests.writes += writes;
    return seconds;
  }

  /** A task has one thread, so it does not wait while it computes. But it uploads while the next task downloads. */
  private taskSeconds(task: Resources, memoryMb: number): number {
    const cpuMs = task.cpuMs + this.platform.requestCpuMs * (task.reads + task.writes);
    return cpuMs / 1000 / this.coreShare(memoryMb) + Math.max(...this.waitSeconds(task));
  }

  private coreShare(memoryMb: number): number {
    return Math.min(1, memoryMb / this.platform.fullSpeedMb);
  }

  private waitSeconds({ reads, writes, bytesRead, bytesWritten }: Resources): [download: number, upload: number] {
    const { readSeconds, writeSeconds, readBytesPerSecond, writeBytesPerSecond } = this.platform;
    const roundTrips = Math.max(Math.min(reads, SERIAL_TASK_READS), reads / READ_AHEAD);
    return [
      roundTrips * readSeconds + bytesRead / readBytesPerSecond,
      Math.min(writes, 1) * writeSeconds + bytesWritten / writeBytesPerSecond,
    ];
  }

  private count({ reads, writes, bytesRead, bytesWritten, scratchBytes }: Resources, times: number): void {
    this.requests.reads += times * reads;
    this.requests.writes += times * writes;
    this.used.bytes += times * (bytesRead + bytesWritten);
    this.scratchBytes += times * scratchBytes;
  }
}
