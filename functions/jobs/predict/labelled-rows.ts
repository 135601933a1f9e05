import { MAX_SURPLUS_LABELS } from '../../dataset/scoring/prediction-tally';
import { summariseRankings } from '../../dataset/scoring/rankings';
import type { ScoredChunk } from '../../dataset/scoring/score-chunks';
import type { Stages } from '../../engine/stage';
import { sum } from '../../math/statistics';
import { pluralise, quoteList } from '../../messages/phrases';
import { type ConfusionCells, classificationMetrics } from '../../models/metrics/classification';
import { multiLabelMetrics } from '../../models/metrics/multi-label';
import { type ProbabilityMetrics, probabilityMetrics } from '../../models/metrics/probability';
import { regressionMetrics } from '../../models/metrics/regression';
import type { ModelDescription } from '../../models/model-description';
import type { PredictOutcome } from '../../report/outcomes';
import { labelFinder, normaliseLabel } from '../../table/labels';

type Measured = Pick<PredictOutcome, 'metrics' | 'classes' | 'warnings'>;

/** What stands for all of an input's several labels that the model lacks. */
const OTHER_LABELS = '(other)';

/** Measures the model on the scored rows that have a label. */
export function* evaluateLabelledRows(
  chunks: readonly ScoredChunk[],
  { labels, shape }: ModelDescription,
): Stages<Measured> {
  if (shape.isRegression) {
    const rows = sum(chunks.map(({ errors }) => errors.targets.count));
    return {
      metrics: rows > 0 ? { rows, ...regressionMetrics(chunks.map(({ errors }) => errors)) } : undefined,
      warnings: [],
    };
  }
  const sums = chunks.flatMap(({ probabilities }) => probabilities ?? []);
  if (sums.length === 0) return { warnings: [] };
  const [ranking] = yield* summariseRankings([chunks.flatMap(({ rankings }) => rankings ?? [])]);
  return (shape.isMultiLabel ? measureLabelSets : measureClasses)(chunks, labels, probabilityMetrics(sums, ranking));
}

function measureClasses(
  chunks: readonly ScoredChunk[],
  labels: readonly string[],
  probability: ProbabilityMetrics,
): Measured {
  const classes = [...labels];
  const findClass = labelFinder(labels);
  const unseenIndices = new Map<string, number>();
  const cells: ConfusionCells = [];
  for (const [actual, predicted, rows] of chunks.flatMap((chunk) => chunk.cells)) {
    const key = normaliseLabel(actual);
    if (findClass(actual) < 0 && !unseenIndices.has(key)) unseenIndices.set(key, classes.push(actual) - 1);
    cells.push([unseenIndices.get(key) ?? findClass(actual), predicted, rows]);
  }
  const unseen = classes.slice(labels.length);
  if (cells.every(([actual]) => actual >= labels.length) || unseen.length > labels.length + MAX_SURPLUS_LABELS) {
    return {
      warnings: [
        `The input has labels that the model does not, such as ${quoteList(unseen, 3)}, so nothing was measured. Check --label and --label-map.`,
      ],
    };
  }
  const errors = sum(cells.map(([actual, , rows]) => (actual >= labels.length ? rows : 0)));
  return {
    metrics: { rows: sum(cells.map(([, , rows]) => rows)), ...classificationMetrics(cells, classes), ...probability },
    classes,
    warnings:
      errors > 0
        ? [`The model does not have the label ${quoteList(unseen, 5)}, so ${pluralise(errors, 'row')} count as errors.`]
        : [],
  };
}

function measureLabelSets(
  chunks: readonly ScoredChunk[],
  labels: readonly string[],
  probability: ProbabilityMetrics,
): Measured {
  const parts = chunks.flatMap(({ labelCounts }) => labelCounts ?? []);
  const unknown = sum(parts.map(({ support }) => support[labels.length]));
  const all = sum(parts.flatMap(({ support }) => support));
  if (all === 0) return { warnings: [] };
  if (unknown === all)
    return {
      warnings: [
        'The input has none of the labels that the model has, so nothing was measured. Check --label and --label-map.',
      ],
    };
  const classes = unknown > 0 ? [...labels, OTHER_LABELS] : labels;
  return {
    metrics: { rows: sum(parts.map(({ rows }) => rows)), ...multiLabelMetrics(parts, classes), ...probability },
    classes,
    warnings:
      unknown > 0
        ? [
            `The input has ${pluralise(unknown, 'label')} that the model does not, which count as errors under "${OTHER_LABELS}".`,
          ]
        : [],
  };
}
