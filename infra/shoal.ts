import { CfnOutput, Duration, RemovalPolicy, Size, Stack } from 'aws-cdk-lib';
import { type Alarm, ComparisonOperator, TreatMissingData } from 'aws-cdk-lib/aws-cloudwatch';
import * as events from 'aws-cdk-lib/aws-events';
import { LambdaFunction } from 'aws-cdk-lib/aws-events-targets';
import { type IGrantable, Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import * as lambda from 'aws-cdk-lib/aws-lambda';
import { SqsDestination } from 'aws-cdk-lib/aws-lambda-destinations';
import { LogGroup, RetentionDays } from 'aws-cdk-lib/aws-logs';
import type * as s3 from 'aws-cdk-lib/aws-s3';
import { Queue, QueueEncryption } from 'aws-cdk-lib/aws-sqs';
import { DefinitionBody, StateMachine } from 'aws-cdk-lib/aws-stepfunctions';
import { Construct } from 'constructs';
import { DEFAULT_MEMORY_MB } from '../functions/engine/function-memory';
import type { FunctionRole } from '../functions/engine/stage';
import { DROP_PREFIXES, EVENT_SOURCE } from '../functions/handlers/cloud-run';
import type { EnvironmentVariable } from '../functions/handlers/environment';
import type { CarriedEncoder } from '../functions/handlers/stack-encoders';
import { capitalise } from '../functions/messages/phrases';
import { MODEL_NAME } from '../functions/model-registry/model-registry';
import { MAX_HOURS } from '../functions/run/failures';
import { DropBucket } from './bucket';
import { type BundleOptions, bundleHandler, type Handler } from './bundle';
import { type EncoderAsset, encoderAssets } from './encoders';
import { acknowledgeNagRules } from './nag-suppressions';
import { grantAccess, grantCliAccess, grantEncoderAccess, grantModelAccess } from './permissions';
import {
  DEFAULT_MAX_COST_USD,
  defaultConcurrency,
  defaultRetrainDelaySeconds,
  type ShoalProps,
  validateProps,
} from './props';
import { defineRetrainTimer, TIMER_SOURCE } from './retrain-timer';
import { defineWorkflow } from './workflow';

/** The functions that spill to disk what does not fit in memory. */
const SPILLING_ROLES = ['reduce', 'sql'];

/** Map encodes in waves, and evaluate in a small job that it runs whole. */
const ENCODING_ROLES = ['map', 'evaluate', 'endpoint'];

export interface GrantPredictOptions {
  /**
   * The only models that may be used, each at its own `endpointFor(name)`.
   * @default every name and every run, at `endpoint`
   */
  readonly names?: readonly string[];
}

/** A bucket in which a dropped file or job becomes trained and evaluated classifiers. */
export class Shoal extends Construct {
  readonly bucket: s3.IBucket;
  readonly stateMachine: StateMachine;
  /** The dead-letter queue, for events that no function could handle, such as an upload that started no run. */
  readonly deadLetters: Queue;
  /** Fires when the dead-letter queue is not empty. Add an action to be notified. */
  readonly alarm: Alarm;
  /** The function URL that scores rows, if `endpoint` is set. */
  readonly endpoint?: lambda.FunctionUrl;
  /** Matches this deployment's `Run Ended` events. Add a target to be told of them. */
  readonly runEnded: events.Rule;
  /** The same for `Model Promoted`. */
  readonly modelPromoted: events.Rule;
  private readonly namedEndpoints = new Map<string, lambda.FunctionUrl>();
  private readonly trigger: lambda.IFunction;
  private readonly encoders: readonly EncoderAsset[];

  constructor(
    scope: Construct,
    id: string,
    private readonly props: ShoalProps = {},
  ) {
    super(scope, id);
    validateProps(props);
    const { modules, concurrency = defaultConcurrency(), maxCostUsd = DEFAULT_MAX_COST_USD, prices } = props;
    this.bucket = DropBucket.create(this, 'Bucket');
    this.encoders = encoderAssets(this, props.encoders ?? []);
    this.deadLetters = new Queue(this, 'DeadLetters', {
      encryption: QueueEncryption.SQS_MANAGED,
      enforceSSL: true,
      retentionPeriod: Duration.days(14),
    });
    this.alarm = this.deadLetters.metricApproximateNumberOfMessagesVisible().createAlarm(this, 'Alarm', {
      alarmDescription: 'A drop started no Shoal run, or a run was left with no result. The event is in the queue.',
      comparisonOperator: ComparisonOperator.GREATER_THAN_THRESHOLD,
      threshold: 0,
      evaluationPeriods: 1,
      treatMissingData: TreatMissingData.IGNORE,
    });
    const report = this.createFunction('report', 'report');
    const workflow = defineWorkflow(new Construct(this, 'States'), {
      plan: this.createFunction('plan', 'plan'),
      map: this.createFunction('map', 'lane', { modules }),
      reduce: this.createFunction('reduce', 'lane', { modules }),
      train: this.createFunction('train', 'lane'),
      evaluate: this.createFunction('evaluate', 'lane'),
      sql: this.createFunction('sql', 'lane', { hasDuckDb: true }),
      report,
    });
    this.stateMachine = new StateMachine(this, 'Workflow', {
      definitionBody: DefinitionBody.fromChainable(workflow),
      timeout: Duration.hours(MAX_HOURS),
    });
    const trigger = this.createFunction('trigger', 'trigger');
    this.trigger = trigger;
    setEnv(trigger, 'SHOAL_STATE_MACHINE', this.stateMachine.stateMachineArn);
    setEnv(trigger, 'SHOAL_DEFAULTS', JSON.stringify({ concurrency, maxCostUsd, prices }));
    this.stateMachine.grantStartExecution(trigger);
    this.stateMachine.grantExecution(trigger, 'states:DescribeExecution');
    for (const target of [trigger, report])
      target.configureAsyncInvoke({ onFailure: new SqsDestination(this.deadLetters) });
    this.addEventRule('Drops', trigger, {
      source: ['aws.s3'],
      detailType: ['Object Created'],
      detail: {
        bucket: { name: [this.bucket.bucketName] },
        object: { key: DROP_PREFIXES.map((prefix) => ({ prefix })) },
      },
    });
    this.addEventRule('Losses', report, {
      source: ['aws.states'],
      detailType: ['Step Functions Execution Status Change'],
      detail: { stateMachineArn: [this.stateMachine.stateMachineArn], status: ['ABORTED', 'TIMED_OUT', 'FAILED'] },
    });
    this.addRetraining(trigger);
    this.runEnded = new events.Rule(this, 'RunEnded', { eventPattern: this.ownEvents('Run Ended') });
    this.modelPromoted = new events.Rule(this, 'ModelPromoted', { eventPattern: this.ownEvents('Model Promoted') });
    this.endpoint = props.endpoint ? this.createEndpoint() : undefined;

    acknowledgeNagRules(this);

    // The CLI finds these by their descriptions.
    new CfnOutput(this, 'BucketName', { value: this.bucket.bucketName, description: 'Shoal bucket' });
    new CfnOutput(this, 'TriggerName', { value: trigger.functionName, description: 'Shoal trigger' });
    new CfnOutput(this, 'StateMachineArn', {
      value: this.stateMachine.stateMachineArn,
      description: 'Shoal state machine',
    });
    new CfnOutput(this, 'FirstDrops', {
      value: `A new bucket can miss drops for about five minutes. To start those: npx shoal catch-up --stack ${Stack.of(this).stackName}`,
    });
  }

  /** Lets a user or role run every `shoal` command with `--stack` against this deployment. */
  grantCliAccess(grantee: IGrantable): void {
    grantCliAccess(grantee, this.bucket, this.trigger, this.stateMachine);
  }

  /** Lets a user or role call the endpoint. */
  grantPredict(grantee: IGrantable, { names }: GrantPredictOptions = {}): void {
    for (const url of names?.map((name) => this.endpointFor(name)) ?? [this.endpoint]) {
      if (url === undefined) throw new Error('Shoal: there is no endpoint to grant. Set "endpoint: true".');
      url.grantInvokeUrl(grantee);
    }
  }

  /** A function URL that serves only this name. IAM grants a whole URL, and cannot be limited to some of its paths. */
  endpointFor(name: string): lambda.FunctionUrl {
    if (!MODEL_NAME.test(name)) throw new RangeError(`Shoal: "${name}" cannot name a model.`);
    const url = this.namedEndpoints.get(name) ?? this.createEndpoint(name);
    this.namedEndpoints.set(name, url);
    return url;
  }

  private createEndpoint(name?: string): lambda.FunctionUrl {
    const id = name ? `Endpoint-${name}-` : 'Endpoint';
    const scorer = this.createFunction('endpoint', 'endpoint', {}, id);
    if (name) setEnv(scorer, 'SHOAL_MODEL_NAME', name);
    const url = scorer.addFunctionUrl({ authType: lambda.FunctionUrlAuthType.AWS_IAM });
    new CfnOutput(this, `${id}Url`, { value: url.url, description: `Shoal endpoint${name ? ` for ${name}` : ''}` });
    return url;
  }

  private addRetraining(trigger: lambda.Function): void {
    const { bucketName } = this.bucket;
    const timer = new StateMachine(this, 'RetrainTimer', {
      definitionBody: DefinitionBody.fromChainable(defineRetrainTimer(new Construct(this, 'Timer'), bucketName)),
    });
    timer.grantStartExecution(trigger);
    setEnv(trigger, 'SHOAL_RETRAIN_TIMER', timer.stateMachineArn);
    setEnv(trigger, 'SHOAL_RETRAIN_DELAY', String(this.props.retrainDelaySeconds ?? defaultRetrainDelaySeconds()));
    this.addEventRule('Timers', trigger, { source: [TIMER_SOURCE], detail: { bucket: [bucketName] } });
    this.addEventRule('Retrained', trigger, this.ownEvents('Run Ended', { name: events.Match.exists() }));
  }

  private ownEvents(type: string, detail: object = {}): events.EventPattern {
    return { source: [EVENT_SOURCE], detailType: [type], detail: { bucket: [this.bucket.bucketName], ...detail } };
  }

  private createFunction(
    name: FunctionRole | 'endpoint',
    handler: Handler,
    options: BundleOptions = {},
    id = capitalise(name),
  ): lambda.Function {
    const encoders = ENCODING_ROLES.includes(name) ? this.encoders : [];
    const { inputBuckets = [] } = this.props;
    const role = new Role(this, `${id}Role`, { assumedBy: new ServicePrincipal('lambda.amazonaws.com') });
    const logGroup = new LogGroup(this, `${id}Logs`, {
      retention: RetentionDays.ONE_MONTH,
      removalPolicy: RemovalPolicy.DESTROY,
    });
    logGroup.grantWrite(role);
    if (name === 'endpoint') grantModelAccess(role, this.bucket);
    else grantAccess(role, name, this.bucket, inputBuckets);
    const requestedMemoryMb =
      name === 'trigger' ? undefined : this.props[`${name === 'report' ? 'plan' : name}MemoryMb`];
    const lambdaFunction = new lambda.Function(this, id, {
      description: `Shoal ${name}`,
      code: bundleHandler(handler, encoders.length > 0 ? { ...options, hasOnnxRuntime: true } : options),
      role,
      logGroup,
      handler: 'index.handler',
      runtime: lambda.Runtime.NODEJS_24_X,
      architecture: lambda.Architecture.ARM_64,
      memorySize: requestedMemoryMb ?? DEFAULT_MEMORY_MB[name],
      ephemeralStorageSize: SPILLING_ROLES.includes(name) ? Size.gibibytes(10) : undefined,
      timeout: Duration.minutes(name === 'endpoint' ? 1 : 15),
    });
    setEnv(lambdaFunction, 'SHOAL_BUCKET', this.bucket.bucketName);
    if (inputBuckets.length > 0)
      setEnv(lambdaFunction, 'SHOAL_INPUT_BUCKETS', inputBuckets.map(({ bucketName }) => bucketName).join());
    grantEncoderAccess(role, encoders);
    // The planner only looks encoders up.
    if (this.encoders.length > 0 && (encoders.length > 0 || name === 'plan')) {
      const carried = this.encoders.map(
        ({ spec, asset }): CarriedEncoder => ({ spec, bucket: asset.s3BucketName, key: asset.s3ObjectKey }),
      );
      setEnv(lambdaFunction, 'SHOAL_ENCODERS', JSON.stringify(carried));
    }
    return lambdaFunction;
  }

  /** An event goes to the dead-letter queue if it cannot be delivered, or if the function fails on it three times. */
  private addEventRule(id: string, target: lambda.Function, eventPattern: events.EventPattern): void {
    new events.Rule(this, id, {
      eventPattern,
      targets: [new LambdaFunction(target, { deadLetterQueue: this.deadLetters })],
    });
  }
}

function setEnv(target: lambda.Function, name: EnvironmentVariable, value: string): void {
  target.addEnvironment(name, value);
}
