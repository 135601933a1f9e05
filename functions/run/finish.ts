import { itemiseCost } from '../cost/bill';
import { LEDGER_KEY, type Ledger, peakConcurrency, readLedger } from '../cost/ledger';
import { LIST_PRICES } from '../cost/prices';
import type { Projection } from '../cost/projection';
import { isEmulated } from '../engine/emulation';
import type { UsageMeter } from '../engine/invocations';
import { summariseStage } from '../engine/progress';
import { readJson, readJsonIfPresent, writeJson } from '../engine/stores/store';
import { formatUsd } from '../messages/number-format';
import { runPage } from '../report/html/run-page';
import { type FailedResult, REPORT_KEY, RESULT_KEY, type Result } from '../report/result';
import { wasCancelled } from './cancellation';
import { classifyFailure, explainFailure } from './failures';
import { projectRun } from './projection';
import { applyPromotion } from './promotion';
import { ENDING_KEY, openUsageMeter, REQUEST_KEY, type Run, type RunEnding, type RunRequest } from './request';
import { deleteBulkScratch } from './scratch-cleanup';

/**
 * Writes the ledger, the report and, last of all, result.json. They are written even for a job that failed validation.
 * Without a `knownEnding`, it is read from scratch.
 */
export async function finishRun(
  run: Run,
  knownEnding: RunEnding | undefined,
  meter: UsageMeter = openUsageMeter(run, 'report'),
): Promise<Result> {
  const { scratch, results } = meter.stores;
  const readingEnding = knownEnding ? Promise.resolve(knownEnding) : readJson<RunEnding>(scratch, ENDING_KEY);
  const [reportedEnding, request, { ledger: storedLedger, finished }] = await Promise.all([
    readingEnding,
    readJsonIfPresent<RunRequest>(scratch, REQUEST_KEY),
    readLedger(
      scratch,
      readingEnding.then(({ status }) => status === 'succeeded'),
    ),
  ]);
  const isCancelled = reportedEnding.status === 'failed' && (await wasCancelled(scratch, request));
  const ending: RunEnding = isCancelled ? { ...reportedEnding, cause: 'cancelled' } : reportedEnding;
  // The local runner removes a finished run's whole folder, which is quicker than deleting object by object.
  const isScratchDeleted =
    ending.status === 'succeeded' &&
    !request?.keepsScratch &&
    (run.runner === 'local' || (await deleteBulkScratch(scratch)));
  const reportInvocation = await meter.record(run.stores.scratch, { pendingWrites: 3 });
  const endStage = storedLedger.stages[storedLedger.stages.length - 1];
  const ledger = {
    ...storedLedger,
    scratchDeletedAt: isScratchDeleted ? Date.now() : undefined,
    stages: storedLedger.stages.with(-1, { ...endStage, invocations: [...endStage.invocations, reportInvocation] }),
  };
  const prices = request?.job.prices ?? LIST_PRICES;
  const identity = { formatVersion: 1, runId: run.id, runner: run.runner } as const;
  const summary = {
    stages: finished.map(summariseStage),
    seconds: request ? request.secondsBefore + (Date.now() - request.startedAt) / 1000 : 0,
    peakConcurrency: peakConcurrency(ledger),
    cost: itemiseCost(ledger, prices),
    resumes: request?.resumes ?? 0,
    oneFunction: ending.oneFunction,
    retrained: request?.job.retraining?.name,
  };
  const isOnAws = run.runner === 'stack' && !isEmulated();
  const project = (): Projection => projectRun({ job: (request as RunRequest).job, ledger, finished, isOnAws });
  const result: Result =
    ending.status === 'succeeded'
      ? {
          ...identity,
          status: 'succeeded',
          ...(await applyPromotion(run, ending.outcome)),
          ...summary,
          projection: project(),
        }
      : {
          ...identity,
          status: 'failed',
          error: describeFailure(ending, run, ledger, summary.cost.usd, request),
          job: request && { ...request.job, retraining: undefined },
          ...summary,
        };
  await Promise.all([
    writeJson(results, LEDGER_KEY, ledger),
    results.write(REPORT_KEY, [Buffer.from(runPage(result, ledger))]),
  ]);
  await writeJson(results, RESULT_KEY, result, 2);
  return result;
}

function describeFailure(
  ending: Exclude<RunEnding, { status: 'succeeded' }>,
  { id, runner }: Run,
  ledger: Ledger,
  usd: number,
  request?: RunRequest,
): FailedResult['error'] {
  if (ending.status === 'inputError') {
    const hasFlag = request?.job.retraining && / --[a-z]/.test(ending.message);
    return {
      kind: 'input',
      message: ending.message + (hasFlag ? ' Under datasets/, a flag is a field of _job.json.' : ''),
    };
  }
  // The CLI looks for the opening words of this hint, to strip it from the errors of commands that make several runs.
  const resumeHint = `To continue: shoal resume ${id}`;
  if (ending.status === 'stopped') {
    const reason = `Stopped at stage "${ending.stage}" after ${formatUsd(usd)}, since more would exceed the budget of ${formatUsd(request?.job.maxCostUsd ?? 0)}.`;
    return { kind: 'budget', message: `${reason} ${resumeHint} --max-cost-usd <dollars>` };
  }
  const failedStage = ledger.stages[ledger.stages.length - (ending.isPlanner ? 1 : 2)];
  const thrownMessage = failedStage.invocations.findLast(
    ({ failure, startedAt }) => failure && startedAt >= (request?.startedAt ?? 0),
  )?.failure;
  const detail = thrownMessage ?? ending.detail ?? "its function's log may say why";
  const { kind, message } = explainFailure(
    ending.cause === 'other' ? classifyFailure(detail) : ending.cause,
    failedStage,
    detail,
    runner === 'local',
  );
  return { kind, message: `${message} ${resumeHint}` };
}
