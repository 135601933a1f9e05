import { sum } from '../../math/statistics';

export interface ClassScores {
  readonly precision: number;
  readonly recall: number;
  readonly f1: number;
}

export interface ClassAverages {
  readonly macroPrecision: number;
  readonly macroRecall: number;
  readonly macroF1: number;
  readonly weightedPrecision: number;
  readonly weightedRecall: number;
  readonly weightedF1: number;
  /** `support` is the number of test rows that have the label. */
  readonly perClass: Readonly<Record<string, ClassScores & { readonly support: number }>>;
}

export interface ClassificationMetrics extends ClassAverages {
  readonly accuracy: number;
  /** The mean recall of the classes that have test rows. */
  readonly balancedAccuracy: number;
  /** With one label a row, this is the accuracy. */
  readonly microF1: number;
  /** `confusion[actual][predicted]`. */
  readonly confusion: readonly (readonly number[])[];
}

/** The non-zero cells of a confusion matrix, which is all that an evaluation task has to return. */
export type ConfusionCells = [actual: number, predicted: number, rows: number][];

export function classificationMetrics(cells: ConfusionCells, classes: readonly string[]): ClassificationMetrics {
  const confusion = classes.map(() => classes.map(() => 0));
  for (const [actual, predicted, rows] of cells) confusion[actual][predicted] += rows;
  const counts = confusion.map((row, label) => ({
    truePositives: row[label],
    support: sum(row),
    predictions: sum(confusion.map((actualRow) => actualRow[label])),
  }));
  const present = counts.filter(({ support }) => support > 0);
  const accuracy = ratio(
    sum(present.map(({ truePositives }) => truePositives)),
    sum(present.map(({ support }) => support)),
  );
  const balancedAccuracy = ratio(
    sum(present.map(({ truePositives, support }) => truePositives / support)),
    present.length,
  );
  return { accuracy, balancedAccuracy, microF1: accuracy, ...averageScores(counts, classes), confusion };
}

/** A score whose denominator is zero is 0. Macro averages skip classes that are neither present nor predicted. */
export function averageScores(
  counts: readonly Readonly<Record<'truePositives' | 'support' | 'predictions', number>>[],
  classes: readonly string[],
): ClassAverages {
  const perClass = counts.map(({ truePositives, support, predictions }) => ({
    precision: ratio(truePositives, predictions),
    recall: ratio(truePositives, support),
    f1: ratio(2 * truePositives, support + predictions),
    support,
  }));
  const occurring = perClass.filter(({ support }, label) => support + counts[label].predictions > 0);
  const total = sum(occurring.map(({ support }) => support));
  const macro = (name: keyof ClassScores): number =>
    ratio(sum(occurring.map((scores) => scores[name])), occurring.length);
  const weighted = (name: keyof ClassScores): number =>
    ratio(sum(occurring.map((scores) => scores[name] * scores.support)), total);
  return {
    macroPrecision: macro('precision'),
    macroRecall: macro('recall'),
    macroF1: macro('f1'),
    weightedPrecision: weighted('precision'),
    weightedRecall: weighted('recall'),
    weightedF1: weighted('f1'),
    perClass: Object.fromEntries(perClass.map((scores, label) => [classes[label], scores])),
  };
}

export function ratio(numerator: number, denominator: number): number {
  return denominator === 0 ? 0 : numerator / denominator;
}

/**
 * The 95% Wilson score interval, without continuity correction, for an accuracy measured on `rows` rows. Unlike the
 * normal approximation, it keeps a sensible width at accuracies of 0 and 1. Wilson (1927), "Probable inference, the law
 * of succession, and statistical inference". See search.r-project.org/CRAN/refmans/PropCIs/html/scoreci.html.
 */
export function wilsonInterval(accuracy: number, rows: number): [low: number, high: number] {
  const zSquaredPerRow = 1.959964 ** 2 / rows;
  const centre = accuracy + zSquaredPerRow / 2;
  const margin = Math.sqrt(zSquaredPerRow * accuracy * (1 - accuracy) + zSquaredPerRow ** 2 / 4);
  return [Math.max(0, (centre - margin) / (1 + zSquaredPerRow)), Math.min(1, (centre + margin) / (1 + zSquaredPerRow))];
}
