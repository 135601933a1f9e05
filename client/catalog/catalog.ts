import type { ModelRegistry, ModelVersion } from '../../functions/model-registry/model-registry';
import type { EstimateResult, Result, SweepResult } from '../../functions/report/result';

export interface RunState<Ending = Result | SweepResult | EstimateResult> {
  /** A run that is `stopped` or `failed` may still lack its result. One that is `missing` never ran, or was deleted. */
  readonly status: 'running' | 'succeeded' | 'failed' | 'stopped' | 'interrupted' | 'missing';
  readonly result?: Ending;
}

/** The runs and the named models of this machine, or of a stack. A run is given by its id or, here, its folder. */
export interface Catalog {
  readonly registry: ModelRegistry;
  runIds(): Promise<string[]>;
  readState(run: string): Promise<RunState>;
  /** Returns undefined if the run is live already. */
  promote(run: string, name: string): Promise<ModelVersion | undefined>;
  rollback(name: string): Promise<ModelVersion>;
  /** A version that keeps the run from being deleted, if there is one. */
  versionUsing(run: string): Promise<ModelVersion | undefined>;
  delete(run: string): Promise<void>;
}

export function stateOf<Ending extends NonNullable<RunState['result']>>(result: Ending): RunState<Ending> {
  const isStopped = result.status === 'failed' && ['budget', 'cancelled'].includes(result.error.kind);
  return { status: isStopped ? 'stopped' : result.status, result };
}

export function describeUse({ runId, name, version }: ModelVersion): string {
  return `Run ${runId} is version ${version} of "${name}", which is live or could be rolled back to.`;
}
