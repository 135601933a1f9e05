import { execFile } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { CloudFormationClient, GetTemplateCommand } from '@aws-sdk/client-cloudformation';
import {
  EventBridgeClient,
  ListRulesCommand,
  ListTargetsByRuleCommand,
  PutTargetsCommand,
  RemoveTargetsCommand,
} from '@aws-sdk/client-eventbridge';
import {
  InvokeCommand,
  LambdaClient,
  ListFunctionsCommand,
  UpdateFunctionConfigurationCommand,
} from '@aws-sdk/client-lambda';
import { ListObjectsV2Command } from '@aws-sdk/client-s3';
import { GetExecutionHistoryCommand, ListExecutionsCommand, SFNClient } from '@aws-sdk/client-sfn';
import { findDeployment } from '../../client/runners/stack/deployment';
import { decodeJson } from '../../functions/engine/json';
import { createS3Client } from '../../functions/engine/stores/s3-client';
import { S3Store } from '../../functions/engine/stores/s3-store';
import { readJson } from '../../functions/engine/stores/store';
import { findPython, noPythonMessage } from '../../scripts/cache';
import { deploy, isolatedEnvironment } from '../../scripts/emulator/endpoint';
import { startLocalStackOnHost } from '../../scripts/emulator/localstack/host';
import { startMiniStack } from '../../scripts/emulator/ministack';
import { Gateway } from './gateway';

const EMULATOR = process.env.SHOAL_EMULATOR ?? 'ministack';
const START = {
  ministack: startMiniStack,
  localstack: startLocalStackOnHost,
  'localstack-container': async () =>
    (await import('../../scripts/emulator/localstack/container')).startLocalStackContainer(),
};
export const isLocalStack = EMULATOR !== 'ministack';
const hasGateway = EMULATOR !== 'localstack-container';

/** For 2 seconds after a function changes, LocalStack's old poller can take an event and hide it for 16 minutes. */
const functionsToSettle = () => sleep(isLocalStack ? 3000 : 0);

/** For tests that need the gateway, which LocalStack's Lambdas cannot reach from their containers. */
export const testWithGateway = hasGateway ? test : test.skip;

/** `describe`, or `describe.skip` if no emulator is available. Under CI the suite runs anyway, so that it fails. */
export function describeDeployed(name, suite) {
  if (isLocalStack || process.env.CI === 'true' || findPython()) return describe(name, suite);
  const rule = '!'.repeat(100);
  process.stderr.write(`\n${rule}\nSKIPPED: the tests of the deployed stack. ${noPythonMessage()}\n${rule}\n\n`);
  return describe.skip(name, suite);
}

/** The stack on an emulator of its own. From `start` on, this suite's AWS clients can reach nothing else. */
export class TestDeployment {
  async start(context) {
    this.endpoint = await START[EMULATOR]();
    process.env = isolatedEnvironment(this.endpoint.url);
    await this.deploy(context);
    if (!hasGateway) return;
    this.gateway = new Gateway(this.endpoint.url);
    for (const { FunctionName, Description } of await this.functions()) {
      const url = await this.gateway.open(Description.slice('Shoal '.length));
      await this.setVariables(FunctionName, { AWS_ENDPOINT_URL_S3: url, AWS_ENDPOINT_URL_SFN: url });
    }
    await functionsToSettle();
  }

  async deploy(context, app) {
    ({ bucket: this.bucketName, endpointUrl: this.predictUrl } = await deploy(this.endpoint.url, context, app));
    this.s3 = createS3Client();
    this.bucket = this.store('');
    await functionsToSettle();
    return this;
  }

  /** Deploys, or deploys again, a stack of another name on the same emulator. */
  deployAnother(context, app) {
    return Object.assign(new TestDeployment(), { endpoint: this.endpoint }).deploy(context, app);
  }

  async stop() {
    this.gateway?.close();
    await this.endpoint?.stop();
  }

  store(prefix) {
    return new S3Store(this.s3, this.bucketName, prefix);
  }

  put(key, content) {
    return this.bucket.write(key, [Buffer.from(content)]);
  }

  /** Drops a file with a unique name, and waits for the result of the run that it starts. */
  async drop(key, content) {
    await this.put(key, content);
    return this.resultOf(`-${/([a-z]+)\.\w+$/.exec(key)[1]}-`);
  }

