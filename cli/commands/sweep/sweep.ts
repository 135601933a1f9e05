import * as path from 'node:path';
import { type Session, withSession } from '../../../client/session';
import { writeJson } from '../../../functions/engine/stores/store';
import { indices } from '../../../functions/math/indices';
import { sum } from '../../../functions/math/statistics';
import { formatDuration } from '../../../functions/messages/number-format';
import { sweepPage } from '../../../functions/report/html/sweep-page';
import { choiceRows, describeRecommendation, recommend } from '../../../functions/report/recommendation';
import { REPORT_KEY, RESULT_KEY, type SweepResult } from '../../../functions/report/result';
import { describeInput, describeVaried, pointName, pointRows } from '../../../functions/report/sweep-table';
import { oneFunctionLimits } from '../../../functions/run/one-function-limits';
import type { MeasuredRun } from '../../../functions/run/projection';
import { parseDuration } from '../../flags/duration';
import type { Flags } from '../../flags/parse-flags';
import { dataPaths, inputBytes } from '../../input-bytes';
import { readJobOrInputs } from '../../job-files';
import { measureRun } from '../../measured-run';
import { formatTable } from '../../output/aligned-columns';
import { print, printToStderr } from '../../output/terminal';
import { runOptions } from '../../run-options';
import { type Combination, expandGrid, parseIntegers, type SweepFlags } from './axes';
import { type CombinationRuns, concurrencyOf, measuredPoints, sweepWarnings } from './points';
import { projectScenarios } from './projections';

const DEFAULT_REPEATS = 3;

export async function sweepCommand(inputs: readonly string[], allFlags: Flags & SweepFlags): Promise<void> {
  const { concurrency, chunkSize, sizes, vary, repeats, reuse, projectMemory, projectScale, deadline, ...flags } =
    allFlags;
  const job = await readJobOrInputs(inputs, flags);
  const grid = expandGrid(job, allFlags);
  const memories = parseIntegers(projectMemory, '--project-memory', 128, 10_240);
  const scales = parseIntegers(projectScale, '--project-scale', 1, 1e7);
  const [repeatCount = DEFAULT_REPEATS] = parseIntegers(repeats, '--repeats', 1, 100);
  const deadlineSeconds = deadline === undefined ? undefined : parseDuration(deadline, '--deadline');
  await withSession(job, runOptions(flags), true, async (session) => {
    const { runner, folder } = session;
    const { runs, projected, measuredRun } = await runAll(
      await withOneFunction(grid, session),
      repeatCount,
      reuse ?? false,
      session,
    );
    const allResults = runs.flatMap(({ results }) => results);
    const points = measuredPoints(
      runs.filter((run) => !hasFallenBack(run)),
      runner.cores,
    );
    const { notes, warnings } = runs[grid.length - 1].results[0];
    // The sweep's runs fan out, but the projection is of the user's own `fanOut`.
    const usersRun = { ...measuredRun, job: { ...measuredRun.job, fanOut: job.fanOut } };
    const alike = points.filter((point) => describeVaried(point) === describeVaried(projected) && !point.saved);
    const { projections, warnings: projectionWarnings } = projectScenarios(
      usersRun,
      scales,
      memories,
      alike,
      runner.cores,
    );
    const forecasts = {
      points: [...points, ...projections.flatMap((projection) => projection.points)],
      projections: projections.map(({ points: _, ...summary }) => summary),
      projectedJob: { varied: projected.varied },
      deadlineSeconds,
    };
    const result: SweepResult = {
      formatVersion: 1,
      runId: folder.runId,
      runner: runner.name,
      status: 'succeeded',
      type: 'sweep',
      job,
      input: await summariseInput(projected, session),
      recommendation: recommend(forecasts),
      ...forecasts,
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

/** A sample's rows are not those of its files, so they are left out. */
async function summariseInput(
  { job, results: [{ rows }] }: CombinationRuns,
  { runner }: Session,
): Promise<SweepResult['input']> {
  const [first = 'no input', ...others] = dataPaths(job).map((file) => path.basename(file));
  const isSampled = 'sample' in job && (job.sample ?? 1) < 1;
  return {
    name: others.length > 0 ? `${first} and ${others.length > 1 ? `${others.length} more` : others[0]}` : first,
    bytes: await inputBytes(job, runner),
    rows: isSampled ? undefined : rows?.read,
  };
}

/** If the grid varies concurrency, its last combination is also run in one function, to show what fanning out gains. */
async function withOneFunction(grid: readonly Combination[], { runner }: Session): Promise<readonly Combination[]> {
  const { job, varied } = grid[grid.length - 1];
  const variesConcurrency = grid.some((other) => other.job.concurrency !== job.concurrency);
  return variesConcurrency && (await inputBytes(job, runner)) <= oneFunctionLimits(runner.name, 1).maxInputBytes
    ? [...grid, { job: { ...job, fanOut: 'auto', concurrency: 1 }, varied, oneFunction: true }]
    : grid;
}

/** A job that turns out not to fit one function is not repeated there, and gets no point. */
function hasFallenBack({ oneFunction, results }: CombinationRuns): boolean {
  return oneFunction === true && results.some((result) => !result.oneFunction);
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
  session: Session,
): Promise<{ runs: CombinationRuns[]; projected: CombinationRuns; measuredRun: MeasuredRun }> {
  const { folder } = session;
  const runs = grid.map((combination): CombinationRuns => ({ ...combination, results: [] }));
  const lastVaried = describeVaried(grid[grid.length - 1]);
  const [projected] = (
    reuse ? [runs[0]] : runs.filter((run) => !run.oneFunction && describeVaried(run) === lastVaried)
  ).sort((a, b) => (a.job.concurrency ?? 0) - (b.job.concurrency ?? 0));
  const schedule = indices(repeatCount).flatMap(() => runs);
  const firstId = `${folder.runId}-1`;
  let measuredRun: MeasuredRun | undefined;
  try {
    for (const [index, run] of schedule.entries()) {
      if (hasFallenBack(run)) continue;
      const id = `${folder.runId}-${index + 1}`;
      const reuseRunId = reuse && run !== runs[0] && !run.oneFunction ? firstId : undefined;
      const keepsScratch = reuse && id === firstId;
      const { result, run: measured } = await measureRun(session, id, run.job, { reuseRunId, keepsScratch });
      run.results.push(result);
      if (run === projected) measuredRun = measured;
      const name = pointName({ ...run, concurrency: concurrencyOf(result) });
      const time = hasFallenBack(run) ? 'the job does not fit' : formatDuration(result.seconds);
      printToStderr(`  ${index + 1} of ${schedule.length}: ${name}: ${time}`);
    }
  } finally {
    await folder.discardDraft(firstId);
  }
  return { runs, projected, measuredRun: measuredRun as MeasuredRun };
}

export function formatSweep(result: SweepResult, out: string): string {
  return [
    `\nMeasured on ${describeInput(result)}:`,
    formatTable(pointRows(result.points.filter((point) => point.measured))),
    ...result.projections.map((projection) => formatTable(choiceRows(projection, result))),
    `Results are in ${out}, with report.html.`,
    describeRecommendation(result),
  ].join('\n\n');
}
