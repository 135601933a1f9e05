import { encoderNotes } from '../../dataset/embeddings/find-encoders';
import { type PreparedDataset, prepareDataset } from '../../dataset/prepare';
import { planSplit } from '../../dataset/split/detection/plan-split';
import { describeHeldOut } from '../../dataset/split/held-out';
import { type FittedModel, fitsOf, modelOf, widestFits } from '../../dataset/training/fit';
import { saveModel } from '../../dataset/training/save-model';
import { ENGLISH_ENCODER } from '../../encoders/built-in';
import { encodingSeconds } from '../../encoders/encoder-spec';
import { concurrently } from '../../engine/concurrent-stages';
import { type Stages, stage } from '../../engine/stage';
import { bodyBytes } from '../../formats/chunks';
import { sum } from '../../math/statistics';
import { formatCount } from '../../messages/number-format';
import type { Retraining } from '../../model-registry/model-registry';
import type { ModelResult, TrainOutcome, ValidationMetrics } from '../../report/outcomes';
import { DEFAULT_LABEL_SEPARATOR } from '../../table/label-sets';
import type { RoleAssignment } from '../../table/roles';
import { inputName, surveySources } from '../../table/sources';
import type { TrainJob } from '../schema/job';
import { describeFeatures } from '../schema/resolve-features';
import { challenge } from './challenge';
import { crossValidate } from './cross-validation';
import { defaultModels, type InputSummary, prefersEncoder, shouldTune, usesInnerFolds } from './default-preset';
import { gatherDiagnostics } from './error-analysis';
import { type Evaluation, evaluateFits } from './evaluation';
import { exportAll } from './export-features';
import { fitModels, validationRowCount } from './fit-models';
import { INNER_FOLDS } from './inner-folds';
import { keepToLiveColumns, openLive } from './live-model';
import { compareModels, pairedLosses, rivalsOf } from './model-comparison';
import { blendedEntries, ENCODER_MODEL, needsClasses, resolveFeatures, resolveModelEntries } from './model-entries';
import { resolveObjective } from './objective';
import {
  baselineWarnings,
  idleTextWarnings,
  unpredictedClassWarnings,
  unscoredFoldWarnings,
  validationSizeWarnings,
} from './score-warnings';
import { indexOfBest, type ValidationScore } from './validation-score';

