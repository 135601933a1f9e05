import { shardLoadingWork } from '../../dataset/shards';
import { SOURCES } from '../../dataset/sources/registry';
import { FIT, VALIDATION } from '../../dataset/split/stratified-buckets';
import { loadRows } from '../../dataset/storage/load-rows';
import { loadingWork } from '../../dataset/storage/loading-work';
import type { RowSelection } from '../../dataset/storage/term-set';
import { type Fit, modelOf, readParameters, readSource, readTaskContext } from '../../dataset/training/fit';
import { parameterBytes, trainShard } from '../../dataset/training/rounds';
import { encodeFrame } from '../../engine/frame';
import { SCRATCH_KEYS } from '../../engine/scratch-keys';
import type { Operation, Trace } from '../../engine/stage';
import type { Store } from '../../engine/stores/store';
import { computing, reading, type Work, writing } from '../../engine/work';
import { concatVectors, sampleRows, selectRows, type Vectors } from '../../features/vectors';
import { groupBy } from '../../math/grouping';
import { sum } from '../../math/statistics';
import type { Hyperparameters } from '../../models/hyperparameter-specs';
import { addArrays } from '../../models/model';
import { LEARNERS } from '../../models/registry';
import { trainInMemory } from '../../models/train-in-memory';
import type { Arena } from '../../wasm/arena';
import { withArena } from '../../wasm/arena-pool';
import { INNER_FOLDS, innerFolds } from './inner-folds';
import { checkLeakage, type LeakageCheck } from './leakage-check';
import type { Objective } from './objective';
import { indexOfBest, scoreTrial, type ValidationScore, withPredictions } from './validation-score';

export interface ValidateInput {
  readonly fit: Fit;
  readonly objective: Objective;
  /** The validation rows to read, which are about `maxRows`. */
  readonly selection: Omit<RowSelection, 'sides'>;
  readonly maxRows: number;
  /** Whether to also score truncated versions of the model, such as its first trees. */
  readonly triesSmallerModels: boolean;
  /** The trial is cross-validated over all the training rows, which `selection` then covers. */
  readonly usesInnerFolds?: boolean;
  /** Those of the whole split, by which close scores are judged to be tied. */
  readonly validationRows: number;
  /** Whether to store its best scores for a blend. */
  readonly keepsScores?: boolean;
  readonly leakageCheck?: LeakageCheck;
}

export interface ValidateOutput {
  readonly scores: ValidationScore[];
  /** The index of the best of them. */
  readonly best: number;
  readonly leaks: string[];
}

/** A trial's row-major scores, and the right answers. */
export type KeptScores = Pick<Vectors, 'labels' | 'targets'> & { readonly scores: Float64Array };

/** Scores a trial on rows that it was not trained on, and calibrates it on them. */
export const validate: Operation<ValidateInput, ValidateOutput> = {
  name: 'validate',
  kind: 'evaluate',
  growth: 'none',
  size: ({ fit }) => fit.problem.entries * fit.problem.classes,
  run: (input, { scratch }) =>
    withArena(async (arena) => scoreOn(await loadValidationRows(scratch, input, arena), input, scratch)),
  variant: ({ fit }) => fit.learner,
  work: (trial, run) => [...loadingWork(run, trial.fit.set, rowsToScore(trial)), ...validationWork(trial)],
  simulate: (trial, { measured }) => measuredScores(trial, measured),
};

/** Weighted rows to score. An inner fold has its own to train on. */
interface Part {
  readonly heldOut: Vectors;
  readonly training?: Vectors;
}

interface ValidationRows {
  readonly arena: Arena;
  readonly parts: readonly Part[];
  readonly leaks: string[];
}

function rowsToScore({ selection, usesInnerFolds }: ValidateInput): RowSelection {
  return { ...selection, sides: usesInnerFolds ? [FIT, VALIDATION] : [VALIDATION] };
}

async function loadValidationRows(scratch: Store, input: ValidateInput, arena: Arena): Promise<ValidationRows> {
  const { fit, selection, maxRows, usesInnerFolds, leakageCheck } = input;
  const loaded = await loadRows(scratch, fit, rowsToScore(input), arena);
  const counts = usesInnerFolds ? loaded : sampleRows(loaded, maxRows / loaded.labels.length);
  const leaks = leakageCheck ? await checkLeakage(scratch, fit, leakageCheck, selection, counts) : [];
  const source = await readSource(scratch, fit);
  const weigh = SOURCES[source.kind].weighter(fit.features.weighting, source, arena);
  const parts = usesInnerFolds
    ? (await innerFolds(scratch, fit.set, selection.chunks, counts)).map(({ training, heldOut }) => ({
        training: weigh(selectRows(counts, training), true),
        heldOut: weigh(selectRows(counts, heldOut)),
      }))
    : [{ heldOut: weigh(counts) }];
  return { arena, parts, leaks };
}

