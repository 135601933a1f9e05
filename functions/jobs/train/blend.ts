import { hasClassWeights, type MemberFit } from '../../dataset/training/fit';
import { decodeFrame } from '../../engine/frame';
import { SCRATCH_KEYS } from '../../engine/scratch-keys';
import { readObjects } from '../../engine/shuffle/partitions';
import { type Operation, type Stages, stage } from '../../engine/stage';
import { computing, reading } from '../../engine/work';
import { blendScores, fitBlendWeights } from '../../models/blend/blend-weights';
import type { Hyperparameters } from '../../models/hyperparameter-specs';
import type { TrainingProblem } from '../../models/model';
import { bestScoreOf, type SearchResult } from './hyperparameter-search';
import type { Objective } from './objective';
import type { KeptScores } from './validation';
import { scoreTrial, type ValidationScore } from './validation-score';

interface BlendInput {
  /** Each member's best trial, and what calibrates its scores. */
  readonly trials: readonly { readonly id: string; readonly inverseTemperature: number }[];
  readonly problem: TrainingProblem;
  readonly objective: Objective;
}

interface BlendOutput {
  /** They sum to 1. */
  readonly weights: number[];
  readonly score: Omit<ValidationScore, 'settings'>;
}

/** Finds the members' weights from their trials' scores on the validation rows, and then scores the blend on those rows. */
export const weighBlend: Operation<BlendInput, BlendOutput> = {
  name: 'blend',
  kind: 'train',
  growth: 'none',
  async run({ trials, problem, objective }, { scratch }) {
    const kept: KeptScores[] = [];
    for await (const frame of readObjects(
      scratch,
      trials.map(({ id }) => SCRATCH_KEYS.validationScores(id)),
    ))
      kept.push(decodeFrame(frame));
    const members = kept.map(({ scores }, member) => ({ scores, scale: trials[member].inverseTemperature }));
    const weights = fitBlendWeights(members, kept[0], problem);
    return { weights, score: scoreTrial(blendScores(members, weights), kept[0], problem, objective) };
  },
  work: ({ trials }) => [reading(trials.length, 0), computing(trials.length, 5e7)],
  simulate: ({ trials }) => ({
    weights: trials.map(() => 1 / trials.length),
    score: { loss: 0, decision: { inverseTemperature: 1 } },
  }),
};

/** With no validation rows, the members have equal weights. */
export function* fitBlend(
  members: readonly SearchResult[],
  objective: Objective,
): Stages<{ members: MemberFit[]; settings: Hyperparameters; score?: ValidationScore }> {
  const scores = members.flatMap(({ bestTrial }) => (bestTrial ? bestScoreOf(bestTrial) : []));
  const trials = members.flatMap(({ bestTrial }, member) =>
    bestTrial ? { id: bestTrial.fit.id, inverseTemperature: scores[member].decision.inverseTemperature } : [],
  );
  // A member with class weights makes the whole blend lean, which its calibration has to undo.
  const { problem } = (members.find(({ fit }) => hasClassWeights(fit)) ?? members[0]).fit;
  const input = { trials, problem, objective };
  const output = (yield* stage('blend', weighBlend, trials.length > 0 ? [input] : [])).at(0);
  const weights = output?.weights ?? members.map(() => 1 / members.length);
  const used = [...members.keys()].filter((member) => weights[member] > 0);
  const settings = Object.fromEntries(members.map(({ fit }, member) => [fit.id, weights[member]]));
  const fits = used.map((member) => ({
    fit: members[member].fit,
    scale: weights[member] * (used.length > 1 ? (scores[member]?.decision.inverseTemperature ?? 1) : 1),
  }));
  // A blend of one model is that model, and so ties with it.
  const score = used.length > 1 ? output?.score : scores[used[0]];
  return { members: fits, settings, score: score && { ...score, settings } };
}
