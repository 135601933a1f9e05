import * as path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { pMapIterable } from 'p-map';
import type { RunState } from '../../client/catalog/catalog';
import { checkRunId, folderOfRun, liveScratchStores, readFolderState } from '../../client/catalog/local-catalog';
import { openCatalog, openStackCatalog } from '../../client/catalog/open-catalog';
import { OutFolder } from '../../client/out-folder';
import { listDraftIds, localRun } from '../../client/runners/local/local-run';
import { openRunner, openStack } from '../../client/runners/open-runner';
import { checkOverwrite } from '../../client/session';
import { readProgress } from '../../functions/engine/progress';
import { InputError } from '../../functions/messages/errors';
import { formatDuration, formatUsd } from '../../functions/messages/number-format';
import { RUNS_FOLDER } from '../../functions/model-registry/local-models';
import { MODEL_NAME } from '../../functions/model-registry/model-registry';
import { METRIC_TITLES } from '../../functions/models/metrics/names';
import { formatMetric, headlineScore } from '../../functions/report/score-text';
import { markCancelled } from '../../functions/run/cancellation';
import type { Flags } from '../flags/parse-flags';
import { formatTable } from '../output/aligned-columns';
import { ProgressLog } from '../output/progress-log';
import { print, printToStderr } from '../output/terminal';
import { runOptions } from '../run-options';
import { showResult } from './run-job';
import { parseIntegers } from './sweep/axes';
import { formatSweep } from './sweep/sweep';

interface RunRow extends Pick<RunState, 'status'>, Partial<ReturnType<typeof headlineScore>> {
  readonly runId: string;
  readonly type?: string;
  readonly best?: string;
  readonly seconds?: number;
  readonly cost?: { readonly usd: number };
}

const DEFAULT_RUNS_LISTED = 20;
const POLL_MS = 300;
const RETRAINING_POLL_MS = 2000;

export async function runsCommand(_: undefined, flags: Flags): Promise<void> {
  const { json, limit } = flags;
  const [maxRuns = DEFAULT_RUNS_LISTED] = parseIntegers(limit as string | undefined, '--limit', 1, 10_000);
  const catalog = await openCatalog(flags);
  const ids = (await catalog.runIds()).sort().reverse();
  const runs: RunRow[] = [];
  const read = async (runId: string): Promise<RunRow> => describeRun(runId, await catalog.readState(runId));
  for await (const run of pMapIterable(ids, read, { concurrency: 8 }))
    if (run.status !== 'missing' && runs.push(run) === maxRuns) break;
  const rows = runs.map(({ runId, status, type, best, metric, score, seconds, cost }) => [
    runId,
    status,
    type ?? '',
    metric ? `${best} ${metric === 'accuracy' ? '' : `${METRIC_TITLES[metric]} `}${formatMetric(metric, score)}` : '',
    seconds === undefined ? '' : formatDuration(seconds),
    cost ? formatUsd(cost.usd) : '',
  ]);
  print(
    json
      ? JSON.stringify(runs, undefined, 2)
      : runs.length === 0
        ? 'There are no runs yet.'
        : formatTable([['run', 'status', 'type', 'best', 'time', 'cost'], ...rows], 4),
  );
}

export async function statusCommand(given: string, flags: Flags): Promise<void> {
  const log = new ProgressLog(process.stderr);
  const run = await runOf(given, flags, true);
  const out = resolveRunFolder(run, flags);
  if (flags.stack !== undefined) {
    const remote = await openStack(out, flags);
    const result = await remote.follow(run, log.show).finally(() => log.close());
    const folder = await openOutFolder(run, out, flags);
    await remote.downloadResults(run);
    return showResult(result, await folder.publish(result), flags);
  }
  let state = await readFolderState(out);
  for (; state.status === 'running'; state = await readFolderState(out)) {
    log.show(await readProgress(localRun(listDraftIds(out).at(-1) ?? run, out).stores.scratch));
    await sleep(POLL_MS);
  }
  log.close();
  const { result } = state;
  if (result === undefined) {
    throw new InputError(
      state.status === 'interrupted'
        ? `The run in ${out} was interrupted. Continue it with "shoal resume ${run}".`
        : `There is no run in ${out}. "shoal runs" lists them; add --stack for a stack's.`,
    );
  }
  if (result.status === 'failed' || (result.type !== 'sweep' && result.type !== 'estimate'))
    return showResult(result, out, flags);
  print(flags.json || result.type === 'estimate' ? JSON.stringify(result, undefined, 2) : formatSweep(result, out));
}

