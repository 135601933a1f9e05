import type { ParseInput } from '../../dataset/parse/parse-chunk';
import { Predictor, type SourceRows } from '../../dataset/scoring/predictor';
import {
  emptyRankings,
  passRankings,
  rankingBytes,
  rankingsFitReceipts,
  summariseRankings,
  type TaskRankings,
} from '../../dataset/scoring/rankings';
import { TEST } from '../../dataset/split/stratified-buckets';
import { readChunkMetadata } from '../../dataset/storage/chunk-file';
import { loadRows, type RowSelection, readLabelSets } from '../../dataset/storage/load-rows';
import { loadingWork, unpackingWork } from '../../dataset/storage/loading-work';
import { assembleModel } from '../../dataset/training/assemble-model';
import { type FittedModel, fitsOf, isSlowToScore, widestFits } from '../../dataset/training/fit';
import { sampleSide } from '../../dataset/training/row-sampling';
import { modelPath } from '../../dataset/training/save-model';
import type { VectorisedDataset } from '../../dataset/vectorised-dataset';
import { SCRATCH_KEYS } from '../../engine/scratch-keys';
import { type Operation, type Stages, stage } from '../../engine/stage';
import { WarmCache } from '../../engine/warm-cache';
import { computing, writing } from '../../engine/work';
import { chunkBytes } from '../../formats/chunks';
import { evenlySpaced, indices } from '../../math/indices';
import { sum } from '../../math/statistics';
import { Labeller } from '../../models/labeller';
import { type EvaluationSums, Evaluator, type ModelMetrics, metricsOf } from '../../models/metrics/evaluator';
import { rankingResolution } from '../../models/metrics/probability';
import {
  addError,
  type ErrorSums,
  emptyErrorSums,
  type RegressionMetrics,
  regressionMetrics,
} from '../../models/metrics/regression';
import { blockStart } from '../../models/model';
import { withArena } from '../../wasm/arena-pool';
import { type ErrorAnalysis, quotedChunkCount, readTestRowTexts, WorstMistakes } from './error-analysis';
import { featureImportances } from './feature-importance';
import { type PairedLosses, rowLoss } from './model-comparison';
import { answerOf } from './validation-score';

