import pMap from 'p-map';
import type { ParseInput } from '../../dataset/parse/parse-chunk';
import { Predictor, type SourceRows } from '../../dataset/scoring/predictor';
import { emptyRankings, passRankings, rankingBytes, type TaskRankings } from '../../dataset/scoring/rankings';
import { TEST } from '../../dataset/split/stratified-buckets';
import { readChunkMetadata } from '../../dataset/storage/chunk-file';
import { loadRows, readLabelSets } from '../../dataset/storage/load-rows';
import { loadingWork, unpackingWork } from '../../dataset/storage/loading-work';
import type { RowSelection } from '../../dataset/storage/term-set';
import { assembleModel } from '../../dataset/training/assemble-model';
import { type FittedModel, fitsOf, isSlowToScore, widestFits } from '../../dataset/training/fit';
import { modelPath } from '../../dataset/training/save-model';
import type { Operation, Stores } from '../../engine/stage';
import { WarmCache } from '../../engine/warm-cache';
import { computing, writing } from '../../engine/work';
import { chunkBytes } from '../../formats/chunks';
import { sum } from '../../math/statistics';
import { Labeller } from '../../models/labeller';
import { type EvaluationSums, Evaluator } from '../../models/metrics/evaluator';
import { type PairedLosses, rowLoss } from '../../models/metrics/paired-test';
import { addError, type ErrorSums, emptyErrorSums } from '../../models/metrics/regression';
import { blockStart } from '../../models/model';
import { withArena } from '../../wasm/arena-pool';
import { type ErrorAnalysis, readTestRowTexts, WorstMistakes } from './error-analysis';
import { featureImportances } from './feature-importance';
import { answerOf } from './validation-score';

export interface EvaluateInput {
  readonly model: FittedModel;
  readonly chunk: number;
  /** The chunk's test rows are divided into this many parts, and the task scores one of them. */
  readonly parts: number;
  readonly part: number;
  readonly rows: number;
  /** The number of classes, including those that occur only in test rows. */
  readonly classes: number;
  /** For regression: the training mean, which the baseline always predicts. */
  readonly mean: number;
  readonly resolution: number;
  /** Set if the rankings are too many for the receipts. */
  readonly rankingsKey?: string;
  /** Set for the two models that are compared: how to sum each row's loss, into how many blocks. */
  readonly pairing?: PairedLosses & { readonly blocks: number; readonly isByGroup?: boolean };
  /** Whether to collect the worst mistakes and, for a text, feature importances. */
  readonly analysesErrors: boolean;
  /** For one task of a table: the test rows, from all through the input, to measure feature importances on. */
  readonly importanceSample?: RowSelection;
  /** Set if the texts of the mistakes are wanted: how to read the chunk again. */
  readonly parseTask?: ParseInput;
}

export interface EvaluateOutput {
  readonly sums: EvaluationSums;
  readonly rankings: TaskRankings;
  readonly blockLosses: number[];
  /** The errors of predicting the mean, and the rows that have the first class or set of labels. */
  readonly baseline: { readonly errors: ErrorSums; readonly matches: number };
  readonly analysis?: ErrorAnalysis;
}

/** About how many rows are scored to measure a table's importances. */
const PERMUTED_ROWS = 15_000;

const warmPredictors = new WarmCache<Predictor[]>();

/**
 * Scores a chunk's held-out rows with models that read the same terms. It uses the contents of their files, which other
 * tasks of the same wave save.
 */
