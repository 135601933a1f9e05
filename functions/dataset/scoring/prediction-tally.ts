import type { Answer } from '../../models/metrics/evaluator';
import { addLabels, emptyLabelCounts, type LabelCounts } from '../../models/metrics/multi-label';
import { type ProbabilitySums, ProbabilityTally, rankingResolution } from '../../models/metrics/probability';
import type { Ranking } from '../../models/metrics/ranking';
import { addError, type ErrorSums, emptyErrorSums } from '../../models/metrics/regression';
import type { ModelDescription } from '../../models/model-description';
import { labelsOf } from '../../table/label-sets';
import { labelFinder, normaliseLabel } from '../../table/labels';

export interface PredictionTotals {
  readonly rows: number;
  /** The rows that were given each label. */
  readonly predicted: number[];
  /** A sparse confusion matrix of the labelled rows, whose labels the model need not have. */
  readonly cells: [actual: string, predicted: number, rows: number][];
  /** For several labels. Those that the model lacks share one place, after its own. */
  readonly labelCounts?: LabelCounts;
  readonly probabilities?: ProbabilitySums;
  readonly errors: ErrorSums;
}

/** The label of some input rows. */
export interface ActualLabel {
  readonly answer: Answer;
  /** Its rows by predicted class. */
  readonly counts: Uint32Array;
}

/** This many more unknown labels than the model has labels suggest that the column is not the label. */
export const MAX_SURPLUS_LABELS = 100;

/** Counts a chunk's predictions, and compares them with any labels that its rows have. */
export class PredictionTally {
  private rows = 0;
  private readonly predicted: number[];
  private readonly findClass: (label: string) => number;
  /** By class, or by normalised label if the model lacks it, with its first spelling. */
  private readonly countsByLabel = new Map<string, readonly [spelling: string, counts: Uint32Array]>();
  private readonly labelCounts?: LabelCounts;
  private readonly errors = emptyErrorSums();
  private probabilities?: ProbabilityTally;

  /** `chunks` is how many the whole input has. */
  constructor(
    private readonly model: ModelDescription,
    private readonly chunks: number,
    private readonly positive?: number,
  ) {
    const { labels, shape } = model;
    this.predicted = labels.map(() => 0);
    this.findClass = labelFinder(labels);
    this.labelCounts = shape.isMultiLabel ? emptyLabelCounts(labels.length + 1) : undefined;
  }

  /** Undefined for a row that has no label. Of several labels, having none is an answer if it was one in training. */
  actualLabel(label: string): ActualLabel | undefined {
    const { shape, labels, decision } = this.model;
    if (label === '' && (!shape.isMultiLabel || decision?.needsLabel)) return undefined;
    const classOf = (name: string): number => (this.findClass(name) < 0 ? labels.length : this.findClass(name));
    if (shape.isMultiLabel) return { answer: labelsOf(label).map(classOf), counts: new Uint32Array(0) };
    if (shape.isRegression) return { answer: Number(label), counts: new Uint32Array(0) };
    // With so many labels the run measures nothing, and says so.
    if (this.countsByLabel.size > 2 * labels.length + MAX_SURPLUS_LABELS) return undefined;
    const key = labels[classOf(label)] ?? normaliseLabel(label);
    const entry = this.countsByLabel.get(key) ?? [label, new Uint32Array(shape.classes)];
    this.countsByLabel.set(key, entry);
    return { answer: classOf(label), counts: entry[1] };
  }

  /** `expectedRows` is how many there are in the chunk. */
  add(predicted: Answer, scores: Float64Array, confidence: number, expectedRows: number, actual?: ActualLabel): void {
    this.rows++;
    if (this.model.shape.isRegression) {
      if (actual) addError(this.errors, actual.answer as number, predicted as number);
      return;
    }
    if (typeof predicted === 'number') this.predicted[predicted]++;
    else for (const label of predicted) this.predicted[label]++;
    if (actual === undefined) return;
    const { answer, counts } = actual;
    const isCorrect = this.labelCounts
      ? addLabels(this.labelCounts, answer as number[], predicted as number[]) === 0
      : answer === predicted;
    if (typeof predicted === 'number') counts[predicted]++;
    this.probabilities ??= new ProbabilityTally(
      scores.length,
      this.positive,
      expectedRows,
      rankingResolution(expectedRows * this.chunks, scores.length),
    );
    this.probabilities.add(scores, answer, confidence, isCorrect);
  }

  finish(): PredictionTotals & { rankings?: Ranking[] } {
    const { rows, predicted, labelCounts, errors, probabilities } = this;
    const cells = [...this.countsByLabel.values()].flatMap(([actual, counts]) =>
      [...counts.entries()]
        .filter(([, count]) => count > 0)
        .map(([label, count]): PredictionTotals['cells'][number] => [actual, label, count]),
    );
    return {
      rows,
      predicted,
      cells,
      labelCounts,
      errors,
      probabilities: probabilities?.sums,
      rankings: probabilities?.finish(),
    };
  }
}
