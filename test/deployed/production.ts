import { EventBridgeClient, ListRulesCommand, PutTargetsCommand } from '@aws-sdk/client-eventbridge';
import { StopExecutionCommand } from '@aws-sdk/client-sfn';
import { CreateQueueCommand, ReceiveMessageCommand, SQSClient } from '@aws-sdk/client-sqs';
import { corpus, csv } from '../support/corpus';
import { folderWith, shoal } from '../support/shell';
import { until } from '../support/until';

const LABELS = ['sport', 'food', 'law'];

/** Adds a queue to the construct's two rules, as a user would, and gives a function that lists what it has had. */
async function listen() {
  const sqs = new SQSClient({ useQueueUrlAsEndpoint: false });
  const bus = new EventBridgeClient();
  const { QueueUrl } = await sqs.send(new CreateQueueCommand({ QueueName: 'listener' }));
  const Targets = [{ Id: 'listener', Arn: 'arn:aws:sqs:us-east-1:000000000000:listener' }];
  for (const { Name, EventPattern } of (await bus.send(new ListRulesCommand())).Rules) {
    const { source, detail } = JSON.parse(EventPattern);
    if (source[0] === 'shoal' && !detail.name) await bus.send(new PutTargetsCommand({ Rule: Name, Targets }));
  }
  const events = [];
  return async () => {
    const request = { QueueUrl, MaxNumberOfMessages: 10, VisibilityTimeout: 3600 };
    for (const { Body } of (await sqs.send(new ReceiveMessageCommand(request))).Messages ?? []) {
      const event = JSON.parse(Body);
      events.push({ event: event['detail-type'], ...event.detail });
    }
    return events;
  };
}

/** A model's life on a stack, in order. */
export function productionTests(stack) {
  const folder = folderWith({ 'new.csv': csv(corpus(100, { seed: 99 })) });
  const command = (line) => shoal(folder, [...line.split(' '), '--stack', 'Shoal', '--json']);
  const json = async (line) => JSON.parse((await command(line)).stdout);
  const runs = [];
  let heard: () => Promise<object[]>;
  const eventsOf = (runId, count) =>
    until(async () => {
      const events = (await heard()).filter((event) => event.runId === runId);
      return events.length >= count && events.toSorted((a, b) => a.event.localeCompare(b.event));
    });
  const served = (runId) => until(async () => (await stack.call('models/topics', '"k1w1 k1w2"')).run === runId);

  async function dropAndWait(files) {
    await Promise.all(Object.entries(files).map(([name, content]) => stack.put(`datasets/topics/${name}`, content)));
    const result = await json('status topics');
    runs.push(result.runId);
    return result;
  }

  test('a burst of files under datasets/ makes one run, whose model is served by its name', async () => {
    heard = await listen();
    const files = Array.from({ length: 12 }, (_, file) => [
      `${file}.csv`,
      csv(corpus(25, { seed: file + 1 }), ['topic', 'text']),
    ]);
    const job = '{ "label": "topic", "models": ["svm"] }';
    const first = await dropAndWait({ '_job.json': job, ...Object.fromEntries(files) });
    expect(first).toMatchObject({ rows: { read: 300 }, promotion: { isPromoted: true, version: 1 } });
    expect(await stack.call('models/topics', '"k1w1 k1w2"')).toMatchObject({
      run: runs[0],
      body: { prediction: 'food' },
    });
    expect((await stack.call('models/none', '"a"')).status).toBe(404);
  });

  test('more files give a better model, which is promoted, announced and served', async () => {
    const { promotion, models } = await dropAndWait({ 'more.csv': csv(corpus(900, { seed: 20 }), ['topic', 'text']) });
    expect(promotion).toMatchObject({ isPromoted: true, version: 2, live: { runId: runs[0] } });
    expect(await eventsOf(runs[1], 2)).toMatchObject([
      { event: 'Model Promoted', name: 'topics', version: 2 },
      { event: 'Run Ended', status: 'succeeded', score: models[0].accuracy },
    ]);
    await served(runs[1]);
  });

  test('bad labels are not promoted', async () => {
    const bad = corpus(300, { seed: 21 }).map(([, text], row) => [LABELS[row % 3], text]);
    const { promotion } = await dropAndWait({ 'bad.csv': csv(bad, ['topic', 'text']) });
    expect(promotion).toMatchObject({
      isPromoted: false,
      reason: expect.stringContaining('Labels look wrong in bad.csv'),
    });
    expect(await eventsOf(runs[2], 1)).toMatchObject([{ event: 'Run Ended', isPromoted: false }]);
    expect(await json('models')).toMatchObject([{ name: 'topics', runId: runs[1], history: [{}, {}] }]);
  });

  test('a rollback is announced and served, and commands take a name or a run id', async () => {
    expect(await json('rollback topics')).toMatchObject({ runId: runs[0], version: 3 });
    expect(await eventsOf(runs[0], 3)).toMatchObject([{ action: 'retrain' }, { action: 'rollback' }, {}]);
    await served(runs[0]);
    expect((await json(`predict ${runs[1]} new.csv`)).job.model).toContain(runs[1]);
    const { job, models } = await json(`compare topics ${runs[1]} new.csv --label label`);
    expect([job.models[0], models[1].rows]).toEqual([expect.stringContaining(runs[0]), 100]);
    expect(await json(`promote ${runs[1]} --as staging`)).toMatchObject({ name: 'staging', version: 1 });
  });

  test('delete spares the runs that a name needs, and a deleted run is gone at once', async () => {
    expect((await json(`delete ${runs[1]}`)).error.message).toMatch(/is version \d of/);
    expect(await json(`delete ${runs[2]}`)).toEqual({ deleted: [runs[2]] });
    expect([...(await stack.runIds()), ...(await stack.runIds('runs/'))]).not.toContain(runs[2]);
    const { runId } = await json('predict topics new.csv');
    await stack.endedHistory(runId);
    await stack.bucket.delete((await stack.bucket.list(`runs/${runId}`)).map(({ key }) => key));
    expect((await json('runs')).map((run) => run.runId)).not.toContain(runId);
    expect((await json(`status ${runId} --out again`)).error.message).toContain('it was deleted');
  });

  test('without their events, a drop is caught up with, and an aborted run is still known to have stopped', () =>
    stack.withoutRules(['aws.s3', 'aws.states'], async () => {
      await stack.put('jobs/missed.json', '{ "input": "datasets/topics", "label": "topic", "fanOut": "always" }');
      const [{ runId, key }, ...others] = await json('catch-up --since 1m');
      expect([key, others]).toEqual(['jobs/missed.json', []]);
      await stack.stepFunctions(runId, (executionArn) => new StopExecutionCommand({ executionArn }));
      const statusOf = async () => (await json('runs')).find((run) => run.runId === runId).status;
      expect(await until(async () => ((await statusOf()) === 'running' ? undefined : statusOf()))).toBe('stopped');
      expect((await json(`status ${runId}`)).error.kind).toBe('cancelled');
      expect(await eventsOf(runId, 1)).toMatchObject([{ status: 'failed', error: 'cancelled' }]);
      await json(`delete ${runId}`);
      expect(await json('catch-up --since 2m')).toEqual([]);
    }));
}
