import type { Result } from '../report/result';
import { finishRun } from '../run/finish';
import { announceEnding, announceEndingOnce } from './announcements';
import { type CaughtError, toRunFailure } from './caught-error';
import { openRun } from './environment';
import { withRedactedErrors } from './error-redaction';
import type { ExecutionEnding } from './executions';
import { endLostRun } from './lost-executions';

export interface ReportEvent {
  readonly runId: string;
  readonly failure?: CaughtError;
  /** Present when it is the planner that failed. */
  readonly plannerFailure?: CaughtError;
}

export const handler = withRedactedErrors(async (event: ReportEvent | { readonly detail: ExecutionEnding }) =>
  'detail' in event ? endLostRun(event.detail) : report(event),
);

async function report({ runId, failure, plannerFailure }: ReportEvent): Promise<Pick<Result, 'runId' | 'status'>> {
  const run = openRun(runId);
  const caught = plannerFailure ?? failure;
  // An outcome can be larger than the payload limit, so the planner leaves it in the store.
  const result = await finishRun(run, caught && { ...toRunFailure(caught), isPlanner: caught === plannerFailure });
  await (result.status === 'succeeded' ? announceEnding : announceEndingOnce)(run, result);
  return { runId, status: result.status };
}
