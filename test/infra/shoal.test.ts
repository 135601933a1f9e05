import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import * as path from 'node:path';
import validate from 'asl-validator';
import { App, Stack, Validations } from 'aws-cdk-lib';
import { Template } from 'aws-cdk-lib/assertions';
import { Bucket } from 'aws-cdk-lib/aws-s3';
import { AwsSolutionsChecks } from 'cdk-nag';
import { MAX_LANE_RETRIES } from '../../functions/engine/dispatch';
import { propsFromContext } from '../../infra/context';
import { Shoal } from '../../infra/shoal';
import { findPython, pythonWith } from '../../scripts/cache';
import { folderWith, readProjectJson } from '../support/shell';
import { tinyEncoder } from '../support/tiny-encoder';

const outdir = folderWith();

function synthesise(context) {
  const app = new App({ outdir, context: { ...readProjectJson('cdk.json').context, ...context } });
  const stack = new Stack(app);
  new Shoal(stack, 'Shoal', propsFromContext(app.node));
  return Template.fromStack(stack);
}

const template = synthesise({
  concurrency: '7',
  trainMemoryMb: '4096',
  modules: 'examples/word-count.ts',
  endpoint: 'true',
});
const propertiesOf = (type) => Object.values(template.findResources(type)).map(({ Properties }) => Properties);
const [definition, timer] = propertiesOf('AWS::StepFunctions::StateMachine').map(({ DefinitionString }) =>
  JSON.parse(
    DefinitionString['Fn::Join'][1]
      .map((part) => (part.Ref === 'AWS::Partition' ? 'aws' : part))
      .map((part) => (typeof part === 'string' ? part : 'arn:aws:lambda:us-east-1:123456789012:function:f'))
      .join(''),
  ),
);

test.each([definition, timer])('state machine %# is valid', (machine) => {
  const { isValid, errorsText } = validate(machine);
  expect(isValid || errorsText()).toBe(true);
});

test.each(['Map', 'Reduce', 'Train', 'Evaluate', 'Sql'])(
  '%s is a Distributed Map whose lanes retry on their own',
  (name) => {
    const map = definition.States[name];
    expect(map).toMatchObject({
      Label: name,
      MaxConcurrencyPath: '$.concurrency',
      ItemProcessor: { ProcessorConfig: { Mode: 'DISTRIBUTED' } },
      Catch: [{ Next: 'Report' }],
      Next: 'Plan',
    });
    expect(map.Retry).toBeUndefined();
    const [lane] = Object.values(map.ItemProcessor.States);
    expect(lane.Retry.map(({ ErrorEquals }) => ErrorEquals[0])).toEqual([
      'Lambda.TooManyRequestsException',
      'Lambda.ServiceException',
      'Sandbox.Timedout',
      'States.ALL',
    ]);
    expect(lane.Retry[1]).toMatchObject({ IntervalSeconds: 2, BackoffRate: 2, MaxAttempts: 6 });
    const sample = readProjectJson('events/lane.json');
    expect(Object.keys(lane.Parameters)).toEqual(Object.keys(sample).map((field) => `${field}.$`));
  },
);

test.each(['Map', 'Reduce', 'Train', 'Evaluate', 'Sql'])(
  '%s also runs inline and directly, with few retries',
  (name) => {
    const { ItemProcessor, MaxConcurrency } = definition.States[`${name} inline`];
    expect([ItemProcessor.ProcessorConfig.Mode, MaxConcurrency]).toEqual(['INLINE', 40]);
    const direct = definition.States[`${name} direct`];
    expect(direct).toMatchObject({ Next: 'Plan', Catch: [{ Next: 'Plan', ResultPath: '$.laneError' }] });
    for (const { Retry } of [direct, ItemProcessor.States[ItemProcessor.StartAt]])
      expect(Retry.reduce((total, { MaxAttempts }) => total + MaxAttempts, 0)).toBe(MAX_LANE_RETRIES);
  },
);

