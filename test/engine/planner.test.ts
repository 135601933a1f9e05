import { readLane, runLane, scheduleLongestFirst } from '../../functions/engine/lanes';
import { plan } from '../../functions/engine/planner';
import { readProgress } from '../../functions/engine/progress';
import { stage } from '../../functions/engine/stage';
import { indices } from '../../functions/math/indices';
import { InputError } from '../../functions/messages/errors';
import { memoryStores } from '../support/memory-store';

function setUp(run) {
  const operation = { name: 'square', kind: 'map', run: jest.fn(run) };
  const stores = memoryStores();
  function* job() {
    const squares = yield* stage('first', operation, [1, 2, 3, 4, 5]);
    return yield* stage('second', operation, [squares.reduce((a, b) => a + b)]);
  }
  return {
    operation,
    stores,
    next: () => plan(job, stores, { concurrency: 2 }),
    work: async (wave, lane, remainingMs = Infinity, isRetry = false, writesBehind = false) =>
      runLane(await readLane(stores.scratch, wave.key, lane), operation, stores, {
        remainingMs: () => remainingMs,
        isRetry,
        writesBehind,
      }),
  };
}

async function finish({ next, work }, remainingMs) {
  for (let waves = 0; ; waves++) {
    const planned = await next();
    if (planned.status !== 'running') return { ...planned, waves };
    for (const lane of indices(planned.wave.lanes)) await work(planned.wave, lane, remainingMs);
  }
}

test('a stage is planned from the outputs of the one before, and each task runs once', async () => {
  const engine = setUp(async (value) => value ** 2);
  expect(await finish(engine)).toEqual({ status: 'succeeded', outcome: [55 ** 2], waves: 2 });
  expect(engine.operation.run).toHaveBeenCalledTimes(6);
});

test('planning again gives the same wave', async () => {
  const { next } = setUp(async () => 0);
  expect(await next()).toEqual({
    status: 'running',
    stage: 'first',
    wave: { kind: 'map', key: expect.any(String), lanes: 2, dispatch: 'inline' },
  });
  expect(await next()).toEqual(await next());
});

test('lanes that are short of time leave their tasks to later waves', async () => {
  const engine = setUp(async (value) => value ** 2);
  expect(await finish(engine, 0)).toEqual({ status: 'succeeded', outcome: [55 ** 2], waves: 4 });
  expect(engine.operation.run).toHaveBeenCalledTimes(6);
});

test('a retried lane continues from the task that failed', async () => {
  const { operation, next, work } = setUp(async (value) => value);
  operation.run.mockResolvedValueOnce(1).mockRejectedValueOnce(new Error('lost'));
  const { wave } = await next();
  await expect(work(wave, 0)).rejects.toThrow('lost');
  await work(wave, 0, Infinity, true);
  expect(operation.run.mock.calls.map(([value]) => value)).toEqual([1, 3, 3, 5]);
});

test('bad input ends the run with its message, and is not thrown for a retry', async () => {
  const engine = setUp(() => Promise.reject(new InputError('Wrong file.')));
  expect(await finish(engine)).toEqual({ status: 'inputError', message: 'Wrong file.', waves: 1 });
  expect(engine.operation.run).toHaveBeenCalledTimes(2);
});

test('tasks are assigned to balanced lanes, never more than the concurrency', () => {
  expect(scheduleLongestFirst([1, 9, 2, 4, 3], 2)).toEqual([
    [0, 1],
    [2, 3, 4],
  ]);
  expect(scheduleLongestFirst([1, 1], 50)).toEqual([[0], [1]]);
});

const keysUnder = ({ scratch }, folder) => [...scratch.objects.keys()].filter((key) => key.startsWith(`${folder}/`));

