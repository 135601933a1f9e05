import { modelOfRun, type RunModel } from '../model-registry/model-registry';
import type { Outcome } from '../report/outcomes';
import type { Run } from './request';

/** Carries out the promotion that a retraining decided on. It is idempotent, and the outcome says what came of it. */
export async function applyPromotion({ id, registry }: Run, outcome: Outcome): Promise<Outcome> {
  if (outcome.type !== 'train' || !outcome.promotion?.isPromoted) return outcome;
  const { promotion } = outcome;
  const model = modelOfRun(outcome, { runId: id }) as RunModel;
  const promoted = await registry.promoteOver(promotion.name, model, promotion.live?.version ?? 0);
  const reason = 'The live model was changed during the run, so the new one was not compared with it.';
  return {
    ...outcome,
    promotion: { ...promotion, ...(promoted ? { version: promoted.version } : { isPromoted: false, reason }) },
  };
}
