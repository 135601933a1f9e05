import { LOCAL_PLATFORM } from '../../../functions/cost/platform';
import type { Projection } from '../../../functions/cost/projection';
import { simulateWaves } from '../../../functions/cost/run-simulation';
import { measuredWorkload, type Workload } from '../../../functions/cost/workload';
import { DEFAULT_MEMORY_MB } from '../../../functions/engine/function-memory';
import { InputError } from '../../../functions/messages/errors';
import { formatCount } from '../../../functions/messages/number-format';
import type { MeasuredPoint, ProjectionSummary } from '../../../functions/report/result';
import { forecastWorkload } from '../../../functions/run/forecast/workload';
import { type MeasuredRun, projectRun } from '../../../functions/run/projection';

/**
 * Projects the run's own input and memory, and then the others. A scale at which the job would be refused gives a warning
 * in place of its projections. `measured` are the points of the run's job, and `cores` are those of a local runner.
 */
export function projectScenarios(
  run: MeasuredRun,
  scales: readonly number[],
  memories: readonly number[],
  measured: readonly MeasuredPoint[],
  cores?: number,
): { projections: (Projection & ProjectionSummary)[]; warnings: string[] } {
  const warnings: string[] = [];
  const projections = [undefined, ...new Set(scales.filter((scale) => scale !== 1))].flatMap((scale) => {
    try {
      const workload = scale === undefined ? undefined : forecastWorkload(run, scale);
      const machine = cores === undefined ? undefined : onMachine(run, measured, cores, workload);
      return [undefined, ...new Set(memories)].map((memoryMb) => ({
        ...projectRun(run, { scale, memoryMb }, workload),
        // A larger input has larger chunks and shards than were measured, and they are sized for the default memory.
        ...(scale && memoryMb && memoryMb < DEFAULT_MEMORY_MB.map ? { mayNotFit: true } : {}),
        machine,
      }));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      warnings.push(`At ${formatCount(scale ?? 1)} times the input, the job would fail: ${error.message}`);
      return [];
    }
  });
  return { projections, warnings };
}

/** A larger input adds the time of its further work on every core, so that starting up is counted once. */
function onMachine(
  run: MeasuredRun,
  points: readonly MeasuredPoint[],
  cores: number,
  larger?: Workload,
): ProjectionSummary['machine'] {
  const { concurrency, seconds } = points.reduce((best, point) => (point.seconds < best.seconds ? point : best));
  if (larger === undefined) return { concurrency, seconds, measured: true };
  const [before, after] = [measuredWorkload(run.ledger), larger].map(
    ({ stages }) => simulateWaves(stages, { platform: LOCAL_PLATFORM }, { concurrency: cores }).seconds,
  );
  return { concurrency: cores, seconds: seconds + Math.max(0, after - before), measured: false };
}
