import type { Runner } from '../../../client/runners/runner';
import { LEDGER_KEY, type Ledger } from '../../../functions/cost/ledger';
import type { Projection, Scenario } from '../../../functions/cost/projection';
import { StageLog } from '../../../functions/engine/stage-log';
import { readJson } from '../../../functions/engine/stores/store';
import type { Job } from '../../../functions/jobs/schema/job';
import { InputError } from '../../../functions/messages/errors';
import { formatCount } from '../../../functions/messages/number-format';
import { type MeasuredRun, projectRun } from '../../../functions/run/projection';
import { REQUEST_KEY, type RunRequest } from '../../../functions/run/request';
import { scaledWorkload } from '../../../functions/run/scaling/scale-run';

export async function readMeasuredRun(runner: Runner, id: string): Promise<MeasuredRun> {
  const [{ job }, ledger, { stages }] = await Promise.all([
    readJson<RunRequest>(runner.scratch(id), REQUEST_KEY),
    readJson<Ledger>(runner.results(id), LEDGER_KEY),
    StageLog.read(runner.scratch(id)),
  ]);
  return { job, ledger, finished: stages, isOnAws: runner.cores === undefined };
}

/**
 * A sweep's runs fan out, but the projection is of the user's own `fanOut`. A scale at which the job would be refused
 * gives a warning in place of its projections.
 */
export function projectScenarios(
  run: MeasuredRun,
  { fanOut }: Job,
  scenarios: readonly Scenario[],
): { projections: Projection[]; warnings: string[] } {
  const usersRun = { ...run, job: { ...run.job, fanOut } };
  const warnings: string[] = [];
  const projections = [...new Set(scenarios.map(({ scale }) => scale))].flatMap((scale) => {
    try {
      const workload = scale === undefined ? undefined : scaledWorkload(run, scale);
      return scenarios.flatMap((scenario) =>
        scenario.scale === scale ? projectRun(usersRun, scenario, workload) : [],
      );
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      warnings.push(`At ${formatCount(scale ?? 1)} times the input, the job would fail: ${error.message}`);
      return [];
    }
  });
  return { projections, warnings };
}
