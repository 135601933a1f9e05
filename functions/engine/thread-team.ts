/*
 * Fork-join parallelism within one task, like OpenMP's `parallel for` with dynamic scheduling. Items are numbered on from
 * one loop to the next, and a thread claims one by advancing a shared counter. The caller works too and never waits for a
 * helper to start, so helpers can join as other lanes leave their cores.
 */
import { Worker } from 'node:worker_threads';
import { type ItemKernel, type LoopTarget, type ParallelFor, serialFor } from '../wasm/parallel-for';
import { currentCores } from './cores';

/** The indices of the control block, a cache line apart where different threads write them. */
const SLOTS = { next: 0, done: 16, end: 32, first: 33, kernel: 34, state: 35, failed: 36, microseconds: 48 };
/** A thread looks for news this many times before it sleeps, which is about 50 microseconds. */
const SPINS = 20_000;
/** A helper takes about this long to start, so shorter work does without. */
const MIN_WORK_MS = 30;
/** A team starts afresh before its 32-bit counters can overflow. */
const MAX_TICKETS = 2 ** 30;

/** A helper's whole program. It is text, so that it loads no bundle and survives any bundler. */
const HELPER_SOURCE = `
  const { module, memory, control, slots, spins } = require('node:worker_threads').workerData;
  const kernels = Object.values(new WebAssembly.Instance(module, { env: { memory } }).exports);
  for (let idleTurns = 0; ; idleTurns++) {
    const end = Atomics.load(control, slots.end);
    const ticket = Atomics.load(control, slots.next);
    if (ticket >= end && idleTurns > spins) Atomics.wait(control, slots.end, end);
    if (ticket >= end || Atomics.compareExchange(control, slots.next, ticket, ticket + 1) !== ticket) continue;
    const startedAt = performance.now();
    try {
      kernels[control[slots.kernel]](control[slots.state], ticket - control[slots.first]);
    } catch {
      Atomics.store(control, slots.failed, 1);
    }
    Atomics.add(control, slots.microseconds, Math.round(1000 * (performance.now() - startedAt)));
    Atomics.add(control, slots.done, 1);
    Atomics.notify(control, slots.done);
    idleTurns = 0;
  }`;

let helperMs = 0;

/** The time that helpers have worked for this thread's tasks. */
export function helperCpuMs(): number {
  return helperMs;
}

/** Runs `work` with a `ParallelFor` that uses whichever cores are free. `startedAt` is when its task began. */
export function withThreadTeam<T>(work: (parallelFor: ParallelFor) => T, startedAt = performance.now()): T {
  const team = new ThreadTeam(startedAt);
  try {
    return work(team.parallelFor);
  } finally {
    team.dismiss();
  }
}

class ThreadTeam {
  private readonly cores = currentCores();
  private helpers: Worker[] = [];
  private control = newControlBlock();
  private target?: LoopTarget;
  private kernelNames: readonly string[] = [];

  constructor(private startedAt: number) {}

  readonly parallelFor: ParallelFor = (target, kernel, state, count) => {
    if (count > 1) this.recruit(target, count);
    if (count > 1 && this.helpers.length > 0) this.share(target, kernel, state, count);
    else serialFor(target, kernel, state, count);
  };

  dismiss(): void {
    for (const helper of this.helpers) void helper.terminate();
    Atomics.sub(this.cores.busy, 0, this.helpers.length);
    this.helpers = [];
    this.control = newControlBlock();
    this.startedAt = performance.now();
  }

  private recruit(target: LoopTarget, count: number): void {
    const { busy, count: cores } = this.cores;
    const isNewTarget = target.arena !== this.target?.arena || target.module !== this.target.module;
    // Once another lane needs a helper's core, every loop would wait for whichever thread is not running.
    const isCrowded = Atomics.load(busy, 0) > cores;
    if (this.helpers.length > 0 && (isNewTarget || isCrowded || this.control[SLOTS.end] > MAX_TICKETS)) this.dismiss();
    if (isNewTarget) this.kernelNames = Object.keys(target.arena.kernels(target.module) as object);
    this.target = target;
    while (this.helpers.length + 1 < Math.min(count, cores) && this.claimCore()) {
      const { control } = this;
      const { module, arena } = target;
      const workerData = { module: module.compiled, memory: arena.memory, control, slots: SLOTS, spins: SPINS };
      const helper = new Worker(HELPER_SOURCE, { eval: true, execArgv: [], env: {}, workerData });
      // One that fails to start leaves its items to the others.
      helper.on('error', () => {}).unref();
      this.helpers.push(helper);
    }
  }

  /** Two lanes may see the same core free, and only one gets it. */
  private claimCore(): boolean {
    const { busy, count } = this.cores;
    const taken = Atomics.load(busy, 0);
    return (
      taken < count &&
      performance.now() - this.startedAt >= MIN_WORK_MS &&
      Atomics.compareExchange(busy, 0, taken, taken + 1) === taken
    );
  }

  private share({ arena, module }: LoopTarget, kernel: string, state: number, count: number): void {
    const { control } = this;
    const kernels = arena.kernels(module) as Record<string, ItemKernel>;
    const first = control[SLOTS.end];
    const end = first + count;
    control[SLOTS.first] = first;
    control[SLOTS.kernel] = this.kernelNames.indexOf(kernel);
    control[SLOTS.state] = state;
    Atomics.store(control, SLOTS.end, end);
    Atomics.notify(control, SLOTS.end);
    for (let ticket = first; ticket < end; ticket = Atomics.load(control, SLOTS.next)) {
      if (Atomics.compareExchange(control, SLOTS.next, ticket, ticket + 1) !== ticket) continue;
      kernels[kernel](state, ticket - first);
      Atomics.add(control, SLOTS.done, 1);
    }
    for (let turns = 0, done = first; done < end; turns++) {
      done = Atomics.load(control, SLOTS.done);
      if (done < end && turns > SPINS) Atomics.wait(control, SLOTS.done, done);
    }
    if (control[SLOTS.failed] === 1) throw new Error(`The kernel "${kernel}" failed on a helper thread.`);
    helperMs += Atomics.exchange(control, SLOTS.microseconds, 0) / 1000;
  }
}

function newControlBlock(): Int32Array {
  return new Int32Array(new SharedArrayBuffer(4 * 64));
}