async function scoreOn(
  { arena, parts, leaks }: ValidationRows,
  input: ValidateInput,
  scratch: Store,
): Promise<ValidateOutput> {
  const { fit, objective } = input;
  const { problem } = fit;
  const model = modelOf(fit.learner);
  const context = await readTaskContext(scratch, fit);
  const { labels, targets } = concatVectors(parts.map(({ heldOut }) => heldOut));
  const results: { settings: Hyperparameters; scores: Float64Array }[] = [];
  let filled = 0;
  for (const { training, heldOut } of parts) {
    const parameters = training
      ? trainInMemory(model, { problem, rows: training, ...context })
      : await readParameters(scratch, fit);
    const submodels = (input.triesSmallerModels && model.submodels?.(parameters, problem)) || [
      { settings: problem.settings, parameters },
    ];
    const total = { scores: new Float64Array(heldOut.labels.length * problem.classes) };
    for (const [index, submodel] of [...submodels.entries()].reverse()) {
      arena.scoped(() => addArrays(total, { scores: model.scorer(submodel.parameters, problem, arena)(heldOut) }));
      results[index] ??= { settings: submodel.settings, scores: new Float64Array(labels.length * problem.classes) };
      results[index].scores.set(total.scores, filled);
    }
    filled += heldOut.labels.length * problem.classes;
  }
  const scores = results.map((result) => ({
    settings: result.settings,
    ...scoreTrial(result.scores, { labels, targets }, problem, objective, context.labelSets),
  }));
  const best = indexOfBest(scores, input.validationRows, objective.metric, [fit]);
  for (const index of new Set([0, best]))
    scores[index] = withPredictions(scores[index], results[index].scores, problem);
  const kept: KeptScores = { scores: results[best].scores, labels, targets };
  if (input.keepsScores) await scratch.write(SCRATCH_KEYS.validationScores(fit.id), encodeFrame(kept));
  return { scores, best, leaks: input.leakageCheck ? leaks : [] };
}

/** Runs and validates whole trials of one search, which saves a wave. Those with the same weighting share their rows. */
export const trainAndValidate: Operation<readonly ValidateInput[], ValidateOutput[]> = {
  name: 'trial',
  kind: 'train',
  size: (trials) => sum(trials.map((trial) => trialWork(trial) + scoringWork(trial))),
  async run(trials, stores) {
    const outputs: ValidateOutput[] = [];
    for (const group of groupByWeighting(trials)) {
      for (const { fit, usesInnerFolds } of group)
        if (!usesInnerFolds) await trainShard.run({ fit, round: 0, block: 0, shard: 0 }, stores);
      await withArena(async (arena) => {
        const rows = await loadValidationRows(stores.scratch, group[0], arena);
        for (const trial of group) outputs[trials.indexOf(trial)] = await scoreOn(rows, trial, stores.scratch);
      });
    }
    return outputs;
  },
  variant: ([{ fit }]) => fit.learner,
  work: (trials, run) => [
    ...groupByWeighting(trials).flatMap(([trial]) => [
      ...(trial.usesInnerFolds ? [] : shardLoadingWork(run, trial.fit, 0)),
      ...loadingWork(run, trial.fit.set, rowsToScore(trial)),
      computing(trial.fit.problem.entries, 12),
    ]),
    ...trials.flatMap((trial) => [
      computing(trialWork(trial), 4),
      trial.usesInnerFolds ? {} : writing(parameterBytes(trial.fit)),
      ...validationWork(trial),
    ]),
  ],
  simulate: (trials, { measured }) => trials.map((trial) => measuredScores(trial, measured)),
};

function groupByWeighting(trials: readonly ValidateInput[]): ValidateInput[][] {
  return [...groupBy(trials, ({ fit }) => JSON.stringify(fit.features.weighting)).values()];
}

/** That of `scoreOn`. */
function validationWork(trial: ValidateInput): Work[] {
  const { fit, usesInnerFolds, keepsScores, validationRows, maxRows } = trial;
  const scores = Math.min(validationRows, maxRows) * fit.problem.classes;
  return [
    usesInnerFolds ? {} : reading(1, parameterBytes(fit)),
    computing(scoringWork(trial), 4),
    keepsScores ? writing(Float64Array.BYTES_PER_ELEMENT * scores) : {},
  ];
}

/** A simulated trial scores as it did in the measured run, so that the same hyperparameters are chosen. */
function measuredScores({ fit }: ValidateInput, measured: Trace): ValidateOutput {
  const trials = [
    ...measured.tasksOf(validate),
    ...measured
      .tasksOf(trainAndValidate)
      .flatMap(({ input, output }) => input.map((trial, index) => ({ input: trial, output: output[index] }))),
  ];
  const untried = {
    scores: [{ settings: fit.problem.settings, loss: 0, decision: { inverseTemperature: 1 } }],
    best: 0,
    leaks: [],
  };
  return trials.find(({ input }) => input.fit.id === fit.id)?.output ?? untried;
}

export function trialWork({ fit: { learner, problem }, usesInnerFolds }: ValidateInput): number {
  const { estimatedWork, blocks } = LEARNERS[learner].schedule(problem);
  return estimatedWork * blocks * (usesInnerFolds ? INNER_FOLDS : 1);
}

/** A multiplication and an addition for each class and each entry of the validation rows. */
function scoringWork({ fit: { problem }, validationRows, maxRows }: ValidateInput): number {
  return (problem.entries / problem.rows) * Math.min(validationRows, maxRows) * problem.classes * 2;
}
