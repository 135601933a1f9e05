import { Worker } from 'node:worker_threads';
import { ThreadPool } from '../../client/runners/local/thread-pool';

test('a reply that arrives while the pool is being destroyed does not let the process exit early', async () => {
  const source = `import { parentPort, workerData } from 'node:worker_threads';
    parentPort.on('message', (result) => {
      parentPort.postMessage({ result });
      Atomics.store(workerData, 0, 1);
      Atomics.notify(workerData, 0);
    });`;
  const hasReplied = new Int32Array(new SharedArrayBuffer(4));
  const file = new URL(`data:text/javascript,${encodeURIComponent(source)}`);
  const pool = new ThreadPool(file, { workerData: hasReplied }, 1, 1);
  const reply = pool.run('late');
  // The message is sent after one turn, and this thread then hears nothing until the reply is waiting.
  await Promise.resolve();
  Atomics.wait(hasReplied, 0, 0, 60_000);
  const unref = jest.spyOn(Worker.prototype, 'unref');
  await pool.destroy();
  expect(await reply).toBe('late');
  expect(unref).not.toHaveBeenCalled();
  unref.mockRestore();
});
