import type { Answer, Labeller } from '../labeller';
import { type ClassificationMetrics, type ConfusionCells, classificationMetrics } from './classification';
import {
  addLabels,
  emptyLabelCounts,
  type LabelCounts,
  type MultiLabelMetrics,
  multiLabelMetrics,
} from './multi-label';
import {
  type ProbabilityMetrics,
  type ProbabilitySums,
  ProbabilityTally,
  probabilityMetrics,
  type RankingMetrics,
} from './probability';
import type { Ranking } from './ranking';
import { addError, type ErrorSums, emptyErrorSums, type RegressionMetrics, regressionMetrics } from './regression';

export type LabelMetrics = (ClassificationMetrics | MultiLabelMetrics) & ProbabilityMetrics;
export type ModelMetrics = LabelMetrics | RegressionMetrics;

/** What the metrics are computed from. Those of different rows can be pooled. */
export interface EvaluationSums {
  readonly rows: number;
  readonly cells?: ConfusionCells;
  readonly labelCounts?: LabelCounts;
  readonly probabilities?: ProbabilitySums;
  readonly errors?: ErrorSums;
}

/** Judges a model's scores, row by row, against the right answers. */
export class Evaluator {
  /** These three describe the row that was added last. `error` counts wrong labels, or is the absolute error. */
  predicted: Answer = 0;
  confidence = 0;
  error = 0;
  private rows = 0;
  private readonly confusion: Uint32Array;
  private readonly labelCounts: LabelCounts;
  private readonly errors = emptyErrorSums();
  private readonly tally: ProbabilityTally;

  /** `classes` counts those that the model lacks too. */
  constructor(
    private readonly labeller: Labeller,
    classes: number,
    expectedRows: number,
    resolution: number,
  ) {
    const { shape } = labeller.model;
    this.confusion = new Uint32Array(shape.isMultiLabel ? 0 : classes * shape.classes);
    this.labelCounts = emptyLabelCounts(shape.isMultiLabel ? classes : 0);
    this.tally = new ProbabilityTally(
      shape.classes,
      labeller.decision.positive,
      shape.isRegression ? 0 : expectedRows,
      resolution,
    );
  }

  /** A classifier's scores become probabilities, in place. */
  add(scores: Float64Array, actual: Answer): void {
    const { shape } = this.labeller.model;
    this.rows++;
    this.predicted = this.labeller.answer(scores);
    this.confidence = this.labeller.confidence;
    if (typeof this.predicted !== 'number') {
      this.error = addLabels(this.labelCounts, actual as number[], this.predicted);
    } else if (shape.isRegression) {
      this.error = Math.abs((actual as number) - this.predicted);
      addError(this.errors, actual as number, this.predicted);
      return;
    } else {
      this.error = Number(actual !== this.predicted);
      this.confusion[(actual as number) * shape.classes + this.predicted]++;
    }
    this.tally.add(scores, actual, this.confidence, this.error === 0);
  }

  finish(): { sums: EvaluationSums; rankings: Ranking[] } {
    const { rows, confusion, labelCounts, errors, tally } = this;
    const { isRegression, isMultiLabel, classes } = this.labeller.model.shape;
    if (isRegression) return { sums: { rows, errors }, rankings: [] };
    const cells: ConfusionCells = [];
    for (let cell = 0; cell < confusion.length; cell++)
      if (confusion[cell] > 0) cells.push([Math.floor(cell / classes), cell % classes, confusion[cell]]);
    return {
      sums: { rows, probabilities: tally.sums, ...(isMultiLabel ? { labelCounts } : { cells }) },
      rankings: tally.finish(),
    };
  }
}

export function metricsOf(
  parts: readonly EvaluationSums[],
  ranking: RankingMetrics,
  classes: readonly string[],
): ModelMetrics {
  if (parts.some(({ errors }) => errors)) return regressionMetrics(parts.flatMap(({ errors }) => errors ?? []));
  const labelMetrics = parts.some(({ labelCounts }) => labelCounts)
    ? multiLabelMetrics(
        parts.flatMap(({ labelCounts }) => labelCounts ?? []),
        classes,
      )
    : classificationMetrics(
        parts.flatMap(({ cells }) => cells ?? []),
        classes,
      );
  return {
    ...labelMetrics,
    ...probabilityMetrics(
      parts.flatMap(({ probabilities }) => probabilities ?? []),
      ranking,
    ),
  };
}
