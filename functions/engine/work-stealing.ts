import { indices } from '../math/indices';
import { type Lane, readLane } from './lanes';
import type { Task } from './receipts';
import type { Store } from './stores/store';

/** A lane has what its next task needs in its caches, so that one is left to it. */
const MIN_WAITING_TASKS = 2;

/** Shared memory, with how many of each lane's tasks have been started. */
export function createTaskCounters(lanes: number): Int32Array {
  return new Int32Array(new SharedArrayBuffer(4 * lanes));
}

/**
 * Work stealing among the lanes of one process, whose cores are seldom equally quick. Yields the lane's own tasks, and
 * then those of whichever lane has the most waiting.
 */
export async function* claimTasks(scratch: Store, wave: string, own: Lane, started: Int32Array): AsyncGenerator<Task> {
  const claim = ({ number, tasks }: Lane): Task | undefined => tasks[Atomics.add(started, number, 1)];
  const waiting = ({ number, tasks }: Lane): number => tasks.length - Atomics.load(started, number);
  for (let task = claim(own); task; task = claim(own)) yield task;
  const lanes = await Promise.all(indices(started.length).map((number) => readLane(scratch, wave, number)));
  for (;;) {
    const busiest = lanes.reduce((a, b) => (waiting(b) > waiting(a) ? b : a));
    const task = waiting(busiest) >= MIN_WAITING_TASKS ? claim(busiest) : undefined;
    if (task === undefined) return;
    yield task;
  }
}
