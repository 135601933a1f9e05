import { requireSuccess, type Session, withSession } from '../../client/session';
import { writeJson } from '../../functions/engine/stores/store';
import { MB } from '../../functions/formats/limits';
import type { TrainJob } from '../../functions/jobs/schema/job';
import { sum } from '../../functions/math/statistics';
import { InputError } from '../../functions/messages/errors';
import { formatDuration, formatPercent, formatUsd } from '../../functions/messages/number-format';
import { type EstimateResult, RESULT_KEY } from '../../functions/report/result';
import { oneFunctionLimits } from '../../functions/run/one-function-limits';
import type { Flags } from '../flags/parse-flags';
import { inputBytes } from '../input-bytes';
import { readJobOrInputs } from '../job-files';
import { print, printToStderr } from '../output/terminal';
import { runOptions } from '../run-options';

/** The larger sample is at most this share of the input. The smaller sample is a third of the larger. */
const MAX_SAMPLE_SHARE = 0.3;
/** The larger sample is also at most this size. */
const MAX_SAMPLE_BYTES = 24 * MB;
/** A smaller input is run whole: that is as quick as sampling, and a sample might miss a class. */
const MIN_BYTES_TO_SAMPLE = 256 * 1024;

/**
 * The JIT compiler is still warming up when a sample ends, so a full run loses about this many times as long to warm-up
 * as the cold sample does.
 */
const WARM_UP_FACTOR = 2;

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

/**
 * Estimates time and cost by linear extrapolation from three runs: the larger sample on cold workers, then the smaller
 * and the larger on warm ones. The two warm runs give the line, and the two runs of the larger sample give the
 * cold-start overhead.
 */
async function estimate(job: TrainJob, { runner, folder }: Session): Promise<EstimateResult> {
  const bytes = await inputBytes(job, runner);
  const largeShare = Math.min(MAX_SAMPLE_SHARE, MAX_SAMPLE_BYTES / bytes);
  const fitsOneFunction = job.fanOut !== 'always' && bytes <= oneFunctionLimits(runner.name).maxInputBytes;
  const isRunWhole = fitsOneFunction || bytes < MIN_BYTES_TO_SAMPLE;
  const shares = isRunWhole ? [1] : [largeShare, largeShare / 3, largeShare];
  const samples: EstimateResult['samples'][number][] = [];
  for (const [index, share] of shares.entries()) {
    const id = `${folder.runId}-${index + 1}`;
    printToStderr(`Running ${formatPercent(share)} of the rows`);
    const minClassSize = job.minClassSize && Math.ceil(share * job.minClassSize);
    const sampleJob = {
      ...job,
      // A sample could stay in one function where the whole job would not, and would then leave out the cost of waves.
      fanOut: isRunWhole ? job.fanOut : 'always',
      minClassSize,
      sample: share * (job.sample ?? 1),
      testSample: share * (job.testSample ?? 1),
    };
    const result = await runner.run(id, sampleJob, { keepsWorkersWarm: true }).finally(() => folder.discardDraft(id));
    samples.push({ share, seconds: requireSuccess(result).seconds, usd: result.cost.usd });
  }
  const [cold, small, large] = samples;
  const extrapolate = (metric: 'seconds' | 'usd'): number => {
    if (large === undefined) return cold[metric];
    const slope = Math.max(0, large[metric] - small[metric]) / (large.share - small.share);
    return large[metric] + slope * (1 - large.share) + WARM_UP_FACTOR * Math.max(0, cold[metric] - large[metric]);
  };
  const usd = extrapolate('usd');
  const warnings =
    usd > (job.maxCostUsd ?? Infinity)
      ? [`That is above the job's budget of ${formatUsd(job.maxCostUsd as number)}, at which it would stop.`]
      : [];
  const identity = {
    formatVersion: 1,
    runId: folder.runId,
    runner: runner.name,
    status: 'succeeded',
    type: 'estimate',
  } as const;
  return {
    ...identity,
    job,
    seconds: extrapolate('seconds'),
    cost: { usd },
    measured: large === undefined,
    samples,
    warnings,
  };
}

function formatEstimate({ seconds, cost, measured, runner, samples }: EstimateResult): string {
  const where = runner === 'local' ? 'on this machine' : 'on the stack';
  const price = `${formatUsd(cost.usd)} at AWS's list prices`;
  if (measured)
    return `The input is small, so it was run whole: ${formatDuration(seconds)} ${where}, and about ${price}.`;
  const samplingCost = `${formatDuration(sum(samples.map((sample) => sample.seconds)))} and ${formatUsd(sum(samples.map(({ usd }) => usd)))}`;
  return `Projected from samples: about ${formatDuration(seconds)} ${where}, and ${price}.\nThe samples took ${samplingCost}.`;
}
