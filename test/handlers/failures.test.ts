import { MAX_HISTORY_EVENTS } from '../../functions/engine/dispatch';
import { ChangedInputError } from '../../functions/messages/errors';
import { markCancelled } from '../../functions/run/cancellation';
import { resumeRun } from '../../functions/run/request';
import { beginCloudRun, callHandler, namedError, runInCloud, withInterceptor } from '../support/cloud';
import { corpus, csv } from '../support/corpus';
import { memoryStores } from '../support/memory-store';
import { hashesOf, outputRows, succeed } from '../support/run-job';
import { readProjectJson } from '../support/shell';

const FILES = { 'a.csv': csv([...corpus(240), ['law', '']]) };
const JOB = { chunkSize: '4KB', preset: 'basic' };

test.each([
  ['map', 'Sandbox.Timedout', 2, /^A task of stage "parse" ran out of time\..*mapMemoryMb.*lower --chunk-size/],
  ['train', 'Runtime.OutOfMemory', 2, /^A task of stage "train" ran out of memory\..*trainMemoryMb.*more --shards/],
  ['map', 'Lambda.Unknown', 2, /^A task of stage "parse" ran out of time or memory\..*mapMemoryMb/],
  ['plan', 'Runtime.OutOfMemory', 2, /^The planner ran out of memory\..*planMemoryMb/],
  // Four times in an inline Map, and then in a Distributed one.
  ['train', 'Lambda.TooManyRequestsException', 4 + 251, /could not get a Lambda\. Lower "concurrency"/],
])(
  'a %s function that always ends in %s is tried %i times, and the run names the setting',
  async (failingRole, error, attempts, message) => {
    const run = await beginCloudRun(FILES, { ...JOB, concurrency: 1 });
    let attemptCount = 0;
    const result = await runInCloud(run, async (name, payload) => {
      if (name !== failingRole) return callHandler(run, name, payload);
      attemptCount++;
      throw namedError(error);
    });
    expect([result.error, attemptCount]).toEqual([
      { kind: 'limit', message: expect.stringMatching(message) },
      attempts,
    ]);
  },
);

test.each(['ServiceException', 'AWSLambdaException', 'SdkClientException', 'ClientExecutionTimeoutException'])(
  'a function outlasts six Lambda.%s in a row',
  async (name) => {
    const run = await beginCloudRun(FILES, JOB);
    let failures = 0;
    const { status } = await runInCloud(run, (...args) =>
      failures++ < 6 ? Promise.reject(namedError(`Lambda.${name}`)) : callHandler(run, ...args),
    );
    expect(status).toBe('succeeded');
  },
);

test.each([
  ['map', '2026-12-01T00:00:00Z 1234 Task timed out after 900.00 seconds', /"parse" ran out of time/],
  ['map', 'Rate Exceeded.', /"parse" could not get a Lambda/],
  ['map', 'Something else', /"parse" failed/],
  ['plan', 'Task timed out after 900.00 seconds', /^The planner ran out of time/],
  ['plan', 'Rate Exceeded.', /^The planner could not get a Lambda/],
])("LocalStack's unnamed failure of a %s function, %j, is told by its cause", async (role, cause, message) => {
  const run = await beginCloudRun(FILES, JOB);
  const { error } = await runInCloud(run, (name, payload) =>
    name === role ? Promise.reject(namedError('Exception', cause)) : callHandler(run, name, payload),
  );
  expect(error.message).toMatch(message);
});

test('the tasks of a lost lane are planned again, in every stage', async () => {
  const run = await beginCloudRun(FILES, JOB);
  const lostWaves = new Map();
  const result = await runInCloud(run, (name, payload) => {
    const stage = payload.wave?.split('/')[1];
    if (payload.lane === 1 && !lostWaves.has(stage)) lostWaves.set(stage, payload.wave);
    const isLost = payload.lane === 1 && lostWaves.get(stage) === payload.wave;
    return isLost ? Promise.reject(namedError('Runtime.ExitError')) : callHandler(run, name, payload);
  });
  expect(lostWaves.size).toBeGreaterThan(2);
  expect(hashesOf(result)).toEqual(hashesOf(await succeed(FILES, JOB)));
});

test('a task that is lost in two waves ends the run, though other tasks still finish', async () => {
  const run = await beginCloudRun(FILES, { ...JOB, chunkSize: '200', concurrency: 2 });
  const poisoned = withInterceptor(run, (send, _, key) =>
    key === 'parsed/0.0' ? Promise.reject(new Error('poison')) : send(),
  );
  const waves = new Set();
  const { error } = await runInCloud(run, (name, payload) => {
    if (name === 'map') waves.add(payload.wave);
    return callHandler(poisoned, name, payload);
  });
  expect([error.message, waves.size]).toEqual([expect.stringContaining('"parse" failed: poison'), 2]);
});