/** Reads labelled rows, trains each of the job's models on them, and evaluates the models on held-out test rows. */
export function* train({ retraining, ...requested }: TrainJob & { retraining?: Retraining }): Stages<TrainOutcome> {
  const names = [requested.group, requested.time].filter((name) => typeof name === 'string');
  const regression = requested.regression ?? (needsClasses(requested) ? false : undefined);
  const survey = yield* surveySources(requested, { names });
  const [live] = yield* stage('open-live', openLive, retraining?.live ? [retraining.live] : []);
  const kept = typeof live === 'object' ? keepToLiveColumns(requested, live, survey.sources) : undefined;
  const splitPlan = yield* planSplit({ ...(kept?.job ?? requested), regression }, survey.sources);
  const { assignment, by } = splitPlan;
  const { inputs } = assignment;
  // Whether the user listed the columns still matters, and the assignment lists them all.
  const job = { ...assignment.job, columns: requested.columns, ...(by && { [by.purpose]: by.name }) };
  const inputSummary = summariseInput(assignment);
  const allEntries = yield* resolveModelEntries(job, inputSummary, assignment);
  const allBlended = blendedEntries(job, allEntries, inputSummary);
  const data = yield* prepareDataset(job, splitPlan, {
    purpose: job.regression ? 'numbers' : 'classes',
    source: inputName(survey.sources),
    terms: allEntries.map(({ terms }) => terms),
    requests: (classCount) =>
      allEntries.map((entry) => ({ learner: entry.model, features: resolveFeatures(entry, inputSummary, classCount) })),
  });
  const classes = job.regression ? [] : data.classes;
  const defaults = defaultModels(inputSummary, classes.length);
  const entries = allEntries.filter(
    ({ model, name }) => job.models || name === ENCODER_MODEL || defaults.includes(model),
  );
  const blended = allBlended.filter((entry) => entries.includes(entry));
  const objective = resolveObjective(job, classes);
  const { metric } = objective;
  // Without tuning, there are too few validation rows to weigh a blend on.
  const isBlended = blended.length > 1 && (job.models !== undefined || data.encodes || shouldTune(job, data));
  const plan = { job, entries, blended: isBlended ? blended : [], inputSummary, inputs };
  const tuned = yield* fitModels(plan, data, objective, true);
  const fitted = tuned.map((model) => model.fitted);
  const leaks = tuned.flatMap(({ trials }) => trials.flatMap((trial) => trial.leaks));
  const fits = fitted.slice(0, entries.length).flatMap(fitsOf);
  const [{ labels }] = fitted;
  const positive = labels[objective.positive ?? -1];

  const isCrossValidated = usesInnerFolds(job, data);
  const validationRows = validationRowCount(job, data);
  const bestAmong = (indices: readonly number[]): number =>
    indices[
      indexOfBest(
        indices.map((index) => tuned[index].score),
        validationRows,
        metric,
        fits,
      )
    ];
  const embedded = entries.findIndex(({ name, terms }) => name === ENCODER_MODEL && terms.encoder);
  const accuracies = tuned.map(({ score }) => score?.accuracy);
  const best = prefersEncoder(accuracies[embedded], accuracies, data) ? embedded : bestAmong([...fitted.keys()]);
  const rivals = rivalsOf(fitted, best);
  const runnerUp = rivals.length > 0 ? bestAmong(rivals) : undefined;
  const losses = pairedLosses(metric, classes, inputSummary.isMultiLabel);
  const isByGroup = job.group !== undefined && job.test === undefined;
  const [evaluations, savedModels] = yield* concurrently(
    evaluateFits(fitted, data, { best: fitted[best], runnerUp: fitted[runnerUp ?? -1], losses, isByGroup }),
    stage('save', saveModel, fitted),
  );
  const namedFits = fits.map((fit, index) => ({ ...fit, id: fitted[index].id }));
  if (job.exportFeatures) yield* exportAll(namedFits, data);
  const crossValidations = yield* crossValidate(plan, data.folds, metric, positive);

  const rows = {
    read: data.rowCounts.read,
    train: data.fit + data.validation,
    test: data.test,
    rejected: data.rowCounts.rejected,
  };
  checkRowCounts(rows, sum(data.rowsByChunk.flat()), evaluations);
  const models = tuned.map(({ fitted: model, settings, score, trials, trialRows }, index): ModelResult => {
    const [widest] = widestFits(model);
    return {
      name: model.id,
      model: model.model,
      ...evaluations[index].metrics,
      ...describeThresholds(model),
      ...toValidationMetrics(score),
      crossValidation: crossValidations[index],
      ...savedModels[index],
      settings,
      features: describeFeatures(widest.features, entries[fits.indexOf(widest)].explicitFeatures),
      terms: widest.terms,
      trialRows,
      trials: trials.flatMap((trial) =>
        trial.scores.map((result) => ({
          settings: result.settings,
          idf: inputSummary.hasText ? trial.fit.features.weighting.idf : undefined,
          ...toValidationMetrics(result),
        })),
      ),
    };
  });
  const baseline = baselineOf(job, data, evaluations[0]);
  const { analyses } = evaluations[best];
  const contender = (index: number): Evaluation & { name: string } => ({
    ...evaluations[index],
    name: fitted[index].id,
  });
  const caveats = namedFits.flatMap(({ id, learner, problem }) => {
    const caveat = modelOf(learner).caveat?.(problem);
    return caveat ? [`"${id}" ${caveat}.`] : [];
  });
  const offersEncoder = inputSummary.hasText && job.preset === 'default' && !job.models && !data.encodes;
  const outcome: TrainOutcome = {
    type: 'train',
    job: {
      ...assignment.job,
      models: job.models ?? [...defaults, ...fitted.slice(entries.length).map(({ model }) => model)],
    },
    rows,
    validationRows,
    validationFolds: isCrossValidated ? INNER_FOLDS : undefined,
    rejectedByReason: data.rowCounts.byReason,
    labels: Object.fromEntries(classes.map((counts) => [counts.label, counts.fit + counts.validation + counts.test])),
    classes: classes.map(({ label }) => label),
    metric,
    positive,
    encodingSeconds: offersEncoder ? Math.ceil((rows.train + rows.test) * secondsToEncodeRow(assignment)) : undefined,
    terms: models[best].terms,
    shards: Math.max(...fits.map(({ problem }) => problem.shards)),
    baseline,
    models,
    best: fitted[best].id,
    comparison: runnerUp === undefined ? undefined : compareModels(contender(best), contender(runnerUp), losses),
    heldOut: describeHeldOut(job.seed, splitPlan, data.heldOutRanges),
    ...gatherDiagnostics(analyses, data, job.labelSeparator),
    notes: [
      ...survey.notes,
      ...(kept?.notes ?? []),
      ...assignment.notes,
      ...encoderNotes(job, entries[embedded]?.terms.encoder),
      ...data.notes,
      ...caveats,
      ...(job.promote && !retraining
        ? ['Outside datasets/, "promote" promotes nothing, and only keeps the split stable.']
        : []),
      ...models.flatMap(({ name, trialRows }) =>
        trialRows
          ? `"${name}" could neither win nor join a blend, so it keeps its trial's fit, on about ${formatCount(trialRows)} rows. List it in --models to train it on all.`
          : [],
      ),
    ],
    warnings: [
      ...survey.warnings,
      ...assignment.warnings,
      ...data.warnings,
      ...(leaks.length > 0 || job.columns ? leaks : idleTextWarnings(models[best], baseline, inputs, analyses)),
      ...validationSizeWarnings(validationRows),
      ...unscoredFoldWarnings(models[best]),
      ...baselineWarnings(models, fitted, baseline),
      ...unpredictedClassWarnings(models[best], labels, job),
    ],
  };
  const challenger = { outcome, fitted: fitted[best], data, sources: survey.sources };
  return { ...outcome, promotion: retraining && (yield* challenge(retraining, live, challenger)) };
}

