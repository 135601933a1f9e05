import { readJsonIfPresent } from '../engine/stores/store';
import { RESULT_KEY, type Result } from '../report/result';
import { finishRun } from '../run/finish';
import { openUsageMeter, REQUEST_KEY, type RunEnding, type RunRequest } from '../run/request';
import { announceEndingOnce } from './announcements';
import { toRunFailure } from './caught-error';
import { executionName } from './cloud-run';
import { openRun } from './environment';
import type { ExecutionEnding } from './executions';

/** An execution that is aborted, times out or fails in its Report state runs no further state, so this ends its run. */
export async function endLostRun({ name, status, input, error, cause }: ExecutionEnding): Promise<void> {
  const run = openRun(JSON.parse(input).runId);
  const meter = openUsageMeter(run, 'report');
  const request = await readJsonIfPresent<RunRequest>(meter.stores.scratch, REQUEST_KEY);
  const stored = await readJsonIfPresent<Result>(meter.stores.results, RESULT_KEY);
  if (request === undefined || name !== executionName(run.id, request.resumes)) return;
  // Only a Report state that failed can have written this and not announced it.
  if (stored?.status === 'succeeded' && status !== 'FAILED') return;
  const ending: RunEnding =
    status === 'FAILED'
      ? toRunFailure({ Error: error ?? undefined, Cause: cause ?? undefined })
      : { status: 'failed', cause: status === 'ABORTED' ? 'cancelled' : 'executionTimeout' };
  await announceEndingOnce(run, stored?.resumes === request.resumes ? stored : await finishRun(run, ending, meter));
}
