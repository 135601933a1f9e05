import { InputError } from '../messages/errors';
import { quoteList } from '../messages/phrases';
import { labelFinder } from '../table/labels';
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
}

type Classifier = Pick<ModelDescription, 'shape' | 'labels' | 'inverseTemperature' | 'decision'>;

/** Gives rows their labels, by a model's own rule or by the one that the user asks for. */
export class Labeller {
  readonly decision: DecisionRule;
  /** The confidence in the answer that was given last. */
  confidence = 0;

  /** Throws if the options do not suit the model. */
  constructor(
    private readonly model: Classifier,
    private readonly options: LabellingOptions = {},
  ) {
    const { labels, shape, decision = {} } = model;
    const { topK, threshold, positive } = options;
    if (!isClassifier(model) && [topK, threshold, positive].some((option) => option !== undefined))
      throw notAClassifierError(model);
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

  /** Turns a row's scores into probabilities, in place, and returns its class. */
  classOf(scores: Float64Array): number {
    const predicted = decideClass(scores, this.model.inverseTemperature, this.decision);
    this.confidence = scores[predicted];
    return predicted;
  }

  /** The same for several labels. With `topK` they are the likeliest that reach a threshold which the user gave. */
  labelsOf(scores: Float64Array): number[] {
    const { topK, threshold = 0 } = this.options;
    const decided = decideLabels(scores, this.decision);
    const labels = topK ? likeliestClasses(scores, topK).filter((label) => scores[label] >= threshold) : decided;
    this.confidence = labelSetConfidence(scores, labels);
    return labels;
  }
}

export function isClassifier({ shape }: Classifier): boolean {
  return !shape.isClustering && !shape.isRegression;
}

export function notAClassifierError({ shape }: Classifier): InputError {
  return new InputError(
    `The model gives ${shape.isClustering ? 'clusters' : 'numbers'}, which have no probabilities. Leave out --probabilities, --top-k, --threshold and --positive.`,
  );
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
