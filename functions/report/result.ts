import type { Cost } from '../cost/bill';
import { LEDGER_KEY } from '../cost/ledger';
import type { Forecast, ProjectedPoint, Projection, Scenario } from '../cost/projection';
import type { ForecastMethod } from '../cost/workload';
import type { StageSummary } from '../engine/progress';
import type { Outcome } from './outcomes';

export const RESULT_KEY = 'result.json';
export const REPORT_KEY = 'report.html';
/** The files that every run writes, however it ends. */
export const SUMMARY_KEYS = [RESULT_KEY, REPORT_KEY, LEDGER_KEY];

export type RunnerName = 'local' | 'stack';

interface ResultHeader {
  readonly formatVersion: 1;
  readonly runId: string;
  readonly runner: RunnerName;
}

interface RunSummary extends ResultHeader {
  readonly stages: readonly StageSummary[];
  /** Wall-clock time, excluding any time between being stopped and resumed. */
  readonly seconds: number;
  readonly peakConcurrency: number;
  readonly cost: Cost;
  /** How many times it has been resumed. */
  readonly resumes: number;
  /** The job ran to its end in one function, with no waves. */
  readonly oneFunction?: true;
  /** The name of the model, if a drop under `datasets/` started the run. */
  readonly retrained?: string;
}

export type SucceededResult<O extends Outcome = Outcome> = RunSummary &
  O & { readonly status: 'succeeded'; readonly projection: Projection };

export interface FailedResult extends RunSummary {
  readonly status: 'failed';
  /**
   * `input` means that the input or the job is wrong. After any other kind the run can be resumed. `budget` means that
   * it stopped at `maxCostUsd`.
   */
  readonly error: { readonly kind: 'input' | 'budget' | 'limit' | 'cancelled' | 'internal'; readonly message: string };
  readonly job?: object;
}

export type Result = SucceededResult | FailedResult;

/** One combination of a sweep. Its time and cost are medians over the repeats. */
export interface MeasuredPoint {
  readonly concurrency: number;
  /** The job fields that the sweep varies, apart from concurrency. */
  readonly varied: Readonly<Record<string, unknown>>;
  readonly seconds: number;
  readonly cost: { readonly usd: number };
  readonly measured: true;
  /** The seconds that each repeat took. */
  readonly repeats: readonly number[];
  readonly peakConcurrency: number;
  /** The job ran whole in one function. The point is there for comparison, and is no baseline for the others. */
  readonly oneFunction?: true;
  /** Relative to the lowest concurrency. Absent where `cores` or `oneFunction` is set. */
  readonly speedUp?: number;
  /** Parallel efficiency: the speed-up divided by the factor by which concurrency grew. */
  readonly efficiency?: number;
  /** The machine's cores, set only when the concurrency exceeded them, so that the point does not show scaling. */
  readonly cores?: number;
  readonly rows?: number;
  readonly models: readonly {
    readonly name: string;
    readonly sha256: string;
    readonly scores: Readonly<Record<string, number>>;
  }[];
  /** What reuse saved: the time and cost of the reused stages when they first ran. */
  readonly saved?: { readonly seconds: number; readonly usd: number };
}

export interface ProjectionSummary extends Omit<Projection, 'points'> {
  /** The machine that ran a local sweep, at this size of input. Its time is measured only at the input's own size. */
  readonly machine?: { readonly concurrency: number; readonly seconds: number; readonly measured: boolean };
}

/** A way to run a job on AWS. */
export interface Choice extends Scenario, Forecast {
  readonly concurrency: number;
  readonly oneFunction?: true;
  /** Absent if there is no deadline. */
  readonly meetsDeadline?: boolean;
}

/** Older results have no `input`, `projectedJob` or `recommendation`. */
export interface SweepResult extends ResultHeader {
  readonly status: 'succeeded';
  readonly type: 'sweep';
  readonly job: object;
  readonly points: readonly (MeasuredPoint | ProjectedPoint)[];
  readonly projections: readonly ProjectionSummary[];
  readonly input?: { readonly name: string; readonly bytes: number; readonly rows?: number };
  /** The combination that the projections are made from. */
  readonly projectedJob?: Pick<MeasuredPoint, 'varied'>;
  readonly deadlineSeconds?: number;
  readonly recommendation?: Choice;
  /** The total over all its runs, as is `cost`. */
  readonly seconds: number;
  readonly cost: { readonly usd: number };
  readonly notes: readonly string[];
  readonly warnings: readonly string[];
}

export interface EstimateResult extends ResultHeader {
  readonly status: 'succeeded';
  readonly type: 'estimate';
  readonly job: object;
  /** The estimate for the whole job on this runner, as is `cost`. */
  readonly seconds: number;
  readonly cost: { readonly usd: number };
  /** True if the input was too small to sample, so that the whole job was run. */
  readonly measured: boolean;
  /** How the whole job was forecast from its sample. Absent if it is `measured`. */
  readonly method?: ForecastMethod;
  readonly samples: readonly { readonly share: number; readonly seconds: number; readonly usd: number }[];
  readonly warnings: readonly string[];
}

/** Whether the user has something to change, such as the input or a limit. A command then exits with 2. */
export function isUserError({ kind }: FailedResult['error']): boolean {
  return kind !== 'internal' && kind !== 'cancelled';
}
