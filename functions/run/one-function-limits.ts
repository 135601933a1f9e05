import type { Workload } from '../cost/workload';
import type { TaskKind } from '../engine/stage';
import { MB } from '../formats/limits';
import type { Job } from '../jobs/schema/job';
import { sum } from '../math/statistics';
import type { RunnerName } from '../report/result';

/** The functions that can run a job whole. */
export const ONE_FUNCTION_KINDS = ['evaluate', 'reduce', 'sql'] as const satisfies readonly TaskKind[];

/** The most scratch that one function keeps in memory. */
export const MAX_SCRATCH_BYTES = 256 * MB;

interface OneFunctionLimits {
  /** The largest input for which one function is likely to be quicker than several. */
  readonly maxInputBytes: number;
  /** About what it costs in time to go over to waves. A stage with more work left than this is fanned out. */
  readonly fanOutSeconds: number;
}

/** On a laptop a wave costs only milliseconds, so a second core soon wins. */
const LIMITS: Readonly<Record<RunnerName, OneFunctionLimits>> = {
  stack: { maxInputBytes: 8 * MB, fanOutSeconds: 20 },
  local: { maxInputBytes: MB / 4, fanOutSeconds: 0.5 },
};
/** With one lane, waves gain nothing, so only memory limits the input. */
const SERIAL_LIMITS: OneFunctionLimits = { maxInputBytes: 128 * MB, fanOutSeconds: Infinity };

/** A concurrency that is not known is taken to be above 1. */
export function oneFunctionLimits(runner: RunnerName, concurrency?: number): OneFunctionLimits {
  return concurrency === 1 ? SERIAL_LIMITS : LIMITS[runner];
}

/** For a job that is forecast. */
export function fitsOneFunction(
  { fanOut }: Job,
  inputBytes: number,
  stages: Workload['stages'],
  { maxInputBytes }: OneFunctionLimits,
): boolean {
  const scratchBytes = sum(stages.map(({ tasks, copies }) => copies * sum(tasks.map((task) => task.scratchBytes))));
  return fanOut !== 'always' && inputBytes <= maxInputBytes && scratchBytes <= MAX_SCRATCH_BYTES;
}

/** Only the SQL function has DuckDB, and of those that can write any output only reduce has the user's modules. */
export function oneFunctionKind({ type }: Job): (typeof ONE_FUNCTION_KINDS)[number] {
  return type === 'sql' ? 'sql' : type === 'mapreduce' ? 'reduce' : 'evaluate';
}
