import { writeJson } from '../engine/stores/store';
import type { ModelVersion } from '../model-registry/model-registry';
import { RESULT_KEY, type Result } from '../report/result';
import { headlineScore } from '../report/score-text';
import type { Run } from '../run/request';
import { announcedKey } from './cloud-run';
import { sendEvent } from './event-bus';

// An event may go on to mail or chat, so it has no message, label or column name: any of them can quote a row.

/** `name` is that of the model that the run retrained. */
export async function announceEnding(run: Run, result: Result, name = result.retrained): Promise<void> {
  const { runId, status } = result;
  const trained = status === 'succeeded' && result.type === 'train' ? result : undefined;
  const { isPromoted, version } = trained?.promotion ?? {};
  if (name && version) await announcePromotion(await run.registry.version(name, version));
  await sendEvent('Run Ended', {
    runId,
    status,
    ...(status === 'succeeded' ? { jobType: result.type } : { error: result.error.kind }),
    ...(trained && headlineScore(trained)),
    warnings: status === 'succeeded' ? result.warnings.length : 0,
    result: run.stores.results.address(RESULT_KEY),
    name,
    isPromoted,
  });
}

/** For a failure, which the state machine, its event, a repeated drop and a command may all report. */
export async function announceEndingOnce(run: Run, result: Result, name?: string): Promise<void> {
  const key = announcedKey(result.resumes);
  if (await run.stores.scratch.stat(key)) return;
  await announceEnding(run, result, name);
  await writeJson(run.stores.scratch, key, true);
}

export function announcePromotion({ name, version, action, runId, metric, score }: ModelVersion): Promise<void> {
  return sendEvent('Model Promoted', { name, version, action, runId, metric, score });
}
