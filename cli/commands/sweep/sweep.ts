import { requireSuccess, type Session, withSession } from '../../../client/session';
import { writeJson } from '../../../functions/engine/stores/store';
import type { Job } from '../../../functions/jobs/schema/job';
import { sum } from '../../../functions/math/statistics';
import { formatDuration } from '../../../functions/messages/number-format';
import { concurrencyChoiceRows } from '../../../functions/report/html/cost-sections';
import { sweepPage } from '../../../functions/report/html/sweep-page';
import { sweepRecommendation } from '../../../functions/report/recommendation';
import { REPORT_KEY, RESULT_KEY, type SucceededResult, type SweepResult } from '../../../functions/report/result';
import { describeVaried, pointRows } from '../../../functions/report/sweep-table';
import type { MeasuredRun } from '../../../functions/run/projection';
import type { Flags } from '../../flags/parse-flags';
import { readJobOrInputs } from '../../job-files';
import { readMeasuredRun } from '../../measured-run';
import { formatTable } from '../../output/aligned-columns';
import { print, printToStderr } from '../../output/terminal';
import { runOptions } from '../../run-options';
import { type Combination, expandGrid, parseIntegers, parseScenarios, type SweepFlags } from './axes';
import { measureOneFunction } from './one-function-point';
import { type CombinationRuns, measuredPoints, sweepWarnings } from './points';
import { projectScenarios } from './projections';

const DEFAULT_REPEATS = 3;

export async function sweepCommand(inputs: readonly string[], allFlags: Flags & SweepFlags): Promise<void> {
  const { concurrency, chunkSize, sizes, vary, repeats, reuse, projectMemory, projectScale, ...flags } = allFlags;
  const job = await readJobOrInputs(inputs, flags);
  const grid = expandGrid(job, allFlags);
  const projectionScenarios = parseScenarios(allFlags);
  const [repeatCount = DEFAULT_REPEATS] = parseIntegers(repeats, '--repeats', 1, 100);
  await withSession(job, runOptions(flags), true, async (session) => {
    const { runs: gridRuns, measuredRun } = await runAll(grid, repeatCount, reuse ?? false, session);
    const oneFunction = await measureOneFunction(grid, repeatCount, session);
    const runs = oneFunction.point ? [...gridRuns, oneFunction.point] : gridRuns;
    const allResults = [...gridRuns, oneFunction].flatMap(({ results }) => results);
    const { runner, folder } = session;
    const points = measuredPoints(runs, runner.cores);
    const { notes, warnings } = gridRuns[gridRuns.length - 1].results[0];
    const { projections, warnings: projectionWarnings } = projectScenarios(measuredRun, job, projectionScenarios);
    const result: SweepResult = {
      formatVersion: 1,
      runId: folder.runId,
      runner: runner.name,
      status: 'succeeded',
      type: 'sweep',
      job,
      points: [...points, ...projections.flatMap((projection) => projection.points)],
      projections: projections.map(({ points: _, ...summary }) => summary),
      seconds: sum(allResults.map(({ seconds }) => seconds)),
      cost: { usd: sum(allResults.map((run) => run.cost.usd)) },
      notes,
      warnings: [...sweepWarnings(runs, points), ...projectionWarnings, ...warnings],
    };
    await folder.draftResults().write(REPORT_KEY, [Buffer.from(sweepPage(result))]);
    await writeJson(folder.draftResults(), RESULT_KEY, result, 2);
    const out = await folder.publish(result);
    for (const warning of result.warnings) printToStderr(`Warning: ${warning}`);
    print(flags.json ? JSON.stringify(result, undefined, 2) : formatSweep(result, out));
  });
}

/**
 * Runs every combination once in each repeat, so that a slow period on the machine affects them all equally. With
 * `reuse`, the first combination always runs in full, and the others reuse what they can from it. The `measuredRun`,
 * which projections are made from, is the last job's run at the lowest concurrency; with `reuse` it is the
 * first combination's, since only that one runs in full.
 */
async function runAll(
  grid: readonly Combination[],
  repeatCount: number,
  reuse: boolean,
  { runner, folder }: Session,
): Promise<{ runs: CombinationRuns[]; measuredRun: MeasuredRun }> {
  const results = grid.map((): SucceededResult[] => []);
  const canProjectFrom = (index: number): boolean =>
    reuse ? index === 0 : describeVaried(grid[index]) === describeVaried(grid[grid.length - 1]);
  const [projectionIndex] = [...grid.keys()]
    .filter(canProjectFrom)
    .sort((a, b) => (grid[a].job.concurrency ?? 0) - (grid[b].job.concurrency ?? 0));
  const runIdFor = (repeat: number, index: number): string => `${folder.runId}-${repeat * grid.length + index + 1}`;
  let measuredRun: MeasuredRun | undefined;
  try {
    for (let repeat = 0; repeat < repeatCount; repeat++) {
      for (const [index, { job, varied }] of grid.entries()) {
        const id = runIdFor(repeat, index);
        const running = runner.run(id, job, {
          reuseRunId: reuse && index > 0 ? runIdFor(0, 0) : undefined,
          keepsScratch: reuse && id === runIdFor(0, 0),
        });
        try {
          const result = requireSuccess(await running);
          results[index].push(result);
          if (index === projectionIndex) measuredRun = await readMeasuredRun(runner, id);
          const name = [`concurrency ${(result.job as Job).concurrency}`, describeVaried({ varied })]
            .filter(Boolean)
            .join(', ');
          printToStderr(
            `  ${repeat * grid.length + index + 1} of ${repeatCount * grid.length}: ${name}: ${formatDuration(result.seconds)}`,
          );
        } finally {
          if (repeat > 0 || index > 0) await folder.discardDraft(id);
        }
      }
    }
  } finally {
    await folder.discardDraft(runIdFor(0, 0));
  }
  const runs = grid.map(({ varied }, index) => ({ varied, results: results[index], source: results[0][0] }));
  return { runs, measuredRun: measuredRun as MeasuredRun };
}

export function formatSweep({ points, projections }: SweepResult, out: string): string {
  const projectionTables = projections.map((projection) => formatTable(concurrencyChoiceRows(projection, points)));
  return [
    '\nMeasured:',
    formatTable(pointRows(points.filter((point) => point.measured))),
    ...projectionTables,
    `Results are in ${out}, with report.html.`,
    sweepRecommendation(projections, points),
  ].join('\n\n');
}