  async resultOf(partOfRunId) {
    for (const deadline = Date.now() + 400_000; Date.now() < deadline; await sleep(200)) {
      for (const runId of await this.runIds('runs/')) {
        const key = `runs/${runId}/result.json`;
        if (key.includes(partOfRunId) && (await this.bucket.stat(key))) return readJson(this.bucket, key);
      }
    }
    throw new Error(`No run with "${partOfRunId}" in its id has ended.`);
  }

  async trigger(event) {
    const command = new InvokeCommand({
      FunctionName: (await findDeployment('Shoal')).trigger,
      Payload: JSON.stringify(event),
    });
    return decodeJson((await new LambdaClient().send(command)).Payload);
  }

  async predict(runId, body) {
    const { run, ...answer } = await this.call(`runs/${runId}`, body);
    return answer;
  }

  /** The request goes to the emulator's own address, and names the function URL only as its host. */
  async call(model, body) {
    const { stdout } = await promisify(execFile)(
      'curl',
      [
        ...[
          '--silent',
          '--aws-sigv4',
          'aws:amz:us-east-1:lambda',
          '--user',
          'test:test',
          '--write-out',
          '\n%{http_code}\n%header{x-shoal-run}',
        ],
        ...['--header', `Host: ${new URL(this.predictUrl).host}`, '--json', body],
        `${this.endpoint.url}/${model}/predict`,
      ],
      { env: process.env },
    );
    const [answer, status, run] = stdout.split('\n');
    return { status: Number(status), body: JSON.parse(answer), run };
  }

  /** As if AWS had dropped the events of these sources. */
  async withoutRules(sources, work) {
    const bus = new EventBridgeClient();
    const { Rules } = await bus.send(new ListRulesCommand());
    const removed = [];
    // LocalStack goes on matching a rule that is disabled.
    for (const { Name: Rule, EventPattern } of Rules) {
      if (!sources.includes(JSON.parse(EventPattern).source[0])) continue;
      const { Targets } = await bus.send(new ListTargetsByRuleCommand({ Rule }));
      await bus.send(new RemoveTargetsCommand({ Rule, Ids: Targets.map(({ Id }) => Id) }));
      removed.push({ Rule, Targets });
    }
    try {
      await work();
    } finally {
      for (const targets of removed) await bus.send(new PutTargetsCommand(targets));
    }
  }

  async stepFunctions(runId, commandFor) {
    const { stateMachine } = await findDeployment('Shoal');
    return new SFNClient().send(commandFor(`${stateMachine.replace(':stateMachine:', ':execution:')}:${runId}`));
  }

  async functions() {
    return (await new LambdaClient().send(new ListFunctionsCommand())).Functions;
  }

  /** Returns the previous variables. */
  async setVariables(FunctionName, changes) {
    const { Variables } = (await this.functions()).find((lambda) => lambda.FunctionName === FunctionName).Environment;
    const Environment = { Variables: { ...Variables, ...changes } };
    await new LambdaClient().send(new UpdateFunctionConfigurationCommand({ FunctionName, Environment }));
    return Variables;
  }

  async resources(type) {
    const client = new CloudFormationClient();
    const { TemplateBody } = await client.send(new GetTemplateCommand({ StackName: 'Shoal' }));
    return Object.values(JSON.parse(TemplateBody).Resources).flatMap(({ Type, Properties }) =>
      Type === type ? Properties : [],
    );
  }

  /** This is polled, so it lists only the folders: their objects soon number thousands. */
  async runIds(Prefix = 'scratch/') {
    const { CommonPrefixes = [] } = await this.s3.send(
      new ListObjectsV2Command({ Bucket: this.bucketName, Prefix, Delimiter: '/' }),
    );
    return CommonPrefixes.map((folder) => folder.Prefix.split('/')[1]);
  }

  async endedHistory(runId) {
    for (; ; await sleep(200)) {
      const [history] = await this.histories(runId);
      if (/^Execution(Succeeded|Failed)/.test(history.at(-1))) return history;
    }
  }

  /** The history of each execution with the run's name. */
  async histories(runId) {
    const sfn = new SFNClient();
    const { stateMachine: stateMachineArn } = await findDeployment('Shoal');
    const { executions } = await sfn.send(new ListExecutionsCommand({ stateMachineArn }));
    const histories = executions
      .filter(({ name }) => name === runId)
      .map(({ executionArn }) => sfn.send(new GetExecutionHistoryCommand({ executionArn, maxResults: 1000 })));
    return (await Promise.all(histories)).map(({ events }) => events.map(({ type }) => type));
  }
}
