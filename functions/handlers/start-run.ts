import { SFNClient } from '@aws-sdk/client-sfn';
import type { UsageMeter } from '../engine/invocations';
import type { Job } from '../jobs/schema/job';
import { pinModels } from '../jobs/schema/paths';
import { InputError } from '../messages/errors';
import { RESULT_KEY } from '../report/result';
import { finishRun } from '../run/finish';
import { beginRun, type RunDefaults } from '../run/request';
import { announceEndingOnce } from './announcements';
import { announcedKey } from './cloud-run';
import { type EnvironmentVariable, openRun, requireEnv } from './environment';
import { Executions } from './executions';

const sfn = new SFNClient();

export function executionsOf(stateMachine: EnvironmentVariable = 'SHOAL_STATE_MACHINE'): Executions {
  return new Executions(sfn, requireEnv(stateMachine));
}

/** A deleted run leaves its execution or, if it was refused, the mark of its announcement. */
export async function hasRun(id: string): Promise<boolean> {
  const { scratch, results } = openRun(id).stores;
  const signs = await Promise.all([
    results.stat(RESULT_KEY),
    scratch.stat(announcedKey(0)),
    executionsOf().describe(id),
  ]);
  return signs.some(Boolean);
}

/** It is idempotent. A job that is refused leaves a result that says why. */
export async function startRun(
  id: string,
  meter: UsageMeter,
  readJob: () => Promise<Job>,
  options: Pick<RunDefaults, 'reuseRunId' | 'keepsScratch' | 'retraining'> = {},
): Promise<void> {
  const run = openRun(id);
  const { registry } = run;
  meter.switchStores(run.stores);
  try {
    const job = await pinModels(await readJob(), async (word) => {
      const model = await registry.find(word);
      return model && registry.addressOf(model);
    });
    await beginRun(run, job, { ...(JSON.parse(requireEnv('SHOAL_DEFAULTS')) as RunDefaults), ...options }, meter);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const result = await finishRun(run, { status: 'inputError', message: error.message }, meter);
    return announceEndingOnce(run, result, options.retraining?.name);
  }
  await executionsOf().start(id, { runId: id });
}
