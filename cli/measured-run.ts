import type { Runner } from '../client/runners/runner';
import { LEDGER_KEY, type Ledger } from '../functions/cost/ledger';
import { StageLog } from '../functions/engine/stage-log';
import { readJson } from '../functions/engine/stores/store';
import type { MeasuredRun } from '../functions/run/projection';
import { REQUEST_KEY, type RunRequest } from '../functions/run/request';

/** Reads what a forecast needs of a run whose draft has not been discarded. */
export async function readMeasuredRun(runner: Runner, id: string): Promise<MeasuredRun> {
  const [{ job }, ledger, { stages }] = await Promise.all([
    readJson<RunRequest>(runner.stores(id).scratch, REQUEST_KEY),
    readJson<Ledger>(runner.stores(id).results, LEDGER_KEY),
    StageLog.read(runner.stores(id).scratch),
  ]);
  return { job, ledger, finished: stages, isOnAws: runner.cores === undefined };
}
