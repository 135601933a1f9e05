import type { Answer, Labeller } from '../../models/labeller';
import { type EvaluationSums, Evaluator } from '../../models/metrics/evaluator';
import { rankingResolution } from '../../models/metrics/probability';
import type { Ranking } from '../../models/metrics/ranking';
import { labelsOf } from '../../table/label-sets';
import { labelFinder, normaliseLabel } from '../../table/labels';

export interface PredictionTotals {
  readonly rows: number;
  /** The rows that were given each label. */
  readonly predicted: number[];
  /** Of the rows that have a label, if any do. */
  readonly sums?: EvaluationSums;
  /** The rows' classes that the model lacks, which are numbered after its own. Of several labels, those share one number. */
  readonly unknownLabels: string[];
}

/** This many more unknown labels than the model has labels suggest that the column is not the label. */
export const MAX_SURPLUS_LABELS = 100;

/** Counts a chunk's predictions, and compares them with any labels that its rows have. */
export class PredictionTally {
  private rows = 0;
  private readonly predicted: number[];
  private readonly findClass: (label: string) => number;
  private readonly unknownLabels: string[] = [];
  private evaluator?: Evaluator;

  /** `chunks` is how many the whole input has. */
  constructor(
    private readonly labeller: Labeller,
    private readonly chunks: number,
  ) {
    this.predicted = labeller.model.labels.map(() => 0);
    this.findClass = labelFinder(labeller.model.labels);
  }

  /** Of the last row that had a label: its wrong labels, or its absolute error. */
  get error(): number {
    return this.evaluator?.error ?? 0;
  }

  /**
   * Undefined for a row that has no label. Of several labels, having none is an answer if it was one in training. Call it
   * for all the rows before `add`.
   */
  actualOf(label: string): Answer | undefined {
    const { findClass, unknownLabels } = this;
    const { shape, labels, decision } = this.labeller.model;
    if (label === '' && (!shape.isMultiLabel || decision.needsLabel)) return undefined;
    if (shape.isRegression) return Number(label);
    if (shape.isMultiLabel)
      return labelsOf(label).map((name) => (findClass(name) < 0 ? labels.length : findClass(name)));
    if (findClass(label) >= 0) return findClass(label);
    // With so many the run measures nothing, and says so.
    if (unknownLabels.length > labels.length + MAX_SURPLUS_LABELS) return undefined;
    return labels.length + placeAmong(unknownLabels, label);
  }

  /** Returns the row's answer. `expectedRows` is how many there are in the chunk. */
  add(scores: Float64Array, actual: Answer | undefined, expectedRows: number): Answer {
    this.rows++;
    const predicted = actual === undefined ? this.labeller.answer(scores) : this.judge(scores, actual, expectedRows);
    if (typeof predicted !== 'number') for (const label of predicted) this.predicted[label]++;
    else if (!this.labeller.model.shape.isRegression) this.predicted[predicted]++;
    return predicted;
  }

  finish(): PredictionTotals & { rankings?: Ranking[] } {
    const { rows, predicted, unknownLabels } = this;
    return { rows, predicted, unknownLabels, ...this.evaluator?.finish() };
  }

  private judge(scores: Float64Array, actual: Answer, expectedRows: number): Answer {
    this.evaluator ??= new Evaluator(
      this.labeller,
      scores.length + Math.max(1, this.unknownLabels.length),
      expectedRows,
      rankingResolution(expectedRows * this.chunks, scores.length),
    );
    this.evaluator.add(scores, actual);
    return this.evaluator.predicted;
  }
}

/** The index of a label, however it is spelt, in a list to which it is added if it is new. */
export function placeAmong(labels: string[], label: string): number {
  const key = normaliseLabel(label);
  const place = labels.findIndex((other) => normaliseLabel(other) === key);
  return place >= 0 ? place : labels.push(label) - 1;
}