export async function resumeCommand(given: string, flags: Flags): Promise<void> {
  const run = await runOf(given, flags);
  const maxCostUsd = flags.maxCostUsd === undefined ? undefined : Number(flags.maxCostUsd);
  if (maxCostUsd !== undefined && !(maxCostUsd > 0 && maxCostUsd <= 1e6))
    throw new InputError(`--max-cost-usd must be a number of dollars, not "${flags.maxCostUsd}".`);
  const out = resolveRunFolder(run, flags);
  const id =
    flags.stack === undefined ? (listDraftIds(out).find((draft) => draft === run) ?? listDraftIds(out).at(-1)) : run;
  if (id === undefined)
    throw new InputError(`There is no run to resume in ${out}. If it had --out or --stack, give the same.`);
  if (flags.stack === undefined && (await isRunning(out)))
    throw new InputError(`Run ${id} is still running. Follow it with "shoal status".`);
  const folder = await openOutFolder(id, out, flags);
  const runner = await openRunner(out, runOptions(flags));
  const result = await runner.resume(id, maxCostUsd, new ProgressLog(process.stderr).show);
  await runner.downloadResults(id);
  await showResult(result, await folder.publish(result), flags);
}

export async function cancelCommand(given: string, flags: Flags): Promise<void> {
  const run = await runOf(given, flags);
  const out = resolveRunFolder(run, flags);
  const remote = flags.stack === undefined ? undefined : await openStack(out, flags);
  if ((await (remote ? remote.catalog.readState(run) : readFolderState(out))).status !== 'running') {
    throw new InputError(`Run ${run} is not running. "shoal runs" lists the runs; add --stack for a stack's.`);
  }
  if (remote) await remote.catalog.cancel(run).then(() => remote.follow(run));
  else await Promise.all((await liveScratchStores(out)).map(markCancelled));
  while (!remote && (await isRunning(out))) await sleep(POLL_MS);
  print(
    flags.json
      ? JSON.stringify({ runId: run, status: 'cancelled' })
      : `Cancelled ${run}. Continue it with "shoal resume".`,
  );
}

/** On a stack, a name stands for its latest retraining, or for the one that files are waiting for. */
async function runOf(given: string, flags: Flags, waits = false): Promise<string> {
  if (flags.stack === undefined || !MODEL_NAME.test(given)) return given;
  const catalog = await openStackCatalog(flags);
  for (let attempt = 0; ; attempt++, await sleep(RETRAINING_POLL_MS)) {
    const { runId = given, isPending } = await catalog.retrainingOf(given);
    if (!(waits && isPending)) return runId;
    if (attempt === 0) printToStderr(`Waiting for "${given}" to be retrained. "shoal catch-up" starts that at once.`);
  }
}

function describeRun(runId: string, { status, result }: RunState): RunRow {
  const { type } = (result?.status === 'succeeded' ? result : (result?.job ?? {})) as { type?: string };
  const best = result?.status === 'succeeded' &&
    result.type === 'train' && { best: result.best, ...headlineScore(result) };
  return { runId, status, type, seconds: result?.seconds, cost: result && { usd: result.cost.usd }, ...best };
}

function resolveRunFolder(run: string, { out, stack }: Flags): string {
  const folder = stack === undefined ? folderOfRun(run) : path.join(RUNS_FOLDER, checkRunId(run));
  return out ?? folder;
}

/** Opens the output folder. Earlier results of the same run can be replaced without --overwrite. */
async function openOutFolder(id: string, out: string, flags: Flags): Promise<OutFolder> {
  const isSameRun = (await readFolderState(out)).result?.runId === id;
  if (flags.overwrite && !isSameRun) await checkOverwrite(out, flags);
  return OutFolder.open(out, id, flags.overwrite === true || isSameRun, new Set());
}

async function isRunning(out: string): Promise<boolean> {
  return (await liveScratchStores(out)).length > 0;
}
