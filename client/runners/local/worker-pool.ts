import * as fs from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import * as path from 'node:path';
import { createCores } from '../../../functions/engine/cores';
import { ShutdownBarrier } from './shutdown-barrier';
import { ThreadPool } from './thread-pool';
import type { LaneMessage } from './worker';

/** A worker inherits the program's flags, and under --input-type Node refuses a file as its entry, but not an import. */
const WORKER = new URL(
  `data:text/javascript,${encodeURIComponent(`import ${JSON.stringify(new URL('./worker.js', import.meta.url))}`)}`,
);

/** A run's worker threads. This module imports no job code, so that a command can start them before it loads that. */
export class WorkerPool {
  /** Set by the command. In any other program, V8's flags are not Shoal's to change. */
  static ownsProcess = false;
  private static early?: WorkerPool;
  /** Workers are terminated with no chance to clean up, so their spill files go in one folder that is removed for them. */
  private readonly tempFolder = fs.mkdtempSync(path.join(tmpdir(), 'shoal-'));
  private readonly barrier = new ShutdownBarrier();
  private readonly threads: ThreadPool<LaneMessage, boolean>;

  /** More threads than cores would only contend, so extra lanes are queued. */
  private constructor(jobType: string, concurrency = Infinity) {
    const count = Math.min(concurrency, availableParallelism());
    const firstThreads = Math.min(count, 2);
    const options = {
      env: { ...process.env, TMPDIR: this.tempFolder, TEMP: this.tempFolder },
      workerData: {
        shared: this.barrier.shared,
        cores: createCores(count),
        jobType,
        ownsProcess: WorkerPool.ownsProcess,
      },
    };
    this.threads = new ThreadPool(WORKER, options, firstThreads, count);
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
    return this.threads.run(message);
  }

  async close(): Promise<void> {
    await this.barrier.close(this.threads.threadCount);
    await this.threads.destroy();
    fs.rmSync(this.tempFolder, { recursive: true, force: true });
  }
}
