import type { StartOptions } from '../client/runners/runner';
import type { Session } from '../client/session';
import { LEDGER_KEY, type Ledger } from '../functions/cost/ledger';
import { StageLog } from '../functions/engine/stage-log';
import { readJson } from '../functions/engine/stores/store';
import type { Job } from '../functions/jobs/schema/job';
import { InputError } from '../functions/messages/errors';
import { isUserError, type SucceededResult } from '../functions/report/result';
import type { MeasuredRun } from '../functions/run/projection';
import { REQUEST_KEY, type RunRequest } from '../functions/run/request';

/**
 * Runs a job for its figures, and reads what a forecast needs of it. Its draft is discarded, unless later runs reuse its
 * scratch. It throws if the run fails, so that a command of several runs stops there.
 */
export async function measureRun(
  { runner, folder }: Session,
  id: string,
  job: Job,
  options: StartOptions = {},
): Promise<{ result: SucceededResult; run: MeasuredRun }> {
  try {
    const result = await runner.run(id, job, options);
    if (result.status === 'failed')
      throw new (isUserError(result.error) ? InputError : Error)(result.error.message.replace(/ To continue.*/, ''));
    const { scratch, results } = runner.stores(id);
    const request = await readJson<RunRequest>(scratch, REQUEST_KEY);
    const ledger = await readJson<Ledger>(results, LEDGER_KEY);
    const { stages } = await StageLog.read(scratch);
    return { result, run: { job: request.job, ledger, finished: stages, isOnAws: runner.cores === undefined } };
  } finally {
    if (!options.keepsScratch) await folder.discardDraft(id);
  }
}