test('a cancelled run says so even if its execution ends as failed, but not once it has been resumed', async () => {
  const run = await beginCloudRun(FILES, JOB);
  const failing = (name, payload) => (name === 'plan' ? Promise.reject(new Error()) : callHandler(run, name, payload));
  await markCancelled(run.stores.scratch);
  expect((await runInCloud(run, failing)).error.kind).toBe('cancelled');
  expect((await runInCloud(run, failing, await resumeRun(run))).error.kind).toBe('internal');
});

test('a wave that finishes no task ends the run', async () => {
  const run = await beginCloudRun(FILES, JOB);
  const { error } = await runInCloud(run, async (name, payload) =>
    name === 'train' ? 0 : callHandler(run, name, payload),
  );
  expect(error.message).toMatch(/^A wave of stage "train" finished no task/);
});

test('a run ends, resumably, before its history is full', async () => {
  const run = await beginCloudRun(FILES, JOB);
  const { error } = await runInCloud(run, (name, payload) =>
    callHandler(run, name, payload.events ? { ...payload, events: MAX_HISTORY_EVENTS } : payload),
  );
  expect(error.message).toMatch(/as many waves as one execution can record.*shoal resume/);
});

test("what a task throws is in the result, and not in its function's log", async () => {
  const run = await beginCloudRun(FILES, JOB);
  const faulty = withInterceptor(run, (send, _, key) =>
    String(key).startsWith('parsed/') ? Promise.reject(new SyntaxError('"secret row"\n    at secret')) : send(),
  );
  const logged = [];
  const { error } = await runInCloud(run, (...args) =>
    callHandler(faulty, ...args).catch((thrown) => {
      logged.push(thrown.message, thrown.stack);
      throw thrown;
    }),
  );
  expect(error.message).toContain('A task of stage "parse" failed: "secret row"');
  expect(logged.join()).toContain('SyntaxError');
  expect(logged.join()).not.toContain('secret');
});

test.each([
  ['ABORTED', 'cancelled'],
  ['TIMED_OUT', 'limit'],
])('an execution that is %s leaves a result, which a late copy of the event does not replace', async (status, kind) => {
  const event = readProjectJson('events/execution-ended.json');
  const run = await beginCloudRun(FILES, JOB, { id: event.detail.name, runner: 'stack', stores: memoryStores(FILES) });
  const notify = async () => {
    await callHandler(run, 'report', { ...event, detail: { ...event.detail, status } });
    return JSON.parse(run.stores.results.text('result.json'));
  };
  expect((await notify()).error.kind).toBe(kind);
  await runInCloud(run, undefined, await resumeRun(run));
  expect((await notify()).status).toBe('succeeded');
});

test('a file that is replaced is never read half old and half new, even by a planner that runs twice', async () => {
  const run = await beginCloudRun(FILES, { ...JOB, concurrency: 1 });
  const { inputs } = run.stores;
  let version = 'old';
  let resume: (value?: unknown) => void;
  const stat = inputs.stat.bind(inputs);
  const read = inputs.read.bind(inputs);
  inputs.stat = async (key) => ({ ...(await stat(key)), version });
  inputs.read = (key, range) =>
    range.version === version ? read(key, range) : Promise.reject(new ChangedInputError(key));
  const paused = new Promise((resolve) => (resume = resolve));
  const late = callHandler(
    withInterceptor(run, (send, method) => (method === 'stat' ? paused.then(send) : send())),
    'plan',
    { runId: 'test' },
  );
  await callHandler(run, 'plan', { runId: 'test' });
  version = 'new';
  resume();
  await late;
  expect((await runInCloud(run)).error).toEqual({
    kind: 'input',
    message: expect.stringContaining('changed while the run was reading it'),
  });
});

test("a chunk's first attempt, if it ends late, does not overwrite the output of its second", async () => {
  const model = (await succeed(FILES, JOB)).stores.results.objects.get('models/nb.shoal');
  const files = { 'new.csv': csv(Array(4).fill(['law', 'food,k1w1\n'.repeat(15_000)])), model };
  const run = await beginCloudRun(
    files,
    { type: 'predict', model: 'model', chunkSize: '40KB', multiline: true },
    undefined,
    {
      keepsScratch: true,
    },
  );
  const firstAttempts = [];
  const result = await runInCloud(run, (name, payload) => {
    if (payload.wave?.startsWith('waves/score/') && name === 'evaluate') firstAttempts.push(payload);
    return callHandler(run, name, payload);
  });
  for (const payload of firstAttempts) await callHandler(run, 'evaluate', payload);
  expect(result.stages.map(({ name }) => name)).toContain('score-again-1');
  expect(outputRows(result, 'predictions')).toHaveLength(4);
});
