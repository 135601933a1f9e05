import '../support/mock-aws';
import { sendEvent } from '../../functions/handlers/event-bus';
import { callHandler } from '../support/cloud';
import { corpus, csv } from '../support/corpus';
import { MemoryStack } from '../support/memory-stack';

let stack: MemoryStack;
beforeEach(() => {
  stack = new MemoryStack();
});
const addressOf = (runId) => stack.bucket.address(`runs/${runId}/result.json`);

test('a retraining announces its promotion and its ending, with no text from its rows', async () => {
  const { runId, models, best, warnings } = await stack.retrain({ 'a.csv': csv(corpus(100)) });
  const score = { metric: 'accuracy', score: models.find(({ name }) => name === best).accuracy };
  const ended = { status: 'succeeded', warnings: warnings.length, result: addressOf(runId), isPromoted: true };
  expect(stack.events).toEqual([
    { type: 'Model Promoted', name: 'topics', version: 1, action: 'retrain', runId, ...score },
    { type: 'Run Ended', name: 'topics', runId, ...score, ...ended, jobType: 'train' },
  ]);
});

test.each([
  ['jobs/typo.json', '{ "a secret": 1 }'],
  ['train/single.csv', csv(corpus(20, { labels: ['a secret'] }))],
])('%s fails with one event, however often it is reported', async (key, content) => {
  const { runId } = await stack.drop(key, content);
  await stack.finish();
  await stack.deliver({ object: { key } });
  await stack.request({ lost: { name: runId, status: 'FAILED', input: JSON.stringify({ runId }) } });
  expect(stack.events).toEqual([
    { type: 'Run Ended', runId, status: 'failed', error: 'input', warnings: 0, result: addressOf(runId) },
  ]);
});

test('an aborted run gets one result and one event, from its event or from a command', async () => {
  const { runId } = await stack.drop('train/a.csv', csv(corpus(50)));
  const lost = { name: runId, status: 'ABORTED', input: JSON.stringify({ runId }) };
  await stack.request({ lost });
  await callHandler(stack.open(runId), 'report', { detail: lost });
  expect((await stack.resultOf(runId)).error.kind).toBe('cancelled');
  expect(stack.events).toMatchObject([{ status: 'failed', error: 'cancelled' }]);
});

test('an event that cannot be sent at first is sent later', async () => {
  await stack.drop('train/a.csv', csv(corpus(50)));
  for (const _ of [1, 2, 3, 4]) sendEvent.mockRejectedValueOnce(new Error('Throttled'));
  expect(await stack.finish()).toMatchObject([{ status: 'succeeded' }]);
  expect(stack.events).toMatchObject([{ status: 'succeeded' }]);
});
