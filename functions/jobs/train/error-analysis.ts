import { collectRows, type ParseInput, parse } from '../../dataset/parse/parse-chunk';
import { TEST, UNUSED } from '../../dataset/split/stratified-buckets';
import { type ChunkFiles, readChunkMetadata } from '../../dataset/storage/chunk-file';
import { groupRows } from '../../dataset/storage/packed-rows';
import type { VectorisedDataset } from '../../dataset/vectorised-dataset';
import type { Stores } from '../../engine/stage';
import type { Row } from '../../formats/rows';
import { sum } from '../../math/statistics';
import { formatNumber } from '../../messages/number-format';
import { truncate } from '../../messages/phrases';
import type { Answer } from '../../models/labeller';
import type { Evaluator } from '../../models/metrics/evaluator';
import type { ModelDiagnostics } from '../../report/outcomes';
import type { ColumnRoles } from '../../table/column-choice';
import { DEFAULT_LABEL_SEPARATOR } from '../../table/label-sets';
import { withArena } from '../../wasm/arena-pool';
import { MAX_EXPLAINED_CLASSES } from './feature-importance';
import type { FeatureImportance } from './permutation-importance';

/*
 * Error analysis of the best model: its worst mistakes on the test rows, and its feature importances for each class.
 *
 * The list of mistakes is like fastai's Interpretation.top_losses, https://docs.fast.ai/interpret.html. Shoal ranks by
 * the confidence of the wrong prediction (by absolute error, for regression) rather than by loss, and looks only in an
 * evenly spaced sample of the chunks.
 */

interface Mistake {
  /** An index into its chunk's test rows. */
  readonly row: number;
  readonly actual: Answer;
  readonly predicted: Answer;
  /** The confidence of the wrong prediction or, for regression, the absolute error. */
  readonly severity: number;
}

/** The best model's worst mistakes on one chunk's test rows, and the feature importances that its task measured. */
export interface ErrorAnalysis {
  readonly rows: number;
  readonly mistakes: readonly Mistake[];
  readonly importances: readonly FeatureImportance[];
  /** The text of each mistake. Only the chunks that are searched for the worst mistakes have it. */
  readonly texts?: readonly string[];
}

const MISTAKES_SHOWN = 10;
const FEATURES_SHOWN = 8;
/** Quoting a mistake's text means reading its chunk again, so this caps the input bytes that are reread. */
const MAX_QUOTED_BYTES = 20 * 2 ** 20;
/** The cap on reread chunks, however small they are. */
const MAX_QUOTED_CHUNKS = 12;
const MAX_QUOTE_LENGTH = 400;

/**
 * Keeps the mistakes that have the MISTAKES_SHOWN highest severities, and up to MISTAKES_SHOWN of each. Rows that tie may
 * be copies of one row, which is shown once, or different rows in one leaf of a tree. Only their texts tell which.
 */
export class WorstMistakes {
  /** From the most severe down. */
  private readonly ties: Mistake[][] = [];

  constructor(private readonly isRegression: boolean) {}

  get worst(): Mistake[] {
    return this.ties.flat();
  }

  /** `evaluator` has just judged the row. */
  consider(row: number, actual: Answer, { predicted, confidence, error }: Evaluator): void {
    if (error === 0) return;
    const severity = this.isRegression ? error : confidence;
    if (severity <= 0 || severity < (this.ties[MISTAKES_SHOWN - 1]?.[0].severity ?? 0)) return;
    const mistake = { row, actual, predicted, severity };
    const tied = this.ties.find(([other]) => other.severity === severity);
    if (tied === undefined) {
      this.ties.push([mistake]);
      this.ties.sort(([a], [b]) => b.severity - a.severity).splice(MISTAKES_SHOWN);
    } else if (tied.length < MISTAKES_SHOWN) {
      tied.push(mistake);
    }
  }
}

/** Vectors hold no text, so this reads a chunk again to get the text of some of its test rows. */
export async function readTestRowTexts(
  stores: Stores,
  task: ParseInput,
  files: ChunkFiles,
  rows: readonly number[],
): Promise<string[]> {
  if (rows.length === 0) return [];
  const { sides } = await readChunkMetadata(stores.scratch, files, task.chunk);
  const quotes = rows.map(() => '');
  const bySide = groupRows(sides, UNUSED + 1);
  const wanted = rows.map((row) => bySide.rows[bySide.starts[TEST] + row]);
  const see = (row: Row, { text, cells }: ColumnRoles, number: number): void => {
    const quoteIndex = wanted.indexOf(number);
    const values = cells.map((field, index) => `${task.cells[index].name} = ${row.text(field)}`);
    const fullText = [...text.map((field) => row.text(field)), ...values].join(' · ').replace(/\s+/g, ' ').trim();
    quotes[quoteIndex] = truncate(fullText, MAX_QUOTE_LENGTH);
  };
  await withArena((arena) =>
    collectRows({ ...task, sets: [] }, stores, arena, { watcher: { rows: wanted.toSorted((a, b) => a - b), see } }),
  );
  return quotes;
}

/** The number of chunks to search for the worst mistakes. */
export function quotedChunkCount({ parsedChunks }: Pick<VectorisedDataset, 'parsedChunks'>): number {
  const largest = parsedChunks.reduce((max, { task }) => Math.max(max, parse.size?.(task) ?? 1), 1);
  return Math.max(1, Math.min(MAX_QUOTED_CHUNKS, Math.floor(MAX_QUOTED_BYTES / largest)));
}

export function gatherDiagnostics(
  analyses: readonly ErrorAnalysis[],
  { parsedChunks, classes }: VectorisedDataset,
  labelSeparator = DEFAULT_LABEL_SEPARATOR,
): ModelDiagnostics {
  const sampled = analyses.filter(({ texts }) => texts !== undefined);
  const { isRegression } = parsedChunks[0].task;
  const formatTarget = (target: Answer): string =>
    isRegression
      ? formatNumber(target as number)
      : [target]
          .flat()
          .map((label) => classes[label].label)
          .join(labelSeparator);
  const mistakes = sampled
    .flatMap(({ mistakes: found, texts = [] }) => found.map((mistake, index) => ({ ...mistake, text: texts[index] })))
    .sort((a, b) => b.severity - a.severity)
    .filter(({ text }, index, all) => all.findIndex((other) => other.text === text) === index)
    .slice(0, MISTAKES_SHOWN)
    .map(({ text, actual, predicted, severity }) => ({
      text,
      actual: formatTarget(actual),
      predicted: formatTarget(predicted),
      confidence: isRegression ? undefined : severity,
    }));
  const importancesByClass = classes.slice(0, MAX_EXPLAINED_CLASSES).map(({ label }, index) => {
    const strengths = new Map<string, number>();
    for (const [classIndex, name, strength] of analyses.flatMap((analysis) => analysis.importances)) {
      if (classIndex === index) strengths.set(name, (strengths.get(name) ?? 0) + strength);
    }
    const strongest = [...strengths]
      .filter(([, strength]) => strength > 0)
      .sort(([, a], [, b]) => b - a)
      .slice(0, FEATURES_SHOWN);
    return { label, features: strongest.map(([name, strength]) => ({ name, strength: strength / strongest[0][1] })) };
  });
  return {
    drivers: importancesByClass.filter(({ features }) => features.length > 0),
    mistakes,
    mistakesAmong: sum(sampled.map(({ rows }) => rows)),
  };
}
