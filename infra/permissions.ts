import { Stack } from 'aws-cdk-lib';
import { Grant, type IGrantable, type IRole, PolicyStatement } from 'aws-cdk-lib/aws-iam';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import type { IBucket } from 'aws-cdk-lib/aws-s3';
import type { StateMachine } from 'aws-cdk-lib/aws-stepfunctions';
import type { FunctionRole } from '../functions/engine/stage';
import { DROP_PREFIXES, EVENT_SOURCE, PREFIXES, RUN_PREFIXES } from '../functions/handlers/cloud-run';
import { RESULT_KEY, SUMMARY_KEYS } from '../functions/report/result';
import type { EncoderAsset } from './encoders';

interface Access {
  /** A job's input may be anywhere in the bucket, or in those that the construct was given. */
  readonly readsInputs?: boolean;
  readonly reads?: readonly string[];
  /** Key patterns within a run's results. */
  readonly writes?: readonly string[];
  readonly deletesScratch?: boolean;
  /** It also keeps the models' names, and sends events. */
  readonly endsRuns?: boolean;
}

const SCORE_OUTPUTS = ['predictions/*', 'clusters/*', 'disagreements/*'];

/**
 * In addition, every function can read and write scratch, and can check whether a run has ended. Reduce, evaluate and
 * SQL also run small jobs whole, so each can write all that its job types do.
 */
const ACCESS: Readonly<Record<FunctionRole, Access>> = {
  trigger: { reads: DROP_PREFIXES, writes: SUMMARY_KEYS, endsRuns: true },
  plan: { readsInputs: true },
  map: { readsInputs: true, writes: ['rejected/*', 'features/*', 'output/*', ...SCORE_OUTPUTS] },
  reduce: { readsInputs: true, writes: ['rejected/*', 'output/*'] },
  train: {},
  evaluate: { readsInputs: true, writes: ['models/*', 'rejected/*', 'features/*', ...SCORE_OUTPUTS] },
  sql: { readsInputs: true, writes: ['rejected/*', 'output/*'] },
  report: { writes: SUMMARY_KEYS, deletesScratch: true, endsRuns: true },
};

function inAnyRun(key: string): string {
  return `${PREFIXES.runs}*/${key}`;
}

export function grantAccess(role: IRole, name: FunctionRole, bucket: IBucket, inputBuckets: readonly IBucket[]): void {
  const { readsInputs, reads = [], writes = [], deletesScratch, endsRuns } = ACCESS[name];
  const allow = (action: string, resources: string[]): unknown =>
    role.addToPrincipalPolicy(new PolicyStatement({ actions: [action], resources }));
  const objectArns = (patterns: readonly string[]): string[] =>
    patterns.map((pattern) => bucket.arnForObjects(pattern));
  // With a condition on the prefix, S3 would answer 403 and not 404 for an object that is missing.
  allow('s3:ListBucket', [bucket.bucketArn]);
  allow(
    's3:GetObject',
    objectArns(
      readsInputs ? ['*'] : [...[PREFIXES.scratch, ...reads].map((prefix) => `${prefix}*`), inAnyRun(RESULT_KEY)],
    ),
  );
  allow('s3:PutObject', objectArns([`${PREFIXES.scratch}*`, ...writes.map(inAnyRun)]));
  if (deletesScratch) allow('s3:DeleteObject', objectArns([`${PREFIXES.scratch}*`]));
  if (endsRuns) {
    for (const action of ['s3:GetObject', 's3:PutObject']) allow(action, objectArns([`${PREFIXES.models}*`]));
    const resourceArns = [Stack.of(bucket).formatArn({ service: 'events', resource: 'event-bus/default' })];
    const conditions = { StringEquals: { 'events:source': EVENT_SOURCE } };
    Grant.addToPrincipal({ grantee: role, actions: ['events:PutEvents'], resourceArns, conditions });
  }
  for (const inputBucket of readsInputs ? inputBuckets : []) {
    allow('s3:ListBucket', [inputBucket.bucketArn]);
    allow('s3:GetObject', [inputBucket.arnForObjects('*')]);
    inputBucket.encryptionKey?.grantDecrypt(role);
  }
}

/** The endpoint can list only the versions of names, so S3 tells it 403 for a run that does not exist. */
export function grantModelAccess(grantee: IGrantable, bucket: IBucket): void {
  const versions = `${PREFIXES.models}*/versions/*`;
  const resourceArns = [...[RESULT_KEY, 'models/*'].map(inAnyRun), versions].map((key) => bucket.arnForObjects(key));
  Grant.addToPrincipal({ grantee, actions: ['s3:GetObject'], resourceArns });
  const conditions = { StringLike: { 's3:prefix': versions } };
  Grant.addToPrincipal({ grantee, actions: ['s3:ListBucket'], resourceArns: [bucket.bucketArn], conditions });
}

/** The CDK's own grant would be for every asset in the account's bucket. */
export function grantEncoderAccess(grantee: IGrantable, encoders: readonly EncoderAsset[]): void {
  const resourceArns = encoders.map(({ asset }) => asset.bucket.arnForObjects(asset.s3ObjectKey));
  if (resourceArns.length > 0) Grant.addToPrincipal({ grantee, actions: ['s3:GetObject'], resourceArns });
}

/** What the commands need with `--stack`: to find the stack, upload inputs, and start, follow, stop and delete runs. */
export function grantCliAccess(
  grantee: IGrantable,
  bucket: IBucket,
  trigger: IFunction,
  stateMachine: StateMachine,
): void {
  const allow = (actions: string[], resource: string): unknown =>
    Grant.addToPrincipal({ grantee, actions, resourceArns: [resource] });
  allow(['cloudformation:DescribeStacks'], Stack.of(stateMachine).stackId);
  allow(['lambda:InvokeFunction'], trigger.functionArn);
  stateMachine.grantExecution(grantee, 'states:DescribeExecution', 'states:StopExecution');
  allow(['s3:ListBucket'], bucket.bucketArn);
  allow(['s3:GetObject'], bucket.arnForObjects('*'));
  allow(['s3:PutObject', 's3:AbortMultipartUpload'], bucket.arnForObjects(`${PREFIXES.uploads}*`));
  for (const prefix of RUN_PREFIXES) allow(['s3:DeleteObject'], bucket.arnForObjects(`${prefix}*`));
}
