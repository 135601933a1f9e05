import { availableParallelism } from 'node:os';
import { App, Stack } from 'aws-cdk-lib';
import { Template } from 'aws-cdk-lib/assertions';
import { SqsQueue } from 'aws-cdk-lib/aws-events-targets';
import { User } from 'aws-cdk-lib/aws-iam';
import { SqsDestination } from 'aws-cdk-lib/aws-s3-notifications';
import { Queue } from 'aws-cdk-lib/aws-sqs';
import { Shoal } from '../../infra/shoal';
import { folderWith } from '../support/shell';

/** The properties of a type of resource in an app that uses the construct. Nothing is bundled. */
function synthesise(type, use = (_shoal, _stack) => {}, props = {}) {
  const context = { 'aws:cdk:bundling-stacks': [] };
  const stack = new Stack(new App({ outdir: folderWith(), context, builtinCloudFormationValidation: false }));
  use(new Shoal(stack, 'Shoal', props), stack);
  return Object.values(Template.fromStack(stack).findResources(type)).map(({ Properties }) => Properties);
}

test.each(['addObjectCreatedNotification', 'addObjectRemovedNotification'])('drops go on after %s', (method) => {
  const notifications = synthesise('Custom::S3BucketNotifications', (shoal, stack) =>
    shoal.bucket[method](new SqsDestination(new Queue(stack, 'Queue'))),
  );
  // An unmanaged configuration is merged with the bucket's own, even when the notification is removed again.
  expect(notifications).toMatchObject([
    { Managed: false, NotificationConfiguration: { EventBridgeConfiguration: {}, QueueConfigurations: [{}] } },
  ]);
});

test("the CLI's permissions can be granted, and let it write only uploads and delete only runs", () => {
  const policies = synthesise('AWS::IAM::Policy', (shoal, stack) => shoal.grantCliAccess(new User(stack, 'User')));
  const statements = policies.find(({ Users }) => Users).PolicyDocument.Statement;
  expect([...new Set(statements.flatMap(({ Action }) => Action))].sort()).toEqual([
    'cloudformation:DescribeStacks',
    'lambda:InvokeFunction',
    's3:AbortMultipartUpload',
    's3:DeleteObject',
    's3:GetObject',
    's3:ListBucket',
    's3:PutObject',
    'states:DescribeExecution',
    'states:StopExecution',
  ]);
  expect(statements.find(({ Action }) => Action.includes('s3:PutObject')).Resource['Fn::Join'][1][1]).toBe(
    '/uploads/*',
  );
  const deletable = statements.flatMap(({ Action, Resource }) => (Action === 's3:DeleteObject' ? Resource : []));
  expect(deletable.map((arn) => arn['Fn::Join'][1][1]).sort()).toEqual(['/runs/*', '/scratch/*', '/uploads/*']);
});

test('the endpoint is off by default, and otherwise behind IAM', () => {
  expect(synthesise('AWS::Lambda::Url')).toEqual([]);
  expect(synthesise('AWS::Lambda::Url', undefined, { endpoint: true })).toMatchObject([{ AuthType: 'AWS_IAM' }]);
});

test('the endpoint reads only results and models, and the right to call it can be granted', () => {
  const grant = (shoal, stack) => shoal.grantPredict(new User(stack, 'User'));
  const policies = synthesise('AWS::IAM::Policy', grant, { endpoint: true });
  const statementsOf = (name) => policies.find(({ PolicyName }) => PolicyName.includes(name)).PolicyDocument.Statement;
  const [logs, reads, lists, ...others] = statementsOf('EndpointRole');
  expect([logs.Action, reads.Action, others]).toEqual([
    ['logs:CreateLogStream', 'logs:PutLogEvents'],
    's3:GetObject',
    [],
  ]);
  expect(reads.Resource.map((arn) => arn['Fn::Join'][1][1])).toEqual([
    '/runs/*/result.json',
    '/runs/*/models/*',
    '/models/*/versions/*',
  ]);
  expect(lists.Condition).toEqual({ StringLike: { 's3:prefix': 'models/*/versions/*' } });
  expect(statementsOf('User').map(({ Action }) => Action)).toEqual([
    'lambda:InvokeFunctionUrl',
    'lambda:InvokeFunction',
  ]);
  expect(() => synthesise('AWS::IAM::Policy', grant)).toThrow('Set "endpoint: true"');
});

test('a grant that is limited to names reaches only the functions that serve one name each', () => {
  const grant = (shoal, stack) =>
    shoal.grantPredict(new User(stack, 'User'), { names: ['tickets', 'churn', 'tickets'] });
  const policy = synthesise('AWS::IAM::Policy', grant, { endpoint: true }).find(({ Users }) => Users);
  const granted = new Set(JSON.stringify(policy).match(/ShoalEndpoint[a-z]*/g));
  expect([...granted].sort()).toEqual(['ShoalEndpointchurn', 'ShoalEndpointtickets']);
  const names = synthesise('AWS::Lambda::Function', grant).flatMap(
    ({ Environment }) => Environment.Variables.SHOAL_MODEL_NAME ?? [],
  );
  expect(names).toEqual(['tickets', 'churn']);
});

test("the rules for a run's ending and for a promotion take targets, and match only this deployment's events", () => {
  const rules = synthesise('AWS::Events::Rule', (shoal, stack) => {
    for (const rule of [shoal.runEnded, shoal.modelPromoted])
      rule.addTarget(new SqsQueue(new Queue(stack, rule.node.id)));
  });
  const patterns = rules.flatMap(({ Targets, EventPattern }) => (Targets[0].DeadLetterConfig ? [] : EventPattern));
  const own = { source: ['shoal'], detail: { bucket: [{ Ref: expect.stringContaining('Bucket') }] } };
  expect(patterns).toEqual(['Run Ended', 'Model Promoted'].map((type) => ({ ...own, 'detail-type': [type] })));
});

test.each([
  ['123456789012', 100],
  ['000000000000', Math.min(availableParallelism(), 8)],
])('in account %s the default concurrency is %i', (account, concurrency) => {
  process.env = { CDK_DEFAULT_ACCOUNT: account, AWS_CONFIG_FILE: '/dev/null' };
  const trigger = synthesise('AWS::Lambda::Function').find(({ Description }) => Description === 'Shoal trigger');
  expect(JSON.parse(trigger.Environment.Variables.SHOAL_DEFAULTS).concurrency).toBe(concurrency);
});
