import { Duration } from 'aws-cdk-lib';
import * as sfn from 'aws-cdk-lib/aws-stepfunctions';
import { LambdaInvoke, type LambdaInvokeJsonPathProps } from 'aws-cdk-lib/aws-stepfunctions-tasks';
import type { Construct } from 'constructs';
import { type Dispatch, LANE_RETRIES } from '../functions/engine/dispatch';
import { type FailureCause, LANE_FAILURES } from '../functions/run/failures';

// Retries use exponential backoff with full jitter, which Step Functions implements: Marc Brooker, "Exponential Backoff
// and Jitter", AWS Architecture Blog, 2015, as described at https://hexdocs.pm/jitter/readme.html.

type RetryCounts = Readonly<Record<keyof typeof LANE_RETRIES, number>>;

/**
 * About four hours of throttling: enough for an account limited to 10 concurrent Lambdas to run 100 lanes of 15 minutes.
 */
const PATIENT_RETRIES: RetryCounts = { ...LANE_RETRIES, throttled: 250 };

export const RETRIES_BY_DISPATCH: Readonly<Record<Dispatch, RetryCounts>> = {
  /** A second attempt would start the job again, whereas waves keep what they finish. */
  'one-function': { ...LANE_RETRIES, killed: 0, other: 0 },
  direct: LANE_RETRIES,
  inline: LANE_RETRIES,
  distributed: PATIENT_RETRIES,
};

/** Failures of the Lambda service itself, for which AWS advises six retries starting at two seconds. */
const TRANSIENT_ERRORS = [
  'Lambda.ServiceException',
  'Lambda.AWSLambdaException',
  'Lambda.SdkClientException',
  'Lambda.ClientExecutionTimeoutException',
];

/**
 * Retries are set on the task state, since retrying a Map would rerun every lane. Input errors are never thrown, so
 * they are never retried.
 */
export function invokeWithRetries(
  scope: Construct,
  name: string,
  props: LambdaInvokeJsonPathProps,
  retries: RetryCounts = PATIENT_RETRIES,
): sfn.TaskStateBase {
  const backoff = { interval: Duration.seconds(1), backoffRate: 2, jitterStrategy: sfn.JitterType.FULL };
  const rules = [
    { errors: errorNames('throttled'), maxAttempts: retries.throttled, maxDelay: Duration.minutes(2) },
    { errors: TRANSIENT_ERRORS, interval: Duration.seconds(2), maxAttempts: retries.transient },
    // The second attempt runs the failed task in a fresh instance, so a third would fail in the same way.
    { errors: errorNames('time', 'memory', 'timeOrMemory'), maxAttempts: retries.killed },
    { errors: [sfn.Errors.ALL], maxAttempts: retries.other },
  ];
  const task = LambdaInvoke.jsonPath(scope, name, {
    ...props,
    payloadResponseOnly: true,
    retryOnServiceExceptions: false,
  });
  for (const rule of rules) if (rule.maxAttempts > 0) task.addRetry({ ...backoff, ...rule });
  return task;
}

function errorNames(...causes: FailureCause[]): string[] {
  return LANE_FAILURES.flatMap(([cause, errors]) => (causes.includes(cause) ? errors : []));
}
