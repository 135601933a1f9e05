import { readLabelSets } from '../../dataset/storage/load-rows';
import type { TermSet } from '../../dataset/storage/term-set';
import { hasClassWeights, type MemberFit } from '../../dataset/training/fit';
import { decodeFrame } from '../../engine/frame';
import { SCRATCH_KEYS } from '../../engine/scratch-keys';
import { readObjects } from '../../engine/shuffle/partitions';
import { type Operation, type Stages, stage } from '../../engine/stage';
import { computing, reading } from '../../engine/work';
import { sum } from '../../math/statistics';
import { blendScores, fitBlendWeights, fitLabelBlendWeights } from '../../models/blend/blend-weights';
import type { DecisionRule } from '../../models/decision';
import type { Hyperparameters } from '../../models/hyperparameter-specs';
import type { TrainingProblem } from '../../models/model';
import { bestScoreOf, type SearchResult } from './hyperparameter-search';
import type { Objective } from './objective';
import type { KeptScores } from './validation';
import { scoreTrial, type ValidationScore, withPredictions } from './validation-score';

interface BlendInput {
  /** Each member's best trial, and what calibrates its scores. */
  readonly trials: readonly { readonly id: string; readonly decision: DecisionRule; readonly isOptional: boolean }[];
  readonly set: TermSet;
  readonly problem: TrainingProblem;
  readonly objective: Objective;
}

interface BlendOutput {
  /** They sum to 1. */
  readonly weights: number[];
  readonly score: Omit<ValidationScore, 'settings'>;
}

/** A member whose refit can be spared stays only if the loss would be this much greater without it. */
const MIN_GAIN = 0.005;
/** In a forecast from a run too small to spare any member, those up to this weight are taken to gain less. */
const MAX_SPARED_WEIGHT = 0.2;

/** Finds the members' weights from their trials' scores on the validation rows, and then scores the blend on those rows. */
export const weighBlend: Operation<BlendInput, BlendOutput> = {
  name: 'blend',
  kind: 'plan',
  growth: 'none',
  async run({ trials, set, problem, objective }, { scratch }) {
    const kept: KeptScores[] = [];
    for await (const frame of readObjects(
      scratch,
      trials.map(({ id }) => SCRATCH_KEYS.validationScores(id)),
    ))
      kept.push(decodeFrame(frame));
    const members = kept.map(({ scores }, member) => ({ scores, ...scalingOf(trials[member].decision) }));
    const labelSets = problem.isMultiLabel ? await readLabelSets(scratch, set) : undefined;
    const actual = labelSets && Array.from(kept[0].labels, (label) => labelSets[label]);
    const blendOf = (some: typeof members): BlendOutput => {
      const fitted = actual
        ? fitLabelBlendWeights(some, actual, problem.classes)
        : fitBlendWeights(some, kept[0], problem);
      const weights = members.map((member) => fitted[some.indexOf(member)] ?? 0);
      return { weights, score: scoreTrial(blendScores(members, weights), kept[0], problem, objective, labelSets) };
    };
    let blend = blendOf(members);
    const maxLoss = (1 + MIN_GAIN) * blend.score.loss;
    const lightestFirst = [...members.keys()].sort((a, b) => blend.weights[a] - blend.weights[b]).slice(0, -1);
    for (const member of lightestFirst) {
      const weight = blend.weights[member];
      if (!trials[member].isOptional || weight === 0 || weight === 1) continue;
      const without = blendOf(members.filter((_, other) => other !== member && blend.weights[other] > 0));
      if (without.score.loss < maxLoss) blend = without;
    }
    return { ...blend, score: withPredictions(blend.score, blendScores(members, blend.weights), problem) };
  },
  work: ({ trials }) => [reading(trials.length, 0), computing(trials.length, 5e7)],
  // The weights decide which models are refitted, so they are the measured ones.
  simulate({ trials }, { measured }): BlendOutput {
    const { input, output } = measured.tasksOf(weighBlend).at(0) ?? {};
    return {
      weights: trials.map(({ isOptional }, member) => {
        const weight = output?.weights[member] ?? 1 / trials.length;
        return isOptional && !input?.trials[member].isOptional && weight <= MAX_SPARED_WEIGHT ? 0 : weight;
      }),
      score: output?.score ?? { loss: 0, decision: { inverseTemperature: 1 } },
    };
  },
};

/** What makes a member's scores logits. It has one scale, so that of several labels is their mean slope. */
function scalingOf({ inverseTemperature, sigmoids }: DecisionRule): { scale: number; offsets?: number[] } {
  if (sigmoids === undefined) return { scale: inverseTemperature };
  const slope = sum(sigmoids.map(([each]) => each)) / sigmoids.length;
  return { scale: Math.max(0, slope), offsets: sigmoids.map(([, offset]) => offset) };
}

/** With no validation rows, the members have equal weights. */
export function* fitBlend(
  members: readonly SearchResult[],
  optional: readonly SearchResult[],
  objective: Objective,
): Stages<{ members: MemberFit[]; settings: Hyperparameters; score?: ValidationScore }> {
  const scores = members.flatMap(({ bestTrial }) => (bestTrial ? bestScoreOf(bestTrial) : []));
  const trials = members.flatMap(({ bestTrial }, member) =>
    bestTrial
      ? { id: bestTrial.fit.id, decision: scores[member].decision, isOptional: optional.includes(members[member]) }
      : [],
  );
  // A member with class weights makes the whole blend lean, which its calibration has to undo.
  const { set, problem } = (members.find(({ fit }) => hasClassWeights(fit)) ?? members[0]).fit;
  const input = { trials, set, problem, objective };
  const output = (yield* stage('blend', weighBlend, trials.length > 0 ? [input] : [])).at(0);
  const weights = output?.weights ?? members.map(() => 1 / members.length);
  const used = [...members.keys()].filter((member) => weights[member] > 0);
  const settings = Object.fromEntries(members.map(({ fit }, member) => [fit.id, weights[member]]));
  const fits = used.map((member) => ({
    fit: members[member].fit,
    scale: weights[member] * (used.length > 1 && scores[member] ? scalingOf(scores[member].decision).scale : 1),
  }));
  // A blend of one model is that model, and so ties with it.
  const score = used.length > 1 ? output?.score : scores[used[0]];
  return { members: fits, settings, score: score && { ...score, settings } };
}
