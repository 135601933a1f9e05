import { parseJob } from '../jobs/schema/job';
import { InputError } from '../messages/errors';
import { type ModelVersion, unknownModelError } from '../model-registry/model-registry';
import { markCancelled } from '../run/cancellation';
import { openUsageMeter, resumeRun } from '../run/request';
import { announcePromotion } from './announcements';
import { datasetOf, executionName, RUN_ID } from './cloud-run';
import { type DroppedObject, startDrop } from './drops';
import { openRegistry, openRun } from './environment';
import { withRedactedErrors } from './error-redaction';
import type { ExecutionEnding } from './executions';
import { endLostRun } from './lost-executions';
import { retrain, setTimer, type Timer } from './retraining';
import { executionsOf, startRun } from './start-run';

/** From EventBridge: a file has landed, a dataset's timer has ended, or a run that retrained has. */
interface BusEvent {
  readonly time: string;
  readonly detail: { readonly object?: DroppedObject; readonly timer?: Timer; readonly name?: string };
}

/** What the commands ask of a stack. */
export type TriggerRequest =
  /** `earlier` is a run whose vectors may be reused. */
  | { readonly runId: string; readonly job: unknown; readonly earlier?: string; readonly keepsScratch?: boolean }
  | { readonly resume: string; readonly maxCostUsd?: number }
  /** Sent before the execution is stopped. */
  | { readonly cancel: string }
  /** These two stand in for an event that never came. */
  | { readonly missed: string }
  | { readonly lost: ExecutionEnding }
  | { readonly promote: string; readonly as: string }
  | { readonly rollback: string };

export interface TriggerResponse {
  readonly runId?: string;
  readonly version?: ModelVersion;
  /** The input error that kept the request from being met. */
  readonly refusal?: string;
}

export const handler = withRedactedErrors(async (event: BusEvent | TriggerRequest): Promise<TriggerResponse> => {
  if ('detail' in event) return { runId: await onEvent(event) };
  return onRequest(event).catch((error) => {
    if (error instanceof InputError) return { refusal: error.message };
    throw error;
  });
});

async function onEvent({ time, detail }: BusEvent): Promise<string | undefined> {
  if (detail.timer) return retrain(detail.timer);
  const name = detail.object ? datasetOf(detail.object.key) : detail.name;
  if (name === undefined) return detail.object && startDrop(detail.object);
  await setTimer(name, Date.parse(time));
  return undefined;
}

async function onRequest(request: TriggerRequest): Promise<TriggerResponse> {
  if ('promote' in request || 'rollback' in request) {
    const version = await ('promote' in request ? promote(request) : openRegistry().rollback(request.rollback));
    if (version) await announcePromotion(version);
    return { version };
  }
  if ('missed' in request) {
    const name = datasetOf(request.missed);
    return { runId: await (name ? retrain({ name }) : startDrop({ key: request.missed }, true)) };
  }
  if ('lost' in request) await endLostRun(request.lost);
  else if ('cancel' in request) await markCancelled(openRun(checked(request.cancel)).stores.scratch);
  else if ('resume' in request) {
    const resumes = await resumeRun(openRun(checked(request.resume)), request.maxCostUsd);
    await executionsOf().start(executionName(request.resume, resumes), { runId: request.resume });
  } else {
    const { runId, job, earlier, keepsScratch } = request;
    const meter = openUsageMeter(openRun(checked(runId)), 'trigger');
    const reuse = { reuseRunId: earlier && checked(earlier), keepsScratch };
    await startRun(runId, meter, async () => parseJob(job, 'The job'), reuse);
    return { runId };
  }
  return {};
}

async function promote({ promote: word, as }: { promote: string; as: string }): Promise<ModelVersion | undefined> {
  const registry = openRegistry();
  const model = /^[\w-]+$/.test(word) ? await registry.find(word) : undefined;
  if (model === undefined) throw unknownModelError(word);
  return registry.promote(as, model);
}

function checked(id: string): string {
  if (RUN_ID.test(id)) return id;
  throw new InputError("A run's id is up to 74 letters, digits and hyphens.");
}