export const evaluate: Operation<readonly EvaluateInput[], EvaluateOutput[]> = {
  name: 'evaluate',
  kind: 'evaluate',
  // Reading a chunk again for its texts, with the rest of the analysis, takes about as long as scoring it does.
  size: (inputs) =>
    sum(
      inputs.map(({ model, rows, parts, parseTask }) => (model.members.length * rows) / parts + (parseTask ? rows : 0)),
    ),
  run: (inputs, stores) =>
    withArena(async (arena) => {
      const { scratch } = stores;
      const models = inputs.map(({ model }) => model);
      const predictors = await warmPredictors.get(scratch.address(models.map(modelPath).join()), () =>
        pMap(models, async (model) => Predictor.open(await assembleModel(scratch, model)), { concurrency: 1 }),
      );
      const load = (selection: RowSelection): Promise<SourceRows> =>
        pMap(widestFits(models[0]), (fit) => loadRows(scratch, fit, selection, arena), { concurrency: 1 });
      const sourceRows = await load({ chunks: [inputs[0].chunk], sides: [TEST] });
      return pMap(
        inputs,
        (input, index) => evaluateModel(input, { predictor: predictors[index], sourceRows, load }, stores),
        {
          concurrency: 1,
        },
      );
    }),
  variant: (inputs) => inputs.map(({ model }) => model.model).join(),
  work: (inputs, run) => [
    ...widestFits(inputs[0].model).flatMap(({ set }) =>
      loadingWork(run, set, { chunks: [inputs[0].chunk], sides: [TEST] }),
    ),
    ...inputs.flatMap(({ model, parts, rows, parseTask, importanceSample, rankingsKey }) => [
      ...widestFits(model).flatMap(({ set, problem }) => [
        ...(importanceSample ? loadingWork(run, set, importanceSample) : []),
        computing(((rows / parts + (importanceSample ? PERMUTED_ROWS : 0)) * problem.entries) / problem.rows, 20),
      ]),
      ...(parseTask ? unpackingWork(2 + parseTask.pieces.length, chunkBytes(parseTask.pieces)) : []),
      rankingsKey ? writing(rankingBytes(model.shape.classes)) : {},
    ]),
  ],
  simulate: (inputs) =>
    inputs.map(({ part, parts, rows, rankingsKey }) => ({
      sums: { rows: blockStart(part + 1, parts, rows) - blockStart(part, parts, rows), errors: emptyErrorSums() },
      rankings: emptyRankings(rankingsKey),
      blockLosses: [],
      baseline: { errors: emptyErrorSums(), matches: 0 },
    })),
};

interface Scoring {
  readonly predictor: Predictor;
  /** The chunk's test rows. */
  readonly sourceRows: SourceRows;
  load(selection: RowSelection): Promise<SourceRows>;
}

async function evaluateModel(
  { model, chunk, parts, part, classes, mean, pairing, ...input }: EvaluateInput,
  { predictor, sourceRows, load }: Scoring,
  stores: Stores,
): Promise<EvaluateOutput> {
  const { scratch } = stores;
  const [fit] = widestFits(model);
  const [rows] = sourceRows;
  const labelSets = await readLabelSets(scratch, fit.set);
  const [start, end] = [part, part + 1].map((edge) => blockStart(edge, parts, rows.labels.length));
  const evaluator = new Evaluator(new Labeller(model), classes, end - start, input.resolution);
  const blockLosses = Array<number>(pairing?.blocks ?? 0).fill(0);
  // The rows of a group share a bucket.
  const metadata = pairing?.isByGroup ? await readChunkMetadata(scratch, fit.set.files, chunk) : undefined;
  const buckets = metadata?.buckets.filter((_, row) => metadata.sides[row] === TEST);
  const baseline = { errors: emptyErrorSums(), matches: 0 };
  const mistakes = new WorstMistakes(model.shape.isRegression);
  const judge = (scores: Float64Array, row: number): void => {
    const actual = answerOf(rows, row, labelSets);
    evaluator.add(scores, actual);
    if (pairing) blockLosses[(buckets?.[row] ?? row) % pairing.blocks] += rowLoss(pairing, evaluator, scores, actual);
    if (input.analysesErrors) mistakes.consider(row, actual, evaluator);
    if (rows.targets.length > 0) addError(baseline.errors, rows.targets[row], mean);
    else if (rows.labels[row] === 0) baseline.matches++;
  };
  predictor.score(sourceRows, judge, start, end);
  const quotedRows = mistakes.worst.map(({ row }) => row);
  const texts = input.parseTask && (await readTestRowTexts(stores, input.parseTask, fit.set.files, quotedRows));
  const textRows = model.inputs.cells.length === 0 ? sourceRows : undefined;
  const explained = input.importanceSample ? await load(input.importanceSample) : textRows;
  const analysis = input.analysesErrors
    ? {
        rows: end - start,
        mistakes: mistakes.worst,
        texts,
        importances: explained
          ? featureImportances(predictor, explained, fitsOf(model).some(isSlowToScore), labelSets)
          : [],
      }
    : undefined;
  const { sums, rankings } = evaluator.finish();
  return {
    sums,
    rankings: await passRankings(scratch, rankings, input.rankingsKey),
    blockLosses,
    baseline,
    analysis,
  };
}
