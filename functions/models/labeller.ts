import { InputError } from '../messages/errors';
import { quoteList } from '../messages/phrases';
import { labelFinder } from '../table/labels';
import { argmax } from './calibration';
import { type DecisionRule, decideClass, decideLabels, labelSetConfidence, likeliestClasses } from './decision';
import type { ModelDescription } from './model-description';

/** What a user may ask of a classifier's predictions. */
export interface LabellingOptions {
  /** How many of the likeliest labels to give. */
  readonly topK?: number;
  /** The probability threshold for the positive class of two, or for each of several labels. By default it is the model's. */
  readonly threshold?: number;
  /** Of two classes, the one that `threshold` is for. By default it is the model's. */
  readonly positive?: string;
  /** Whether to give the probability of every label. */
  readonly probabilities?: boolean;
}

/** A class or a cluster, a row's several labels, or a regression's number. */
export type Answer = number | readonly number[];

type Labelled = Pick<ModelDescription, 'shape' | 'labels' | 'decision'>;

/** Gives rows their answers, by a model's own rule or by the one that the user asks for. */
export class Labeller {
  readonly decision: DecisionRule;
  /** The confidence in the answer that was given last or, for a cluster, the row's distance from its centre. */
  confidence = 0;

  /** Throws if the options do not suit the model. */
  constructor(
    readonly model: Labelled,
    private readonly options: LabellingOptions = {},
  ) {
    const { labels, shape, decision } = model;
    const { topK, threshold, positive, probabilities } = options;
    const asksForProbabilities = probabilities || [topK, threshold, positive].some((option) => option !== undefined);
    if (asksForProbabilities && (shape.isRegression || shape.isClustering))
      throw new InputError(
        `The model gives ${shape.isClustering ? 'clusters' : 'numbers'}, which have no probabilities. Leave out --probabilities, --top-k, --threshold and --positive.`,
      );
    if (topK !== undefined && !(Number.isInteger(topK) && topK >= 1))
      throw new InputError('"topK" must be a whole number from 1.');
    // JavaScript callers may pass null, which compares as 0.
    if (threshold !== undefined && !(Number.isFinite(threshold) && threshold >= 0 && threshold <= 1))
      throw new InputError('"threshold" must be a number from 0 to 1.');
    if (shape.isMultiLabel) {
      if (positive !== undefined)
        throw new InputError('The model gives several labels, so no class is the positive one. Leave out --positive.');
      this.decision =
        threshold === undefined
          ? decision
          : { ...decision, thresholds: labels.map(() => threshold), needsLabel: false };
      return;
    }
    if (threshold !== undefined && labels.length !== 2)
      throw new InputError(
        `--threshold is for two classes or several labels, and the model picks one of ${labels.length} classes. Filter on the confidence instead.`,
      );
    const own = decision.positive;
    const chosen = positive === undefined ? own : findPositive(labels, String(positive));
    const thresholds =
      threshold === undefined ? decision.thresholds?.map((cut) => (chosen === own ? cut : 1 - cut)) : [threshold];
    this.decision = { ...decision, positive: chosen, thresholds };
  }

  /** A classifier's scores become probabilities, in place. */
  answer(scores: Float64Array): Answer {
    const { isRegression, isMultiLabel, isClustering } = this.model.shape;
    if (isRegression) return scores[0];
    if (isMultiLabel) return this.labelsOf(scores);
    const predicted = isClustering ? argmax(scores) : decideClass(scores, this.decision);
    this.confidence = isClustering ? Math.sqrt(Math.abs(scores[predicted])) : scores[predicted];
    return predicted;
  }

  /** With `topK` they are the likeliest that reach a threshold which the user gave. */
  private labelsOf(scores: Float64Array): number[] {
    const { topK, threshold = 0 } = this.options;
    const decided = decideLabels(scores, this.decision);
    const labels = topK ? likeliestClasses(scores, topK).filter((label) => scores[label] >= threshold) : decided;
    this.confidence = labelSetConfidence(scores, labels);
    return labels;
  }
}

export function findPositive(labels: readonly string[], requested: string): number {
  if (labels.length !== 2)
    throw new InputError(
      `--positive is for two classes, and there are ${labels.length}: ${quoteList(labels, 5)}. Leave it out.`,
    );
  const positive = labelFinder(labels)(requested);
  if (positive < 0)
    throw new InputError(
      `--positive names "${requested}", but the labels are ${quoteList(labels, 2)}. Give one of those.`,
    );
  return positive;
}
