import { totalBytes } from '../../engine/shuffle/exchange';
import type { Stages } from '../../engine/stage';
import { groupBy } from '../../math/grouping';
import { InputError } from '../../messages/errors';
import { formatBytes } from '../../messages/number-format';
import type { SqlOutcome } from '../../report/outcomes';
import type { QueryPlan, Step } from '../../sql/plan';
import { distinctNames } from '../../table/named-tables';
import { commitParts } from '../../table/output/parts';
import { summariseOutput } from '../../table/output/preview';
import { reportRejectedRows } from '../../table/rejected-rows';
import type { Task } from './column-findings';
import { exchangeFilesOf, type Pass } from './pass';

export function* buildOutcome(
  { job, plan, stepTasks }: Pass,
  lastTasks: readonly Task[],
  notes: string[],
  warnings: string[],
): Stages<SqlOutcome> {
  // A table counts once, by the scan that read most of it.
  const scans = groupBy(
    [...stepTasks.keys()].filter((index) => plan.steps[index].scan),
    (index) => plan.steps[index].scan?.table as string,
  );
  const rowCounts = yield* reportRejectedRows(
    [...scans.values()].flatMap((steps) =>
      steps.map((index) => stepTasks[index]).reduce((a, b) => (b.length > a.length ? b : a)),
    ),
    job.maxMalformedShare,
  );
  const failed = lastTasks.find(({ queryError }) => queryError !== undefined);
  if (failed) {
    const [origin] = failed.origins;
    throw new InputError(`The query failed${origin ? ` on ${origin.file}` : ''}. ${failed.queryError?.message}`);
  }
  yield* commitParts(lastTasks);
  const { written, preview } = yield* summariseOutput(lastTasks);
  return {
    type: 'sql',
    job,
    columns: distinctNames(plan.result.map(({ name }) => name)),
    types: plan.result.map(({ type }) => type),
    preview,
    rows: { read: rowCounts.read, rejected: rowCounts.rejected, written },
    rejectedByReason: rowCounts.byReason,
    plan: plan.steps.map((step, index) => ({
      name: `query-${index + 1}`,
      description: describeStep(step, plan, stepTasks[index]),
      sql: step.sql,
    })),
    notes,
    warnings: [...warnings, ...rowCounts.warnings],
  };
}

function describeStep(step: Step, { steps }: QueryPlan, tasks?: readonly Task[]): string {
  const inputs = step.reads.map(
    ({ step: sourceStep, isGathered }) => `take ${isGathered ? 'all' : 'a partition'} of query-${sourceStep + 1}`,
  );
  const outputs = {
    hash: 'shuffle by key',
    range: 'partition by range',
    task: 'pass on in order',
    none: step === steps.at(-1) ? 'write the result' : 'pass on',
  };
  const output = step.isBroadcast ? 'pass on' : outputs[step.partitioning?.by ?? 'none'];
  const size = tasks ? formatBytes(totalBytes(exchangeFilesOf(tasks))) : 'its size will settle the method of the join';
  return [...inputs, ...step.operations, step.isBroadcast === undefined ? output : `${output} (${size})`].join('; ');
}
