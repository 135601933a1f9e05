import type { Stages } from '../../engine/stage';
import { sum } from '../../math/statistics';
import { pluralise, quoteList } from '../../messages/phrases';
import { type EvaluationSums, type ModelMetrics, metricsOf } from '../../models/metrics/evaluator';
import type { ModelDescription } from '../../models/model-description';
import { MAX_SURPLUS_LABELS, type PredictionTotals, placeAmong } from './prediction-tally';
import { summariseRankings, type TaskRankings } from './rankings';

export interface LabelledTotals extends PredictionTotals {
  /** Absent if no row has a label. */
  readonly rankings?: TaskRankings;
}

export interface LabelledEvaluation {
  /** Over the rows that have a label, if any do. */
  readonly metrics?: ModelMetrics & { readonly rows: number };
  /** The order of the confusion matrix. */
  readonly classes?: readonly string[];
  readonly warnings: readonly string[];
}

/** The chunks' sums under one numbering of the classes. There are none if the labels are not the model's. */
interface Pooled {
  readonly parts?: readonly EvaluationSums[];
  readonly classes?: readonly string[];
  readonly warning?: string;
}

/** What stands for all of an input's several labels that the model lacks. */
const OTHER_LABELS = '(other)';
const NOT_MEASURED = 'so nothing was measured. Check --label and --label-map.';

/** Measures the model on the scored rows that have a label. */
export function* evaluateLabelledRows(
  chunks: readonly LabelledTotals[],
  { labels, shape }: Pick<ModelDescription, 'labels' | 'shape'>,
): Stages<LabelledEvaluation> {
  const sums = chunks.flatMap((chunk) => chunk.sums ?? []);
  if (sums.length === 0) return { warnings: [] };
  const { parts, classes, warning }: Pooled = shape.isRegression
    ? { parts: sums }
    : shape.isMultiLabel
      ? poolLabelSets(sums, labels)
      : poolClasses(chunks, labels);
  const warnings = warning ? [warning] : [];
  if (parts === undefined) return { warnings };
  const [ranking] = yield* summariseRankings([chunks.flatMap(({ rankings }) => rankings ?? [])]);
  const rows = sum(parts.map((part) => part.rows));
  return { metrics: { rows, ...metricsOf(parts, ranking, classes ?? []) }, classes, warnings };
}

function poolClasses(chunks: readonly LabelledTotals[], labels: readonly string[]): Pooled {
  const unseen: string[] = [];
  const isTooMany = (): boolean => unseen.length > labels.length + MAX_SURPLUS_LABELS;
  const parts = chunks.flatMap(({ sums, unknownLabels }): EvaluationSums[] => {
    if (sums === undefined || isTooMany()) return [];
    const numbers = [...labels.keys(), ...unknownLabels.map((label) => labels.length + placeAmong(unseen, label))];
    return [{ ...sums, cells: sums.cells?.map(([actual, predicted, rows]) => [numbers[actual], predicted, rows]) }];
  });
  const cells = parts.flatMap((part) => part.cells ?? []);
  if (isTooMany() || cells.every(([actual]) => actual >= labels.length))
    return {
      warning: `The input has labels that the model does not, such as ${quoteList(unseen, 3)}, ${NOT_MEASURED}`,
    };
  if (unseen.length === 0) return { parts, classes: labels };
  const errors = sum(cells.map(([actual, , rows]) => (actual >= labels.length ? rows : 0)));
  const warning = `The model does not have the label ${quoteList(unseen, 5)}, so ${pluralise(errors, 'row')} count as errors.`;
  return { parts, classes: [...labels, ...unseen], warning };
}

function poolLabelSets(parts: readonly EvaluationSums[], labels: readonly string[]): Pooled {
  const counts = parts.flatMap(({ labelCounts }) => labelCounts ?? []);
  const unknown = sum(counts.map(({ support }) => support[labels.length]));
  const all = sum(counts.flatMap(({ support }) => support));
  if (all === 0) return {};
  if (unknown === all) return { warning: `The input has none of the labels that the model has, ${NOT_MEASURED}` };
  if (unknown === 0) return { parts, classes: labels };
  const warning = `The input has ${pluralise(unknown, 'label')} that the model does not, which count as errors under "${OTHER_LABELS}".`;
  return { parts, classes: [...labels, OTHER_LABELS], warning };
}