test('context values size the functions and set the default concurrency', () => {
  const functions = propertiesOf('AWS::Lambda::Function');
  const functionNamed = (name) => functions.find(({ Description }) => Description === `Shoal ${name}`);
  expect([functionNamed('train').MemorySize, functionNamed('map').MemorySize]).toEqual([4096, 1769]);
  expect(JSON.parse(functionNamed('trigger').Environment.Variables.SHOAL_DEFAULTS)).toEqual({
    concurrency: 7,
    maxCostUsd: 10,
  });
  for (const properties of functions)
    expect(properties).toMatchObject({ Runtime: 'nodejs24.x', Architectures: ['arm64'] });
});

test("only the trigger has the schema, only the SQL function has DuckDB, for arm64, and only map and reduce have the user's code", () => {
  const folders = propertiesOf('AWS::Lambda::Function').map(({ Description, Code }) => [
    Description.slice('Shoal '.length),
    path.join(outdir, `asset.${path.parse(Code.S3Key).name}`),
  ]);
  const functionsContaining = (text) =>
    folders
      .filter(([, folder]) =>
        fs
          .readdirSync(folder)
          .some((name) => name.endsWith('.mjs') && fs.readFileSync(path.join(folder, name), 'utf8').includes(text)),
      )
      .map(([name]) => name);
  expect(functionsContaining('ZodError')).toEqual(['trigger']);
  expect(functionsContaining('duckdb.node')).toEqual(['sql']);
  expect(functionsContaining('"word-count"')).toEqual(['map', 'reduce']);
  const packages = path.join(Object.fromEntries(folders).sql, 'node_modules/@duckdb');
  expect(fs.readdirSync(packages)).toEqual(['node-bindings-linux-arm64']);
  const AARCH64 = 183;
  expect(fs.readFileSync(path.join(packages, 'node-bindings-linux-arm64/duckdb.node')).readUInt16LE(18)).toBe(AARCH64);
});

test('cdk-nag finds nothing that has not been explained', () => {
  const findings = (extend) => {
    const app = new App({ outdir: folderWith(), context: { 'aws:cdk:bundling-stacks': [] } });
    const stack = new Stack(app);
    new Shoal(stack, 'Shoal', {
      endpoint: true,
      inputBuckets: [Bucket.fromBucketName(stack, 'Data', 'data')],
    }).endpointFor('a');
    extend?.(stack);
    Validations.of(app).addPlugins(new AwsSolutionsChecks(app));
    try {
      app.synth();
    } catch {}
    const { pluginReports } = JSON.parse(fs.readFileSync(path.join(app.outdir, 'validation-report.json'), 'utf8'));
    return pluginReports.flatMap(({ violations }) => violations.map(({ ruleName }) => ruleName));
  };
  expect(findings()).toEqual([]);
  expect(findings((stack) => new Bucket(stack, 'Careless'))).toContain('AwsSolutions-S10');
});

(findPython() || process.env.CI ? test : test.skip)(
  'cfn-lint finds nothing',
  () => {
    const file = path.join(folderWith({ 'stack.json': JSON.stringify(template.toJSON()) }), 'stack.json');
    const lint = path.join(path.dirname(pythonWith('cfn-lint', ['cfn-lint==1.64.0'])), 'cfn-lint');
    // The CDK always makes a function depend on its role, which W3005 finds redundant.
    expect(spawnSync(lint, [file, '--ignore-checks', 'W3005'], { encoding: 'utf8' })).toMatchObject({
      stdout: '',
      status: 0,
    });
  },
  300_000,
);

