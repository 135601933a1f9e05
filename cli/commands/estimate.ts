import { type Session, withSession } from '../../client/session';
import { writeJson } from '../../functions/engine/stores/store';
import { MB } from '../../functions/formats/limits';
import type { TrainJob } from '../../functions/jobs/schema/job';
import { pathsOf } from '../../functions/jobs/schema/paths';
import { InputError } from '../../functions/messages/errors';
import { formatDuration, formatPercent, formatUsd } from '../../functions/messages/number-format';
import { type EstimateResult, RESULT_KEY } from '../../functions/report/result';
import { estimateFromSample } from '../../functions/run/forecast/estimate';
import { oneFunctionLimits } from '../../functions/run/one-function-limits';
import type { Flags } from '../flags/parse-flags';
import { inputBytes } from '../input-bytes';
import { readJobOrInputs } from '../job-files';
import { measureRun } from '../measured-run';
import { print, printToStderr } from '../output/terminal';
import { runOptions } from '../run-options';

/** The sample is at most this share of the input. */
const MAX_SAMPLE_SHARE = 0.3;
/** It is also at most this size. */
const MAX_SAMPLE_BYTES = 24 * MB;
/** Or this size, if it is to be encoded. */
const MAX_ENCODED_SAMPLE_BYTES = MB / 2;
/** A smaller input is run whole: that is as quick as sampling, and a sample might miss a class. */
const MIN_BYTES_TO_SAMPLE = 256 * 1024;

export async function estimateCommand(inputs: readonly string[], flags: Flags): Promise<void> {
  const job = await readJobOrInputs(inputs, flags);
  if (job.type !== 'train')
    throw new InputError(`Only training can be estimated, and this job is of type "${job.type}".`);
  await withSession(job, runOptions(flags), false, async (session) => {
    const result = await estimate(job, session);
    if (session.keepsResults) {
      await writeJson(session.folder.draftResults(), RESULT_KEY, result, 2);
      await session.folder.publish(result);
    }
    for (const warning of result.warnings) printToStderr(`Warning: ${warning}`);
    print(flags.json ? JSON.stringify(result, undefined, 2) : formatEstimate(result));
  });
}

/** Runs a sample of the rows, and forecasts the whole job from its ledger. */
async function estimate(job: TrainJob, session: Session): Promise<EstimateResult> {
  const { runner, folder } = session;
  const bytes = await inputBytes(job, runner);
  const encodes = job.preset === 'best' || pathsOf(job).some(({ use }) => use === 'encoder');
  const isRunWhole = bytes < MIN_BYTES_TO_SAMPLE;
  const maxBytes = encodes ? MAX_ENCODED_SAMPLE_BYTES : MAX_SAMPLE_BYTES;
  const share = isRunWhole ? 1 : Math.min(MAX_SAMPLE_SHARE, maxBytes / bytes);
  printToStderr(`Running ${formatPercent(share)} of the rows`);
  // Waves would cost a sample as much as they cost the job, so it takes one lane if that keeps it in one function.
  const concurrency = bytes <= oneFunctionLimits(runner.name, 1).maxInputBytes ? 1 : job.concurrency;
  const sample = isRunWhole ? job : { ...sampleOf(job, share), concurrency };
  const { run, result } = await measureRun(session, `${folder.runId}-1`, sample);
  const forecast = isRunWhole
    ? { seconds: result.seconds, cost: { usd: result.cost.usd } }
    : estimateFromSample(job, { run, result }, runner.cores);
  const { maxCostUsd = Infinity } = job;
  const overBudget = `That is above the job's budget of ${formatUsd(maxCostUsd)}, at which it would stop.`;
  return {
    formatVersion: 1,
    runId: folder.runId,
    runner: runner.name,
    status: 'succeeded',
    type: 'estimate',
    job,
    ...forecast,
    measured: isRunWhole,
    samples: [{ share, seconds: result.seconds, usd: result.cost.usd }],
    warnings: forecast.cost.usd > maxCostUsd ? [overBudget] : [],
  };
}

function sampleOf(job: TrainJob, share: number): TrainJob {
  return {
    ...job,
    fanOut: 'auto',
    minClassSize: job.minClassSize && Math.ceil(share * job.minClassSize),
    sample: share * (job.sample ?? 1),
    testSample: share * (job.testSample ?? 1),
  };
}

function formatEstimate({ seconds, cost, method, runner, samples: [sample] }: EstimateResult): string {
  const where = runner === 'local' ? 'on this machine' : 'on the stack';
  const price = `${formatUsd(cost.usd)} at AWS's list prices`;
  if (method === undefined)
    return `The input is small, so it was run whole: ${formatDuration(seconds)} ${where}, and about ${price}.`;
  return [
    `The whole job, ${method} from a sample: about ${formatDuration(seconds)} ${where}, and ${price}.`,
    `The sample took ${formatDuration(sample.seconds)} and ${formatUsd(sample.usd)}.`,
  ].join('\n');
}
