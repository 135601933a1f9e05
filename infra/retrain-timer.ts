import { Duration } from 'aws-cdk-lib';
import * as sfn from 'aws-cdk-lib/aws-stepfunctions';
import { EventBridgePutEvents } from 'aws-cdk-lib/aws-stepfunctions-tasks';
import type { Construct } from 'constructs';

/** Apart from the events that are meant for users. */
export const TIMER_SOURCE = 'shoal.timer';

/** Waits, and then tells the trigger. That goes by an event, since the trigger already depends on this state machine. */
export function defineRetrainTimer(scope: Construct, bucketName: string): sfn.IChainable {
  const detail = sfn.TaskInput.fromObject({ bucket: bucketName, 'timer.$': '$.timer' });
  const tell = EventBridgePutEvents.jsonPath(scope, 'Tell', {
    entries: [{ source: TIMER_SOURCE, detailType: 'Timer Ended', detail }],
  }).addRetry({ maxAttempts: 20, maxDelay: Duration.minutes(10) });
  return sfn.Wait.jsonPath(scope, 'Wait', { time: sfn.WaitTime.secondsPath('$.seconds') }).next(tell);
}
