import * as fs from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import * as path from 'node:path';
import { Piscina } from 'piscina';
import { disableTelemetry } from '../../../functions/encoders/runtime';
import { createCores } from '../../../functions/engine/cores';
import { ShutdownBarrier } from './shutdown-barrier';
import type { LaneMessage } from './worker';

/** A run's worker threads. This module imports no job code, so that a command can start them before it loads that. */
export class WorkerPool {
  /** Set by the command. In any other program, V8's flags are not Shoal's to change. */
  static ownsProcess = false;
  private static early?: WorkerPool;
  /** Workers are terminated with no chance to clean up, so their spill files go in one folder that is removed for them. */
  private readonly tempFolder = fs.mkdtempSync(path.join(tmpdir(), 'shoal-'));
  private readonly barrier = new ShutdownBarrier();
  private readonly threads: Piscina<LaneMessage, boolean>;
  /** Rejects if a worker fails while it has no lane. If it could not start, a queued lane would wait for ever. */
  private readonly failure: Promise<never>;
  private closing?: Promise<void>;

  /** More threads than cores would only contend, so extra lanes are queued. */
  private constructor(jobType: string, concurrency = Infinity) {
    const count = Math.min(concurrency, availableParallelism());
    disableTelemetry();
    this.threads = new Piscina({
      filename: new URL('./worker.js', import.meta.url).href,
      minThreads: Math.min(count, 2),
      maxThreads: count,
      // A thread keeps its vocabulary or model warm between waves.
      idleTimeout: Infinity,
      // Otherwise an idle thread blocks, and cannot finish loading DuckDB.
      atomics: 'disabled',
      recordTiming: false,
      env: { ...process.env, TMPDIR: this.tempFolder, TEMP: this.tempFolder },
      workerData: {
        shared: this.barrier.shared,
        cores: createCores(count),
        jobType,
        ownsProcess: WorkerPool.ownsProcess,
      },
    });
    this.failure = new Promise((_, reject) => this.threads.on('error', reject));
    this.failure.catch(() => {});
  }

  /** Closes the pool when `work` ends, unless `work` has. */
  static use<T>(job: { type: string; concurrency?: number }, work: (pool: WorkerPool) => Promise<T>): Promise<T> {
    const pool = WorkerPool.early ?? new WorkerPool(job.type, job.concurrency);
    WorkerPool.early = undefined;
    return work(pool).finally(() => pool.close());
  }

  /** Starts the pool that `command` is about to use. */
  static async startEarly(jobType: string, command: () => Promise<void>): Promise<void> {
    WorkerPool.early = new WorkerPool(jobType);
    await command().finally(() => WorkerPool.early?.close());
  }

  /** Resolves to whether the worker ran the job whole. */
  run(message: LaneMessage): Promise<boolean> {
    return Promise.race([this.threads.run(message), this.failure]);
  }

  close(): Promise<void> {
    this.closing ??= this.terminate();
    return this.closing;
  }

  private async terminate(): Promise<void> {
    await this.barrier.close(this.threads.threads.length);
    await this.threads.destroy();
    fs.rmSync(this.tempFolder, { recursive: true, force: true });
  }
}
