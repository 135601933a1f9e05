import { Worker, type WorkerOptions } from 'node:worker_threads';

/** What a worker answers each message with. */
export type Reply<Result> = { readonly result: Result } | { readonly error: unknown };

/**
 * Runs one message at a time on each of up to `maxThreads` workers, and queues the rest. It is written by hand because a
 * pool library takes longer to load, in every thread, than a small job takes to run.
 */
export class ThreadPool<Message, Result> {
  private readonly workers = new Set<Worker>();
  private readonly idle: Worker[] = [];
  private readonly waiting: ((worker: Worker) => void)[] = [];
  private isDestroyed = false;

  constructor(
    private readonly file: URL,
    private readonly options: WorkerOptions,
    minThreads: number,
    private readonly maxThreads: number,
  ) {
    while (this.workers.size < minThreads) this.idle.push(this.spawn());
  }

  get threadCount(): number {
    return this.workers.size;
  }

  /** Rejects with what the worker threw, or if it died. */
  async run(message: Message): Promise<Result> {
    const worker = await this.acquire();
    const reply = await new Promise<Reply<Result>>((resolve) => {
      const onError = (error: unknown): void => settle({ error });
      const onExit = (code: number): void => settle({ error: new Error(`A worker thread exited with code ${code}.`) });
      const settle = (outcome: Reply<Result>): void => {
        worker.off('message', settle).off('error', onError).off('exit', onExit);
        // A reply can arrive while its worker is being terminated, and the process must not exit before that ends.
        if (!this.isDestroyed) worker.unref();
        resolve(outcome);
      };
      worker.on('message', settle).on('error', onError).on('exit', onExit).ref();
      worker.postMessage(message);
    });
    this.release(worker);
    if ('error' in reply) throw reply.error;
    return reply.result;
  }

  /** Queued messages are never run. */
  async destroy(): Promise<void> {
    this.isDestroyed = true;
    this.waiting.length = 0;
    await Promise.all([...this.workers].map((worker) => worker.terminate()));
  }

  private acquire(): Worker | Promise<Worker> {
    const idle = this.idle.shift();
    if (idle) return this.workers.has(idle) ? idle : this.acquire();
    return this.workers.size < this.maxThreads ? this.spawn() : new Promise((resolve) => this.waiting.push(resolve));
  }

  private release(worker: Worker): void {
    const next = this.waiting.shift();
    if (next) next(this.workers.has(worker) ? worker : this.spawn());
    else this.idle.push(worker);
  }

  private spawn(): Worker {
    const worker = new Worker(this.file, this.options);
    const forget = (): boolean => this.workers.delete(worker);
    worker.on('error', forget).on('exit', forget).unref();
    this.workers.add(worker);
    return worker;
  }
}
