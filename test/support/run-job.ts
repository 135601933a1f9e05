import { parse } from 'csv-parse/sync';
import { parseJob } from '../../functions/jobs/schema/job';
import { indices } from '../../functions/math/indices';
import { executeLane, planRun } from '../../functions/run/driver';
import { finishRun } from '../../functions/run/finish';
import { executeInOneFunction } from '../../functions/run/one-function';
import { beginRun } from '../../functions/run/request';
import { memoryStores } from './memory-store';

const runLaneOnce = (run, wave, lane) => executeLane(run, wave, lane, () => Infinity);

/**
 * Runs a job over in-memory files, one lane at a time. `work` replaces how a lane is run, and `reuse` is the result of
 * a run to reuse. The job fans out unless it says otherwise, since test inputs are small enough for one function.
 */
export async function runJob(files, fields = {}, { work, stores = memoryStores(files), reuse, keepsScratch } = {}) {
  const run = { id: 'test', runner: 'local', stores, scratchOf: () => reuse.stores.scratch };
  const job = parseJob(
    JSON.parse(JSON.stringify({ input: Object.keys(files)[0], fanOut: 'always', ...fields })),
    'The job',
  );
  await beginRun(run, job, { concurrency: 2, reuseRunId: reuse?.runId, keepsScratch });
  return runToEnd(run, work);
}

export async function runToEnd(run, work = runLaneOnce) {
  const finish = async (ending) => ({ ...(await finishRun(run, ending)), stores: run.stores });
  for (let lastWave = {}; ; ) {
    const plan = await planRun(run, lastWave);
    if (plan.status !== 'running') return finish(plan);
    const { key, lanes, dispatch } = plan.wave;
    lastWave = { wave: key, dispatch, events: plan.events };
    if (dispatch === 'one-function') {
      const ending = await executeInOneFunction(run, () => Infinity);
      if (ending) return finish(ending);
    } else {
      for (const lane of indices(lanes)) await work(run, key, lane);
    }
  }
}

/** Like `runJob`, for a job that has to succeed. */
export async function succeed(...args) {
  const result = await runJob(...args);
  if (result.status !== 'succeeded') throw new Error(`The run failed: ${result.error.message}`);
  return result;
}

export function hashesOf({ models }) {
  return Object.fromEntries(models.map(({ name, sha256 }) => [name, sha256]));
}

export function outputRows({ stores: { results } }, folder) {
  const keys = [...results.objects.keys()].filter((key) => key.startsWith(`${folder}/`)).sort();
  return keys.flatMap((key) => parse(results.text(key), { columns: true }));
}

export function rejectedRows(result) {
  return outputRows(result, 'rejected');
}
