import { callHandler, namedError } from '../support/cloud';
import { corpus, csv } from '../support/corpus';
import { MemoryStack } from '../support/memory-stack';

const JOB = JSON.stringify({ models: ['nb'], preset: 'basic' });
const rows = (count, seed) => csv(corpus(count, { seed }));
let stack: MemoryStack;
beforeEach(async () => {
  stack = new MemoryStack();
  await stack.drop('datasets/topics/_job.json', JOB);
});
const liveRun = async () => (await stack.registry.live('topics'))?.runId;

test('a job file alone starts nothing, and a burst of 500 files makes one run on them all', async () => {
  await stack.wait(100);
  for (let file = 0; file < 500; file++) {
    await stack.drop(`datasets/topics/${file}.csv`, rows(4, file + 1));
    await stack.wait(0.4);
    expect(stack.running()).toEqual([]);
  }
  await stack.wait(80);
  const [result, ...others] = await stack.finish();
  expect(others).toEqual([]);
  expect(result).toMatchObject({
    rows: { read: 2000 },
    best: 'nb',
    retrained: 'topics',
    promotion: { isPromoted: true, version: 1, reason: 'It is the first model of its name.' },
  });
  expect(stack.executions.size).toBeLessThan(20);
  expect(await liveRun()).toBe(result.runId);
});

test('a file that lands during a run is in the next, which waits for it', async () => {
  await stack.drop('datasets/topics/a.csv', rows(300, 1));
  await stack.wait(80);
  const [first] = await stack.finish((run) => async (name, payload) => {
    if (name === 'report') {
      await stack.drop('datasets/topics/b.csv', rows(300, 2));
      await stack.wait(80);
      expect(stack.running()).toHaveLength(1);
    }
    return callHandler(run, name, payload);
  });
  await stack.wait(80);
  const [second] = await stack.finish();
  expect([first.rows.read, second.rows.read]).toEqual([300, 600]);
  expect(second.promotion).toMatchObject({ isPromoted: true, version: 2, live: { runId: first.runId, version: 1 } });
});

test('a steady trickle of files does not hold a run back for ever', async () => {
  for (let file = 0; file < 40 && stack.running().length === 0; file++) {
    await stack.drop(`datasets/topics/${file}.csv`, rows(10, file + 1));
    await stack.wait(30);
  }
  expect((await stack.finish())[0].rows.read).toBe(310);
});

test('a replayed event starts nothing, and does not undo a rollback', async () => {
  const first = await stack.retrain({ 'a.csv': rows(300, 1) });
  const second = await stack.retrain({ 'b.csv': rows(300, 2) });
  await stack.request({ rollback: 'topics' });
  await stack.deliver({ object: { key: 'datasets/topics/b.csv' } });
  await stack.wait(80);
  expect(stack.running()).toEqual([]);
  await callHandler(stack.open(second.runId), 'report', { runId: second.runId });
  expect(await liveRun()).toBe(first.runId);
});

test('a model that is promoted by hand during a run stays live', async () => {
  const first = await stack.retrain({ 'a.csv': rows(300, 1) });
  await stack.retrain({ 'b.csv': rows(300, 2) });
  await stack.drop('datasets/topics/c.csv', rows(300, 3));
  await stack.wait(80);
  await stack.request({ promote: first.runId, as: 'topics' });
  const [{ promotion }] = await stack.finish();
  expect(promotion).toMatchObject({ isPromoted: false, reason: expect.stringContaining('changed during the run') });
  expect(await liveRun()).toBe(first.runId);
});

test('a run that fails, or whose execution is lost, leaves the live model and lets the next one start', async () => {
  const first = await stack.retrain({ 'a.csv': rows(300, 1) });
  await stack.drop('datasets/topics/b.csv', rows(300, 2));
  await stack.wait(80);
  const [failed] = await stack.finish((run) => (name, payload) => {
    if (name === 'plan') throw namedError('Runtime.OutOfMemory');
    return callHandler(run, name, payload);
  });
  expect(failed).toMatchObject({ status: 'failed', retrained: 'topics' });
  await stack.drop('datasets/topics/c.csv', rows(300, 3));
  await stack.wait(80);
  stack.running()[0].status = 'ABORTED';
  expect(await liveRun()).toBe(first.runId);
  expect((await stack.retrain({ 'd.csv': rows(300, 4) })).promotion.isPromoted).toBe(true);
});

test('with "promote": "never" the verdict is given, and nothing is promoted', async () => {
  const { promotion } = await stack.retrain({ '_job.json': '{ "promote": "never" }', 'a.csv': rows(100, 1) });
  expect(promotion).toEqual({
    name: 'topics',
    isPromoted: false,
    reason: expect.stringMatching(/"never".*first model/),
  });
  expect(await liveRun()).toBeUndefined();
});

test.each([
  ['{ "lable": 1 }', /_job\.json: "lable" is not a job field/],
  ['{ "input": "other.csv" }', /Remove its "input"/],
  ['[1]', /_job\.json/],
])('the job file %s is refused once, with one event', async (job, message) => {
  await stack.drop('datasets/topics/_job.json', job);
  await stack.drop('datasets/topics/a.csv', rows(50, 1));
  for (const _ of [1, 2, 3]) await stack.wait(80);
  expect(stack.events).toMatchObject([{ type: 'Run Ended', status: 'failed', error: 'input', name: 'topics' }]);
  expect((await stack.resultOf(stack.events[0].runId)).error.message).toMatch(message);
});

test('a message that names a flag says where the flag goes', async () => {
  const { error } = await stack.retrain({ 'a.csv': csv(corpus(20, { labels: ['one'] })) });
  expect(error.message).toMatch(/--label.* a field of _job\.json\.$/);
});

test.each(['datasets/a.csv', 'datasets/my model/a.csv'])('%s is refused for its lack of a name', async (key) => {
  const { runId } = await stack.drop(key, rows(50, 1));
  expect((await stack.resultOf(runId)).error.message).toContain('does not say which model it is for');
});

test('a drop whose event was missed is started on request, and only once', async () => {
  for (const key of ['train/a.csv', 'datasets/topics/a.csv']) {
    await stack.bucket.write(key, [Buffer.from(rows(60, 1))]);
    await stack.request({ missed: key });
    expect(await stack.finish()).toMatchObject([{ status: 'succeeded' }]);
    await stack.request({ missed: key });
    await stack.deliver({ object: { key } });
    await stack.wait(80);
    expect(stack.running()).toEqual([]);
  }
});

test('a drop whose run was deleted is not taken for one that was missed', async () => {
  const { runId } = await stack.drop('jobs/typo.json', '{ "lable": 1 }');
  await stack.bucket.delete([`runs/${runId}/result.json`]);
  expect([await stack.request({ missed: 'jobs/typo.json' }), stack.events.length]).toEqual([{}, 1]);
});

test('a drop under a name, and a job that gives one, are scored with its live model', async () => {
  const { runId } = await stack.retrain({ 'a.csv': rows(100, 1) });
  await stack.drop('predict/topics/new.csv', rows(20, 2));
  await stack.drop('jobs/again.json', '{ "type": "predict", "model": "topics", "input": "predict/topics/new.csv" }');
  const scored = { rows: { scored: 20 }, job: { model: expect.stringContaining(`/runs/${runId}/models/nb.shoal`) } };
  expect(await stack.finish()).toMatchObject([scored, scored]);
});
