import { Validations } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';

/** Where the stack departs from cdk-nag's AWS Solutions rules, and why. */
export function acknowledgeNagRules(shoal: IConstruct & Record<'bucket' | 'deadLetters', IConstruct>): void {
  const { bucket, deadLetters } = shoal;
  const exceptions: [IConstruct, string, string][] = [
    [
      shoal,
      'IAM5',
      'Objects and executions are named as runs start. Each wildcard is within a prefix, a bucket or one function.',
    ],
    [bucket, 'S1', "Access logs would need a second bucket, and a line for each of a run's many requests to scratch."],
    [shoal, 'SF1', 'Step Functions keeps the history for 90 days, and logs would be billed for every lane.'],
    [shoal, 'SF2', "Each run's ledger and timeline already trace its tasks."],
    [
      shoal,
      'L1',
      'The functions are tested on Node 24, and a newer runtime is taken up when they have been tested on it.',
    ],
    [deadLetters, 'SQS3', 'It is itself the dead-letter queue.'],
  ];
  for (const [scope, rule, reason] of exceptions)
    Validations.of(scope).acknowledge({ id: `AwsSolutions-${rule}`, reason });
}
