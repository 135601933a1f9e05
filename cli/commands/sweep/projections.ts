import type { Projection, Scenario } from '../../../functions/cost/projection';
import type { Job } from '../../../functions/jobs/schema/job';
import { InputError } from '../../../functions/messages/errors';
import { formatCount } from '../../../functions/messages/number-format';
import { forecastWorkload } from '../../../functions/run/forecast/workload';
import { type MeasuredRun, projectRun } from '../../../functions/run/projection';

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
      const workload = scale === undefined ? undefined : forecastWorkload(run, scale);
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
