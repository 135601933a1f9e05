import * as fs from 'node:fs';
import * as path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import pMap from 'p-map';
import { openDestination } from '../../client/destination';
import { isRemote } from '../../client/local-inputs';
import { OutFolder } from '../../client/out-folder';
import { isAlive } from '../../client/runners/local/heartbeat';
import { listDraftIds, localRun } from '../../client/runners/local/local-run';
import { openRunner, openStack } from '../../client/runners/open-runner';
import { RUNS_FOLDER } from '../../client/session';
import { readProgress } from '../../functions/engine/progress';
import { readJsonIfPresent, type Store } from '../../functions/engine/stores/store';
import { InputError } from '../../functions/messages/errors';
import { formatDuration, formatPercent, formatUsd } from '../../functions/messages/number-format';
import { bestModelOf } from '../../functions/report/outcomes';
import { type EstimateResult, RESULT_KEY, type Result, type SweepResult } from '../../functions/report/result';
import { markCancelled } from '../../functions/run/cancellation';
import type { Flags } from '../flags/parse-flags';
import { formatTable } from '../output/aligned-columns';
import { ProgressLog } from '../output/progress-log';
import { print } from '../output/terminal';
import { runOptions } from '../run-options';
import { showResult } from './run-job';
import { parseIntegers } from './sweep/axes';
import { formatSweep } from './sweep/sweep';

interface RunState {
  readonly result?: Result | SweepResult | EstimateResult;
  readonly isRunning: boolean;
}

const DEFAULT_RUNS_LISTED = 20;
const POLL_MS = 300;

