import { EventBridgeClient, PutEventsCommand } from '@aws-sdk/client-eventbridge';
import { EVENT_SOURCE } from './cloud-run';
import { requireEnv } from './environment';

const client = new EventBridgeClient({ maxAttempts: 6 });

/** The default bus is shared, so an event names its stack's bucket. */
export async function sendEvent(type: 'Run Ended' | 'Model Promoted', detail: object): Promise<void> {
  const Detail = JSON.stringify({ bucket: requireEnv('SHOAL_BUCKET'), ...detail });
  const { FailedEntryCount, Entries } = await client.send(
    new PutEventsCommand({ Entries: [{ Source: EVENT_SOURCE, DetailType: type, Detail }] }),
  );
  if (FailedEntryCount) throw new Error(`The event "${type}" could not be sent: ${Entries?.[0].ErrorCode}.`);
}
