import { functionMemoryMb } from '../engine/function-memory';
import type { Receipt, Task } from '../engine/receipts';
import type { Operation } from '../engine/stage';
import type { SpillingStore } from '../engine/stores/spilling-store';
import { rssMb } from '../engine/usage';
import { sum } from '../math/statistics';
import { piecesOf } from '../table/read-chunks';
import type { oneFunctionLimits } from './one-function-limits';

/** A task is started only if there is this many times the slowest task's duration left, plus the time to spill. */
const SAFETY_FACTOR = 2;
const SPILL_MS = 30_000;
/** The next task needs room too. */
const MAX_MEMORY_SHARE = 0.75;
/** A stage is timed for this share of the time of fanning out before its rest is estimated. */
const MIN_EVIDENCE_SHARE = 0.1;
/** Even with one lane, a stage that is known to be longer runs as a wave, so that a kill loses little of it. */
const MAX_KNOWN_SECONDS = 10;

export interface FallBackOptions extends ReturnType<typeof oneFunctionLimits> {
  readonly scratch: SpillingStore;
  /** Milliseconds until the function is killed. */
  readonly remainingMs: () => number;
  /** When the budget is spent, in milliseconds since the epoch. */
  readonly deadline: number;
}

/** Decides, between tasks, whether a job that runs in one function should go over to waves. */
export class FallBackPolicy {
  private slowestMs = 0;
  /** Of the current stage's tasks so far. */
  private stageMs = 0;
  private stageSize = 0;
  private stageTasks = 0;

  constructor(private readonly options: FallBackOptions) {}

  /** Chunks are cut from the unpacked data, so this is where a small archive or Parquet file shows its real size. */
  beforeStage(operation: Operation<unknown>, tasks: readonly Task[]): boolean {
    this.stageMs = 0;
    this.stageSize = 0;
    this.stageTasks = 0;
    const inputBytes = sum(tasks.flatMap(piecesOf).map(({ body, start, end }) => body.weight ?? end - start));
    const seconds = sum(tasks.map(({ input }) => operation.seconds?.(input) ?? 0));
    const isLong = seconds > Math.min(this.options.fanOutSeconds, MAX_KNOWN_SECONDS);
    return inputBytes > this.options.maxInputBytes || isLong || this.isShortOfResources();
  }

  /** `remaining` are the stage's other tasks. A single one would be no quicker in a wave. */
  afterTask({ startedAt, endedAt, size }: Receipt, remaining: readonly Task[]): boolean {
    this.slowestMs = Math.max(this.slowestMs, endedAt - startedAt);
    this.stageMs += endedAt - startedAt;
    this.stageSize += size;
    this.stageTasks++;
    return (remaining.length > 1 && this.isWorthFanningOut(remaining)) || this.isShortOfResources();
  }

  /**
   * Sizes are rough, and a stage's first task also pays for warming up. So the estimate waits for some evidence, and is
   * the lower of those by size and by count. If it is too low, the next tasks correct it.
   */
  private isWorthFanningOut(remaining: readonly Task[]): boolean {
    const fanOutMs = 1000 * this.options.fanOutSeconds;
    if (this.stageMs < MIN_EVIDENCE_SHARE * fanOutMs) return false;
    const bySize = sum(remaining.map(({ size }) => size)) / this.stageSize;
    return this.stageMs * Math.min(bySize, remaining.length / this.stageTasks) > fanOutMs;
  }

  private isShortOfResources(): boolean {
    const { scratch, remainingMs, deadline } = this.options;
    return (
      remainingMs() < SAFETY_FACTOR * this.slowestMs + SPILL_MS ||
      Date.now() >= deadline ||
      scratch.hasOverflowed ||
      rssMb() > MAX_MEMORY_SHARE * (functionMemoryMb() ?? Infinity)
    );
  }
}