export async function runsCommand(_: undefined, { stack, json, limit }: Flags): Promise<void> {
  const [maxRuns = DEFAULT_RUNS_LISTED] = parseIntegers(limit as string | undefined, '--limit', 1, 10_000);
  const remote = stack === undefined ? undefined : await openStack(stack, '.');
  const ids = remote
    ? await remote.runIds()
    : fs.existsSync(RUNS_FOLDER)
      ? fs.readdirSync(RUNS_FOLDER).filter((name) => !name.startsWith('.'))
      : [];
  const runs = await pMap(
    ids.sort().reverse().slice(0, maxRuns),
    async (runId) => {
      const { result, isRunning } = await (remote
        ? remote.readState(runId)
        : readLocalState(path.join(RUNS_FOLDER, runId)));
      const status =
        result?.status === 'failed' && ['budget', 'cancelled'].includes(result.error.kind)
          ? 'stopped'
          : (result?.status ?? (isRunning ? 'running' : 'interrupted'));
      const { type } = (result?.status === 'succeeded' ? result : (result?.job ?? {})) as { type?: string };
      const model = result?.status === 'succeeded' && result.type === 'train' ? bestModelOf(result) : undefined;
      const score = model && ('r2' in model ? `R² ${model.r2.toFixed(3)}` : formatPercent(model.accuracy));
      const best = model && `${model.name} ${score}`;
      return { runId, status, type, seconds: result?.seconds, cost: result && { usd: result.cost.usd }, best };
    },
    { concurrency: 8 },
  );
  const rows = runs.map(({ runId, status, type, best, seconds, cost }) => [
    runId,
    status,
    type ?? '',
    best ?? '',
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

export async function statusCommand(run: string, flags: Flags): Promise<void> {
  const log = new ProgressLog(process.stderr);
  const out = resolveRunFolder(run, flags);
  if (flags.stack !== undefined) {
    const remote = await openStack(flags.stack, out);
    const result = await remote.follow(run, log.show).finally(() => log.close());
    const folder = await openOutFolder(run, out, flags);
    await remote.downloadResults(run);
    return showResult(result, await folder.publish(result), flags);
  }
  let state = await readLocalState(out);
  for (; state.isRunning; state = await readLocalState(out)) {
    log.show(await readProgress(localRun(listDraftIds(out).at(-1) ?? run, out).stores.scratch));
    await sleep(POLL_MS);
  }
  log.close();
  const { result } = state;
  if (result === undefined) {
    throw new InputError(
      listDraftIds(out).length > 0
        ? `The run in ${out} was interrupted. Continue it with "shoal resume ${run}".`
        : `There is no run in ${out}. "shoal runs" lists them; add --stack for a stack's.`,
    );
  }
  if (result.status === 'failed' || (result.type !== 'sweep' && result.type !== 'estimate'))
    return showResult(result, out, flags);
  print(flags.json || result.type === 'estimate' ? JSON.stringify(result, undefined, 2) : formatSweep(result, out));
}

export async function resumeCommand(run: string, flags: Flags): Promise<void> {
  const maxCostUsd = flags.maxCostUsd === undefined ? undefined : Number(flags.maxCostUsd);
  if (maxCostUsd !== undefined && !(maxCostUsd > 0 && maxCostUsd <= 1e6))
    throw new InputError(`--max-cost-usd must be a number of dollars, not "${flags.maxCostUsd}".`);
  const out = resolveRunFolder(run, flags);
  const id =
    flags.stack === undefined ? (listDraftIds(out).find((draft) => draft === run) ?? listDraftIds(out).at(-1)) : run;
  if (id === undefined)
    throw new InputError(`There is no run to resume in ${out}. If it had --out or --stack, give the same.`);
  if (flags.stack === undefined && (await readLocalState(out)).isRunning)
    throw new InputError(`Run ${id} is still running. Follow it with "shoal status".`);
  const folder = await openOutFolder(id, out, flags);
  const runner = await openRunner(out, runOptions(flags));
  const result = await runner.resume(id, maxCostUsd, new ProgressLog(process.stderr).show);
  await runner.downloadResults(id);
  await showResult(result, await folder.publish(result), flags);
}

export async function cancelCommand(run: string, flags: Flags): Promise<void> {
  const out = resolveRunFolder(run, flags);
  const remote = flags.stack === undefined ? undefined : await openStack(flags.stack, out);
  if (!(await (remote ? remote.readState(run) : readLocalState(out))).isRunning) {
    throw new InputError(`Run ${run} is not running. "shoal runs" lists the runs; add --stack for a stack's.`);
  }
  if (remote) await remote.cancel(run).then(() => remote.follow(run));
  else await Promise.all((await liveScratchStores(out)).map(markCancelled));
  while (!remote && (await readLocalState(out)).isRunning) await sleep(POLL_MS);
  print(
    flags.json
      ? JSON.stringify({ runId: run, status: 'cancelled' })
      : `Cancelled ${run}. Continue it with "shoal resume".`,
  );
}

function resolveRunFolder(run: string, { out, stack }: Flags): string {
  const isFolder = stack === undefined && (isRemote(run) || fs.statSync(run, { throwIfNoEntry: false })?.isDirectory());
  if (!isFolder && !/^[\w-]+$/.test(run)) throw new InputError(`"${run}" is not a run's id. "shoal runs" lists them.`);
  return out ?? (isFolder ? run : path.join(RUNS_FOLDER, run));
}

/** Opens the output folder. Earlier results of the same run can be replaced without --overwrite. */
async function openOutFolder(id: string, out: string, { overwrite }: Flags): Promise<OutFolder> {
  return OutFolder.open(out, id, overwrite === true || (await readLocalState(out)).result?.runId === id, new Set());
}

async function liveScratchStores(out: string): Promise<Store[]> {
  const stores = listDraftIds(out).map((id) => localRun(id, out).stores.scratch);
  const alive = await Promise.all(stores.map(isAlive));
  return stores.filter((_, index) => alive[index]);
}

async function readLocalState(out: string): Promise<RunState> {
  const isRunning = (await liveScratchStores(out)).length > 0;
  if (isRunning) return { isRunning };
  return { isRunning, result: await readJsonIfPresent((await openDestination(out)).store, RESULT_KEY) };
}
