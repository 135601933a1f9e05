import type { Projection } from '../../../functions/cost/projection';
import { InputError } from '../../../functions/messages/errors';
import { formatCount } from '../../../functions/messages/number-format';
import { forecastWorkload } from '../../../functions/run/forecast/workload';
import { type MeasuredRun, projectRun } from '../../../functions/run/projection';

/**
 * Projects the run's own input and memory, and then the others. A scale at which the job would be refused gives a warning
 * in place of its projections.
 */
export function projectScenarios(
  run: MeasuredRun,
  scales: readonly number[],
  memories: readonly number[],
): { projections: Projection[]; warnings: string[] } {
  const warnings: string[] = [];
  const projections = [undefined, ...new Set(scales.filter((scale) => scale !== 1))].flatMap((scale) => {
    try {
      const workload = scale === undefined ? undefined : forecastWorkload(run, scale);
      return [undefined, ...memories].map((memoryMb) => projectRun(run, { scale, memoryMb }, workload));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      warnings.push(`At ${formatCount(scale ?? 1)} times the input, the job would fail: ${error.message}`);
      return [];
    }
  });
  return { projections, warnings };
}