function summariseInput({ job, sources, inputs: { text, cells, multiLabel } }: RoleAssignment<TrainJob>): InputSummary {
  const bodies = sources.filter(({ isTest }) => !isTest).flatMap((source) => source.bodies);
  return {
    hasText: text.length > 0,
    isTable: cells.some(({ type }) => type !== 'pairs'),
    isRegression: job.regression === true,
    isMultiLabel: multiLabel !== undefined,
    bytes: bodyBytes(bodies),
  };
}

/** Both built-in encoders have layers of one size. */
function secondsToEncodeRow({ reference: { table, choice } }: RoleAssignment<TrainJob>): number {
  return encodingSeconds(ENGLISH_ENCODER, sum(choice.text.map((column) => table.columns[column].meanLength)));
}

function toValidationMetrics(score?: ValidationScore): ValidationMetrics {
  return { validationAccuracy: score?.accuracy, validationLoss: score?.loss, validationScore: score?.value };
}

function describeThresholds({ decision, labels, shape }: FittedModel): Pick<ModelResult, 'threshold' | 'thresholds'> {
  if (decision.thresholds === undefined) return {};
  return shape.isMultiLabel
    ? { thresholds: Object.fromEntries(decision.thresholds.map((threshold, label) => [labels[label], threshold])) }
    : { threshold: decision.thresholds[0] };
}

/** Always predicting the training mean, the commonest class or the commonest set of labels. */
function baselineOf(
  { regression, labelSeparator = DEFAULT_LABEL_SEPARATOR }: TrainJob,
  data: PreparedDataset,
  { baseline }: Evaluation,
): TrainOutcome['baseline'] {
  if (regression) return { value: data.targetMean, ...baseline.mean };
  if (data.commonestLabels)
    return { label: data.commonestLabels.join(labelSeparator), accuracy: baseline.matches / data.test };
  const { label, test } = data.classes.reduce((a, b) => (b.fit + b.validation > a.fit + a.validation ? b : a));
  return { label, accuracy: test / data.test };
}

/** The readers, the split, the vectors and each evaluation count rows independently. The run fails if they disagree. */
function checkRowCounts(rows: TrainOutcome['rows'], vectors: number, evaluations: readonly Evaluation[]): void {
  const scored = evaluations.map((evaluation) => evaluation.scoredRows);
  const accepted = rows.train + rows.test;
  if (rows.read !== accepted + rows.rejected || vectors !== accepted || scored.some((count) => count !== rows.test)) {
    throw new Error(`The run cannot account for its rows: ${JSON.stringify({ ...rows, vectors, scored })}.`);
  }
}
