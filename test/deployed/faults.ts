import { setTimeout as sleep } from 'node:timers/promises';
import { InvokeCommand, LambdaClient, UpdateFunctionConfigurationCommand } from '@aws-sdk/client-lambda';
import { ListQueuesCommand, ReceiveMessageCommand, SQSClient } from '@aws-sdk/client-sqs';
import { Random } from '../../functions/models/random';
import { corpus, csv } from '../support/corpus';
import { hashesOf, succeed } from '../support/run-job';
import { folderWith, shoal } from '../support/shell';
import { until } from '../support/until';
import { isLocalStack, testWithGateway } from './deployment';

const DATA = csv(corpus(1500));
const JOB = { chunkSize: '32KB', preset: 'basic', models: ['nb'], fanOut: 'always' };

/** These tests share the suite's deployment. */
export function faultTests(stack) {
  const dropJob = async (name, fields) => {
    await stack.put(`${name}.csv`, DATA);
    return stack.drop(`jobs/${name}.json`, JSON.stringify({ input: `${name}.csv`, ...JOB, ...fields }));
  };
  const cleanHashes = async () => hashesOf(await succeed({ a: DATA }, JOB));
  const isParseWrite = ({ action, resource }) => action === 's3:PutObject' && resource.includes('/parsed/');
  const functionNamed = async (name) =>
    (await stack.functions()).find(({ Description }) => Description === `Shoal ${name}`).FunctionName;

  testWithGateway('S3 answering 500, 503 or 409, or truncating bodies, changes no model', async () => {
    const random = new Random(3);
    const injected = new Set();
    const fault = ({ action }) => {
      const kinds = {
        's3:PutObject': [500, 503, 409],
        's3:GetObject': [500, 503, 'truncate'],
        's3:ListBucket': [500, 503],
      }[action];
      const kind = kinds?.[random.nextInt(12)];
      injected.add(kind);
      return kind;
    };
    expect(hashesOf(await stack.gateway.withFaults(fault, () => dropJob('flaky')))).toEqual(await cleanHashes());
    expect(injected.size).toBe(5);
  });

  testWithGateway('a task that times out fails the run and names the setting to change', async () => {
    const FunctionName = await functionNamed('map');
    const setLambdaTimeout = (Timeout) =>
      new LambdaClient().send(new UpdateFunctionConfigurationCommand({ FunctionName, Timeout }));
    await setLambdaTimeout(2);
    const stuck = (call) => (isParseWrite(call) ? sleep(4000, 503) : undefined);
    const { error } = await stack.gateway
      .withFaults(stuck, () => dropJob('slow', { concurrency: 1 }))
      .finally(() => setLambdaTimeout(900));
    expect(error).toEqual({ kind: 'limit', message: expect.stringMatching(/"parse" ran out of time.*--chunk-size/) });
  });

  testWithGateway('a file that is replaced during a run fails it', async () => {
    const replace = (call) => (isParseWrite(call) ? stack.put('moving.csv', DATA.replaceAll('law', 'tax')) : undefined);
    const { error } = await stack.gateway.withFaults(replace, () => dropJob('moving', { concurrency: 1 }));
    expect(error.message).toContain('moving.csv changed while the run was reading it');
  });

  testWithGateway('a run that is cancelled says so, and is resumed without parsing again', async () => {
    const folder = folderWith();
    const command = (name, id) => shoal(folder, [name, id, '--stack', 'Shoal', '--json']);
    let cancelling: Promise<unknown>;
    const cancel = async ({ resource }) => {
      if (!resource.includes('/receipts/train/')) return;
      cancelling ??= command('cancel', /scratch\/([^/]+)/.exec(resource)[1]);
      // LocalStack does not end a stopped execution until its wave is over.
      await Promise.race([cancelling, sleep(isLocalStack ? 6000 : 60_000, undefined, { ref: false })]);
    };
    const { runId, error } = await stack.gateway.withFaults(cancel, () => dropJob('halted'));
    expect([error.kind, (await cancelling).status]).toEqual(['cancelled', 0]);
    const before = stack.gateway.calls.length;
    expect(hashesOf(JSON.parse((await command('resume', runId)).stdout))).toEqual(await cleanHashes());
    expect(stack.gateway.calls.slice(before).filter(isParseWrite)).toEqual([]);
  });

  test('each upload starts one run, whatever its key; folder markers and results start none', async () => {
    const before = await stack.runIds();
    const keys = ['train/a b+c.csv', 'train/100% %41.csv', 'train/данные/資料.csv', 'train/a b+c.csv'];
    await stack.put('train/folder/', '');
    const read = [];
    for (const [index, key] of keys.entries()) {
      const known = await stack.runIds();
      await stack.put(key, csv(corpus(30 + index)));
      const id = await until(async () => (await stack.runIds()).find((runId) => !known.includes(runId)));
      read.push((await stack.resultOf(id)).rows.read);
    }
    expect(read).toEqual([30, 31, 32, 33]);
    expect(await stack.runIds()).toHaveLength(before.length + keys.length);
  });

  testWithGateway('a drop that cannot start a run becomes a dead letter', async () => {
    const sqs = new SQSClient({ useQueueUrlAsEndpoint: false });
    const QueueUrl = (await sqs.send(new ListQueuesCommand())).QueueUrls.find((url) => !url.endsWith('listener'));
    const letter = await stack.gateway.withFaults(
      ({ action }) => (action === 'states:StartExecution' ? 400 : undefined),
      async () => {
        await stack.put('train/doomed.csv', DATA);
        // MiniStack's EventBridge ignores a function's on-failure destination, so the function is invoked
        // asynchronously, as AWS would invoke it.
        const Payload = JSON.stringify({ time: new Date(), detail: { object: { key: 'train/doomed.csv' } } });
        await new LambdaClient().send(
          new InvokeCommand({ FunctionName: await functionNamed('trigger'), InvocationType: 'Event', Payload }),
        );
        return until(async () => (await sqs.send(new ReceiveMessageCommand({ QueueUrl }))).Messages?.[0]);
      },
    );
    expect(letter.Body).toContain('train/doomed.csv');
  });
}
