import { readLane, writeWave } from '../../functions/engine/lanes';
import { claimTasks, createTaskCounters } from '../../functions/engine/work-stealing';
import { indices } from '../../functions/math/indices';
import { MemoryStore } from '../support/memory-store';

test('a lane that finishes early takes all but the next task of one that is slow, and each task is taken once', async () => {
  const scratch = new MemoryStore();
  const tasks = indices(8).map((index) => ({ stage: 'parse', index, input: null, size: 1 }));
  const { key } = await writeWave(scratch, { name: 'parse', operation: { name: 'parse' } }, tasks, 2, {});
  const counters = createTaskCounters(2);
  const [quick, slow] = await Promise.all(
    indices(2).map(async (lane) => claimTasks(scratch, key, await readLane(scratch, key, lane), counters)),
  );
  const rest = async (claims) => {
    const taken = [];
    for await (const { index } of claims) taken.push(index);
    return taken;
  };
  expect((await slow.next()).value.index).toBe(1);
  expect(await rest(quick)).toEqual([0, 2, 4, 6, 3, 5]);
  expect(await rest(slow)).toEqual([7]);
});