test('the bucket is private, encrypted, TLS-only and kept; scratch, uploads and logs expire', () => {
  template.hasResource('AWS::S3::Bucket', {
    DeletionPolicy: 'Retain',
    Properties: {
      PublicAccessBlockConfiguration: { BlockPublicAcls: true, BlockPublicPolicy: true },
      BucketEncryption: {},
      LifecycleConfiguration: {
        Rules: [
          { Prefix: 'scratch/', ExpirationInDays: 7 },
          { AbortIncompleteMultipartUpload: { DaysAfterInitiation: 7 } },
        ],
      },
    },
  });
  const [{ PolicyDocument }] = propertiesOf('AWS::S3::BucketPolicy');
  expect(PolicyDocument.Statement).toMatchObject([
    { Effect: 'Deny', Condition: { Bool: { 'aws:SecureTransport': 'false' } } },
  ]);
  expect(propertiesOf('AWS::Logs::LogGroup')).toEqual(Array(9).fill({ RetentionInDays: 30 }));
});

test('an event that is not delivered becomes a dead letter, which sets off the alarm', () => {
  const [queue] = Object.keys(template.findResources('AWS::SQS::Queue'));
  const deadLetterQueues = propertiesOf('AWS::Events::Rule').flatMap(({ Targets = [] }) =>
    Targets.map(({ DeadLetterConfig }) => DeadLetterConfig.Arn['Fn::GetAtt'][0]),
  );
  expect(deadLetterQueues).toEqual(Array(4).fill(queue));
  expect(propertiesOf('AWS::CloudWatch::Alarm')).toMatchObject([
    { Threshold: 0, Dimensions: [{ Value: { 'Fn::GetAtt': [queue, 'QueueName'] } }] },
  ]);
});

test('the deploy says that a new bucket can miss drops, and how to start them', () => {
  const outputs = Object.values(template.toJSON().Outputs).map(({ Value }) => Value);
  expect(outputs).toContainEqual(expect.stringMatching(/five minutes.*shoal catch-up --stack Default$/));
});

test('there are no custom resources', () => {
  const types = Object.values(template.toJSON().Resources).map(({ Type }) => Type);
  expect(types.filter((type) => type.includes('Custom'))).toEqual([]);
});

test('every wrong value is reported at once', () => {
  expect(() => synthesise({ concurrency: '0', mapMemoryMb: 'lots', endpoint: 'yes' })).toThrow(
    /concurrency must be.*mapMemoryMb must be.*endpoint must be/,
  );
});

test('an encoder is an asset, which only the functions that encode grow for or may read', () => {
  const context = { modules: 'examples/word-count.ts', endpoint: 'true', encoders: folderWith(tinyEncoder()) };
  const withEncoder = synthesise(context);
  const functionsOf = (source) =>
    Object.values(source.findResources('AWS::Lambda::Function')).map(({ Properties }) => Properties);
  const plain = new Set(functionsOf(template).map(({ Code }) => Code.S3Key));
  const grown = functionsOf(withEncoder).filter(({ Code }) => !plain.has(Code.S3Key));
  expect(grown.map(({ Description }) => Description).sort()).toEqual(['Shoal endpoint', 'Shoal evaluate', 'Shoal map']);
  for (const { Code } of grown) {
    const asset = path.join(outdir, `asset.${Code.S3Key.replace('.zip', '')}`);
    expect(fs.readdirSync(path.join(asset, 'onnxruntime/bin/napi-v6/linux'))).toEqual(['arm64']);
    const code = fs.readdirSync(asset).filter((name) => name.endsWith('.mjs'));
    expect(code.filter((name) => fs.readFileSync(path.join(asset, name)).includes('HF_ENDPOINT'))).toEqual([]);
  }
  const readers = Object.entries(withEncoder.findResources('AWS::IAM::Policy')).filter((policy) =>
    JSON.stringify(policy).includes('.encoder"'),
  );
  expect(readers.map(([id]) => /Shoal(\w+?)Role/.exec(id)[1]).sort()).toEqual(['Endpoint', 'Evaluate', 'Map']);
  const typesOf = (source) => Object.values(source.toJSON().Resources).map(({ Type }) => Type);
  expect(typesOf(withEncoder)).toEqual(typesOf(template));
  expect(() => synthesise({ encoders: './none' })).toThrow('Shoal: The encoder ./none is not a folder');
});