interface EvaluateInput {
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

const SLOW_MODEL_ROWS_PER_TASK = 2_000;
/** About this many blocks of test rows are paired. A smaller test set is paired row by row. */
const PAIRED_BLOCKS = 512;
/** Chunks share their blocks when those are made of groups, so each needs enough for a small p-value. */
const MIN_GROUP_BLOCKS = 64;

/** Enough to hold some rows of a rare class. */
const MAX_IMPORTANCE_ROWS = 10_000;
const MAX_IMPORTANCE_ENTRIES = 4e6;

const warmPredictor = new WarmCache<Predictor>();

/** Scores held-out rows with the contents of the model file, which another task of the same wave saves. */
export const evaluate: Operation<EvaluateInput, EvaluateOutput> = {
  name: 'evaluate',
  kind: 'evaluate',
  // Reading a chunk again for its texts, with the rest of the analysis, takes about as long as scoring it does.
  size: ({ model, rows, parts, parseTask }) => (model.members.length * rows) / parts + (parseTask ? rows : 0),
  run: ({ model, chunk, parts, part, classes, mean, pairing, ...input }, stores) =>
    withArena(async (arena) => {
      const { scratch } = stores;
      const predictor = await warmPredictor.get(scratch.address(modelPath(model)), async () =>
        Predictor.open(await assembleModel(scratch, model)),
      );
      const fits = widestFits(model);
      const [fit] = fits;
      const load = async (selection: RowSelection): Promise<SourceRows> => {
        const loaded = [];
        for (const each of fits) loaded.push(await loadRows(scratch, each, selection, arena));
        return loaded;
      };
      const sourceRows = await load({ chunks: [chunk], sides: [TEST] });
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
        if (pairing)
          blockLosses[(buckets?.[row] ?? row) % pairing.blocks] += rowLoss(pairing, evaluator, scores, actual);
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
    }),
  variant: ({ model }) => model.model,
  work: ({ model, chunk, parts, rows, parseTask, importanceSample, rankingsKey }, run) => [
    ...widestFits(model).flatMap(({ set, problem }) => [
      ...loadingWork(run, set, { chunks: [chunk], sides: [TEST] }),
      ...(importanceSample ? loadingWork(run, set, importanceSample) : []),
      computing(((rows / parts) * problem.entries) / problem.rows, 20),
    ]),
    ...(parseTask ? unpackingWork(2 + parseTask.pieces.length, chunkBytes(parseTask.pieces)) : []),
    rankingsKey ? writing(rankingBytes(model.shape.classes)) : {},
  ],
  simulate: ({ part, parts, rows, rankingsKey }) => ({
    sums: { rows: blockStart(part + 1, parts, rows) - blockStart(part, parts, rows), errors: emptyErrorSums() },
    rankings: emptyRankings(rankingsKey),
    blockLosses: [],
    baseline: { errors: emptyErrorSums(), matches: 0 },
  }),
};

export interface Evaluation {
  readonly metrics: ModelMetrics;
  readonly scoredRows: number;
  /** In the same order for every model that has them. */
  readonly blockLosses: readonly number[];
  readonly baseline: { readonly mean: RegressionMetrics; readonly matches: number };
  readonly analyses: readonly ErrorAnalysis[];
}

/** What the run wants to know beyond each model's metrics. A fold of a cross-validation wants none of it. */
export interface EvaluationDetail {
  readonly best: FittedModel;
  readonly runnerUp?: FittedModel;
  readonly losses: PairedLosses;
  /** The rows of a group are not independent, so the paired test keeps them in one block. */
  readonly isByGroup?: boolean;
}

function importanceSampleOf(model: FittedModel, data: VectorisedDataset): RowSelection {
  const [{ problem }, ...others] = widestFits(model);
  const rows = Math.min(MAX_IMPORTANCE_ROWS, (MAX_IMPORTANCE_ENTRIES * problem.rows) / problem.entries);
  return { ...sampleSide(data, TEST, rows), sides: [TEST], isAligned: others.length > 0 };
}

export function* evaluateFits(
  models: readonly FittedModel[],
  data: VectorisedDataset,
  detail?: EvaluationDetail,
): Stages<Evaluation[]> {
  const { rowsByChunk, classes, test, targetMean, parsedChunks } = data;
  const chunks = [...rowsByChunk.keys()].filter((chunk) => rowsByChunk[chunk][TEST] > 0);
  // At least one chunk for each class, in case the input is sorted by label.
  const analysedChunks = evenlySpaced(chunks, Math.max(classes.length, quotedChunkCount({ parsedChunks })));
  const quotedChunks = evenlySpaced(analysedChunks, quotedChunkCount({ parsedChunks }));
  const isByGroup = detail?.isByGroup;
  const blocks = Math.max(isByGroup ? MIN_GROUP_BLOCKS : 1, Math.ceil(PAIRED_BLOCKS / chunks.length));
  const inputsByModel = models.map((model) => {
    const { id, shape } = model;
    const isPaired = detail?.runnerUp !== undefined && (model === detail.best || model === detail.runnerUp);
    const tasks = chunks.flatMap((chunk) => {
      const rows = rowsByChunk[chunk][TEST];
      const parts = fitsOf(model).some(isSlowToScore) ? Math.ceil(rows / SLOW_MODEL_ROWS_PER_TASK) : 1;
      return indices(parts).map((part) => ({ chunk, parts, part, rows }));
    });
    const fitsReceipts = shape.isRegression || rankingsFitReceipts(tasks.length, shape.classes);
    return tasks.map((task, index): EvaluateInput => {
      const isFirstOfBest = model === detail?.best && task.part === 0;
      return {
        ...task,
        model,
        classes: classes.length,
        mean: targetMean,
        resolution: rankingResolution(test, shape.classes),
        rankingsKey: fitsReceipts ? undefined : SCRATCH_KEYS.rankings(id, index),
        pairing: isPaired ? { ...detail.losses, blocks, isByGroup } : undefined,
        analysesErrors: isFirstOfBest && analysedChunks.includes(task.chunk),
        importanceSample:
          isFirstOfBest && task.chunk === analysedChunks[0] && model.inputs.cells.length > 0
            ? importanceSampleOf(model, data)
            : undefined,
        parseTask: isFirstOfBest && quotedChunks.includes(task.chunk) ? parsedChunks[task.chunk].task : undefined,
      };
    });
  });
  const outputs = [...(yield* stage('evaluate', evaluate, inputsByModel.flat()))];
  const outputsByModel = inputsByModel.map(({ length }) => outputs.splice(0, length));
  const rankings = yield* summariseRankings(outputsByModel.map((parts) => parts.map((output) => output.rankings)));
  const labels = classes.map(({ label }) => label);
  return outputsByModel.map((parts, model) => {
    const lossesByChunk = new Map<number, number[]>();
    for (const [task, { chunk }] of inputsByModel[model].entries()) {
      // A group's rows may be in any chunk.
      const key = isByGroup ? 0 : chunk;
      lossesByChunk.set(
        key,
        parts[task].blockLosses.map((loss, block) => loss + (lossesByChunk.get(key)?.[block] ?? 0)),
      );
    }
    const sums = parts.map((output) => output.sums);
    return {
      metrics: metricsOf(sums, rankings[model], labels),
      scoredRows: sum(sums.map(({ rows }) => rows)),
      blockLosses: [...lossesByChunk.values()].flat(),
      baseline: {
        mean: regressionMetrics(parts.map(({ baseline }) => baseline.errors)),
        matches: sum(parts.map(({ baseline }) => baseline.matches)),
      },
      analyses: parts.flatMap(({ analysis }) => analysis ?? []),
    };
  });
}
