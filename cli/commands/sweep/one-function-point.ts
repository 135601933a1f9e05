import { requireSuccess, type Session } from '../../../client/session';
import { formatDuration } from '../../../functions/messages/number-format';
import type { SucceededResult } from '../../../functions/report/result';
import { oneFunctionLimits } from '../../../functions/run/one-function-limits';
import { inputBytes } from '../../input-bytes';
import { printToStderr } from '../../output/terminal';
import type { Combination } from './axes';
import type { CombinationRuns } from './points';

/**
 * If the grid varies concurrency, runs its last combination in one function, to show what fanning out gains. There is no
 * `point` if the job does not fit one function. `results` has every run that was made, since each was paid for.
 */
export async function measureOneFunction(
  grid: readonly Combination[],
  repeatCount: number,
  { runner, folder }: Session,
): Promise<{ point?: CombinationRuns; results: SucceededResult[] }> {
  const results: SucceededResult[] = [];
  const { job, varied } = grid[grid.length - 1];
  const variesConcurrency = grid.some((other) => other.job.concurrency !== job.concurrency);
  if (!variesConcurrency || (await inputBytes(job, runner)) > oneFunctionLimits(runner.name, 1).maxInputBytes)
    return { results };
  for (let repeat = 1; repeat <= repeatCount; repeat++) {
    const id = `${folder.runId}-${repeatCount * grid.length + repeat}`;
    const running = runner.run(id, { ...job, fanOut: 'auto', concurrency: 1 }, {});
    const result = requireSuccess(await running.finally(() => folder.discardDraft(id)));
    results.push(result);
    printToStderr(`  one function: ${result.oneFunction ? formatDuration(result.seconds) : 'the job does not fit'}`);
    if (!result.oneFunction) return { results };
  }
  return { point: { varied, results, oneFunction: true }, results };
}
