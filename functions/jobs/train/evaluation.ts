import { rankingsFitReceipts, summariseRankings } from '../../dataset/scoring/rankings';
import { TEST } from '../../dataset/split/stratified-buckets';
import type { RowSelection } from '../../dataset/storage/term-set';
import { type FittedModel, fitsOf, isSlowToScore, modelOf, widestFits } from '../../dataset/training/fit';
import { sampleSide } from '../../dataset/training/row-sampling';
import type { VectorisedDataset } from '../../dataset/vectorised-dataset';
import { PREFERRED_LANES } from '../../engine/dispatch';
import { SCRATCH_KEYS } from '../../engine/scratch-keys';
import { type Stages, stage } from '../../engine/stage';
import { groupBy } from '../../math/grouping';
import { evenlySpaced, indices } from '../../math/indices';
import { sum } from '../../math/statistics';
import { type ModelMetrics, metricsOf } from '../../models/metrics/evaluator';
import { blocksPerChunk, type PairedLosses } from '../../models/metrics/paired-test';
import { rankingResolution } from '../../models/metrics/probability';
import { type RegressionMetrics, regressionMetrics } from '../../models/metrics/regression';
import { type ErrorAnalysis, quotedChunkCount } from './error-analysis';
import { type EvaluateInput, type EvaluateOutput, evaluate } from './evaluate-chunk';

const SLOW_MODEL_ROWS_PER_TASK = 2_000;

/** Enough to hold some rows of a rare class. */
const MAX_IMPORTANCE_ROWS = 10_000;
const MAX_IMPORTANCE_ENTRIES = 4e6;

/** Models share a task only if this many weights, of four bytes each, hold them all. */
const MAX_SHARED_WEIGHTS = 2 ** 25;

/** When the chunks alone fill a wave, small linear models that read the same terms share a task and its load of the rows. */
function shareTasks(inputsByModel: readonly (readonly EvaluateInput[])[]): EvaluateInput[][] {
  const inputs = inputsByModel.flat();
  const weights = inputsByModel
    .flatMap(([{ model }]) => fitsOf(model))
    .map(({ learner, problem }) => problem.columns * (modelOf(learner).weightsPerColumn?.(problem) ?? Infinity));
  if (inputs.length <= PREFERRED_LANES || sum(weights) > MAX_SHARED_WEIGHTS) return inputs.map((input) => [input]);
  const rowsOf = ({ model, chunk }: EvaluateInput): string =>
    [chunk, ...widestFits(model).flatMap(({ set, terms }) => [set.index, terms])].join();
  return [...groupBy(inputs, rowsOf).values()];
}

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

/** A blend of one model is that model, and so has its scores. */
export function* evaluateFits(
  models: readonly FittedModel[],
  data: VectorisedDataset,
  detail?: EvaluationDetail,
): Stages<Evaluation[]> {
  const recipeOf = ({ members, decision }: FittedModel): string =>
    JSON.stringify([members.map(({ fit, scale }) => [fit.id, scale]), decision]);
  const originals = models.map((model) =>
    model === detail?.best || model === detail?.runnerUp
      ? model
      : (models.find((other) => recipeOf(other) === recipeOf(model)) as FittedModel),
  );
  const distinct = [...new Set(originals)];
  const evaluations = yield* evaluateEach(distinct, data, detail);
  return originals.map((model) => evaluations[distinct.indexOf(model)]);
}

function* evaluateEach(
  models: readonly FittedModel[],
  data: VectorisedDataset,
  detail?: EvaluationDetail,
): Stages<Evaluation[]> {
  const { rowsByChunk, classes, test, targetMean, parsedChunks } = data;
  const chunks = [...rowsByChunk.keys()].filter((chunk) => rowsByChunk[chunk][TEST] > 0);
  // At least one chunk for each class, in case the input is sorted by label. They count from the end, since a projection
  // takes whatever a lane's first task does beyond the others to be its warm-up.
  const analysedChunks = evenlySpaced(
    chunks.toReversed(),
    Math.max(classes.length, quotedChunkCount({ parsedChunks })),
  );
  const quotedChunks = evenlySpaced(analysedChunks, quotedChunkCount({ parsedChunks }));
  const isByGroup = detail?.isByGroup;
  const blocks = blocksPerChunk(chunks.length, isByGroup);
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
  const tasks = shareTasks(inputsByModel);
  const outputs = (yield* stage('evaluate', evaluate, tasks)).flat();
  const outputByInput = new Map(tasks.flat().map((input, index) => [input, outputs[index]]));
  const outputsByModel = inputsByModel.map((inputs) =>
    inputs.map((input) => outputByInput.get(input) as EvaluateOutput),
  );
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
