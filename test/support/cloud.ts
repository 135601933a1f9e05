import './mock-aws';
import { readJson } from '../../functions/engine/stores/store';
import { executionName } from '../../functions/handlers/cloud-run';
import * as environment from '../../functions/handlers/environment';
import { handler as lane } from '../../functions/handlers/lane';
import { handler as plan } from '../../functions/handlers/plan';
import { handler as report } from '../../functions/handlers/report';
import { parseJob } from '../../functions/jobs/schema/job';
import { beginRun } from '../../functions/run/request';
import { memoryStores } from './memory-store';
import { execute } from './state-machine';

/** Calls a real handler, whose stores are those of `run`. */
export function callHandler(run, name, payload, remainingMs = () => 900_000) {
  environment.openRun.mockReturnValueOnce(run);
  return ({ plan, report }[name] ?? lane)(payload, { getRemainingTimeInMillis: remainingMs });
}

/** The job fans out unless it says otherwise, since test inputs are small enough for one function. */
export async function beginCloudRun(
  files,
  fields,
  run = { id: 'test', runner: 'stack', stores: memoryStores(files) },
  defaults = {},
) {
  await beginRun(
    run,
    parseJob(JSON.parse(JSON.stringify({ input: Object.keys(files)[0], fanOut: 'always', ...fields })), 'The job'),
    {
      concurrency: 3,
      ...defaults,
    },
  );
  return run;
}

/** Runs the state machine and, if it fails, delivers the event that EventBridge would then send. */
export async function runInCloud(run, invoke = (...args) => callHandler(run, ...args), resumes = 0) {
  const input = { runId: run.id };
  const { error, ...stats } = await execute(input, invoke);
  if (error) {
    const detail = {
      name: executionName(run.id, resumes),
      status: 'FAILED',
      input: JSON.stringify(input),
      error: error.name,
      cause: error.message,
    };
    await callHandler(run, 'report', { detail });
  }
  return { ...(await readJson(run.stores.results, 'result.json')), ...stats, stores: run.stores };
}

export function namedError(name, message = '') {
  return Object.assign(new Error(message), { name });
}

/** The same run, with every request to its stores passing through `intercept(send, method, key)`. */
export function withInterceptor(run, intercept) {
  const wrap = (store) => ({
    address: (key) => store.address(key),
    ...Object.fromEntries(
      ['read', 'write', 'stat', 'list', 'delete'].map((method) => [
        method,
        (...args) => intercept(() => store[method](...args), method, args[0]),
      ]),
    ),
  });
  return { ...run, stores: Object.fromEntries(Object.entries(run.stores).map(([name, store]) => [name, wrap(store)])) };
}