test('a lane writes one object of receipts, and another for every 10 seconds that it works', async () => {
  const quick = setUp(async (value) => value);
  await quick.work((await quick.next()).wave, 0);
  expect(keysUnder(quick.stores, 'receipts')).toHaveLength(1);

  let now = Date.now();
  const clock = jest.spyOn(Date, 'now').mockImplementation(() => now);
  const shown = [];
  const slow = setUp(async () => {
    shown.push((await readProgress(slow.stores.scratch)).current.done);
    now += 6000;
  });
  await slow.work((await slow.next()).wave, 0).finally(() => clock.mockRestore());
  expect([...shown, (await readProgress(slow.stores.scratch)).current.done]).toEqual([0, 0, 2, 3]);
});

describe('with uploads behind the work', () => {
  const setUpUploads = (upload) => {
    const events = [];
    const engine = setUp(async (value, { scratch }) => {
      events.push(`run ${value}`);
      await scratch.write(`bulk/${value}`, [Buffer.of(value)]);
    });
    const { scratch } = engine.stores;
    const write = scratch.write.bind(scratch);
    scratch.write = async (key, ...rest) => {
      if (key.startsWith('bulk/')) await new Promise(setImmediate).then(() => upload?.(key));
      if (/^(bulk|receipts)/.test(key)) events.push(key.replace(/^receipts.*\./, 'receipts: '));
      return write(key, ...rest);
    };
    return { ...engine, events };
  };

  test('one task runs ahead of its predecessor, and the receipts come last', async () => {
    const { next, work, events } = setUpUploads();
    await work((await next()).wave, 0, Infinity, false, true);
    expect(events).toEqual(['run 1', 'run 3', 'bulk/1', 'run 5', 'bulk/3', 'bulk/5', 'receipts: 3']);
  });

  test('a task whose upload fails gets no receipt, and the others keep theirs', async () => {
    const { next, work, stores } = setUpUploads((key) => key === 'bulk/3' && Promise.reject(new Error('lost')));
    await expect(work((await next()).wave, 0, Infinity, false, true)).rejects.toThrow('lost');
    const { wave } = await next();
    const lanes = await Promise.all([0, 1].map((lane) => readLane(stores.scratch, wave.key, lane)));
    expect(lanes.flatMap(({ tasks }) => tasks.map(({ input }) => input)).sort()).toEqual([2, 3, 4]);
  });
});

describe('stages that the planner runs itself', () => {
  const setUpLookUps = () => {
    let version = 0;
    const lookUp = { name: 'look-up', kind: 'plan', run: async () => ++version };
    function* job() {
      const first = yield* stage('a', lookUp, [0]);
      const second = yield* stage('b', lookUp, [0]);
      return yield* stage('c', { name: 'use', kind: 'map' }, [[...first, ...second]]);
    }
    const stores = memoryStores();
    return { stores, next: () => plan(job, stores, { concurrency: 1 }) };
  };

  test('have no receipts, and are stored in one write that a warm planner does not read back', async () => {
    const { stores, next } = setUpLookUps();
    const read = jest.spyOn(stores.scratch, 'read');
    expect(await next()).toEqual(await next());
    expect([keysUnder(stores, 'receipts'), keysUnder(stores, 'stages')]).toEqual([[], ['stages/0']]);
    expect(read).not.toHaveBeenCalled();
  });

  test('are read again if the stored object is another version', async () => {
    const { stores, next } = setUpLookUps();
    await next();
    await next();
    const stat = stores.scratch.stat.bind(stores.scratch);
    stores.scratch.stat = async (key) => ({ ...(await stat(key)), version: '2' });
    const read = jest.spyOn(stores.scratch, 'read');
    await next();
    await next();
    expect(read.mock.calls).toEqual([['stages/0']]);
  });

  test('are those of the first of two racing planners, for both', async () => {
    const { stores, next } = setUpLookUps();
    const [{ wave }] = await Promise.all([next(), next()]);
    const stored = stores.scratch.text('stages/0').trim().split('\n');
    const { tasks } = await readLane(stores.scratch, wave.key, 0);
    expect(tasks[0].input).toEqual(stored.map((line) => JSON.parse(line).receipts[0].output));
  });
});
