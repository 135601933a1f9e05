import { evaluatePair, testPair } from '../../dataset/comparison/paired-results';
import { type Pair, sharedPositive } from '../../dataset/comparison/paired-scorer';
import { secondsToEncode } from '../../dataset/embeddings/texts';
import { cutInputChunks } from '../../dataset/parse/parse-sources';
import {
  chooseKeptColumns,
  expectedLayout,
  matchTables,
  nameKeptColumns,
  type OpenedModel,
  surveyForScoring,
} from '../../dataset/scoring/match-tables';
import { type Operation, type Stages, stage } from '../../engine/stage';
import { chunkBytes, chunkSizeFor, sliceBody } from '../../formats/chunks';
import { sum } from '../../math/statistics';
import { InputError } from '../../messages/errors';
import { openModelFile } from '../../model-registry/open-model-file';
import type { LabelMetrics } from '../../models/metrics/evaluator';
import { defaultMetric, isLoss, METRIC_TITLES, type MetricValues } from '../../models/metrics/names';
import { pairedMetric, SIGNIFICANCE_LEVEL } from '../../models/metrics/paired-test';
import { answerKind } from '../../models/model';
import type { ComparedModel, CompareOutcome } from '../../report/outcomes';
import { findColumn, referenceTo } from '../../table/column-lookup';
import { normaliseLabel } from '../../table/labels';
import { adaptToModel } from '../../table/model-columns';
import { commitParts } from '../../table/output/parts';
import { readChunks } from '../../table/read-chunks';
import { reportRejectedRows } from '../../table/rejected-rows';
import { toLabelledBodies } from '../../table/roles';
import { inputName, type SurveyedSource } from '../../table/sources';
import type { CompareJob } from '../schema/job';
import { ANSWER_COLUMNS, type ComparedBody, compareChunk } from './compare-chunk';

const NAMES = ['A', 'B'];
const MAX_EXAMPLES = 20;
/** A task encodes its own texts, and this much takes it about ten seconds. */
const ENCODED_CHUNK_BYTES = 2 ** 18;

const openModel: Operation<string, OpenedModel> = {
  name: 'open-model',
  kind: 'plan',
  run: async (location, { inputs }) => (await openModelFile(inputs, location)).opened,
};

/** Scores the same rows with two models, and tests whether they differ by more than chance. */
export function* compare(job: CompareJob): Stages<CompareOutcome> {
  const opened = yield* stage('open-model', openModel, job.models);
  const descriptions = opened.map(({ description }) => description);
  const [{ shape }] = descriptions;
  const [kind, rivalKind] = descriptions.map((description) => answerKind(description.shape));
  if (kind !== rivalKind || shape.isClustering)
    throw new InputError(`A gives ${kind} and B ${rivalKind}. Give two classifiers, or two regressions, of one kind.`);
  const metric = job.metric ?? defaultMetric(shape);
  const survey = yield* surveyForScoring(job, expectedLayout(descriptions));
  const { bodies, keptNames } = matchBoth(survey.sources, opened, job);

  const terms = opened.flatMap((model) => model.terms);
  const encoder = terms.find((set) => set.encoder)?.encoder;
  const chunkSize = Math.min(chunkSizeFor(job.chunkSize, bodies), encoder ? ENCODED_CHUNK_BYTES : Infinity);
  const sliced = encoder ? bodies.flatMap((body) => sliceBody(body, chunkSize)) : bodies;
  const loss = pairedMetric(metric, shape.isMultiLabel);
  const tasks = cutInputChunks(sliced, chunkSize, terms).map((pieces, chunk, { length }) => ({
    chunk,
    attempt: 0,
    pieces,
    models: opened.map(({ model }) => model),
    loss,
    chunks: length,
    keptNames,
    escape: job.escape,
    gzip: job.gzip,
    examples: chunk < MAX_EXAMPLES ? Math.ceil(MAX_EXAMPLES / length) : 0,
    encodingSeconds: encoder ? secondsToEncode([encoder], chunkBytes(pieces)) : 0,
  }));
  const chunks = yield* readChunks('compare', compareChunk, tasks);
  yield* commitParts(chunks);
  const { read, rejected, byReason, warnings } = yield* reportRejectedRows(chunks, job.maxMalformedShare);
  const rows = { read, scored: sum(chunks.map(({ models }) => models[0].rows)), rejected };
  if (read !== rows.scored + rejected) throw new Error(`The run cannot account for its rows: ${JSON.stringify(rows)}.`);

  const evaluations = yield* evaluatePair(chunks, descriptions);
  const models = evaluations.map(({ metrics, classes, warnings: [reason] }, index): ComparedModel => {
    if (metrics === undefined)
      throw new InputError(reason ? `${NAMES[index]}: ${reason}` : unlabelledMessage(inputName(survey.sources)));
    const { key, sha256 } = opened[index].model;
    return { name: NAMES[index], model: descriptions[index].model, path: key, sha256, ...metrics, classes };
  });
  const [scoreA, scoreB] = models.map((scores: MetricValues) => scores[metric]);
  if (scoreA === undefined || scoreB === undefined)
    throw new InputError(`These models and rows have no ${METRIC_TITLES[metric]}. Give another --metric.`);
  const best = Number(isLoss(metric) ? scoreB < scoreA : scoreB > scoreA);
  const { losses, pValue } = testPair(chunks);
  const isAhead = losses[best] < losses[1 - best];
  const isSignificant = pValue < SIGNIFICANCE_LEVEL;
  return {
    type: 'compare',
    job,
    rows,
    rejectedByReason: byReason,
    metric,
    positive: sharedPositive(descriptions),
    models,
    best: NAMES[best],
    comparison: { runnerUp: NAMES[1 - best], metric: loss, isAhead, pValue, isSignificant },
    isWorse: best === 0 && isAhead && isSignificant,
    changes: shape.isRegression ? {} : changesByClass(models as Pair<LabelMetrics>),
    disagreements: sum(chunks.map((chunk) => chunk.disagreements)),
    examples: chunks.flatMap((chunk) => chunk.examples).slice(0, MAX_EXAMPLES),
    notes: survey.notes,
    warnings: [
      ...survey.warnings,
      ...warnings,
      ...evaluations.flatMap((evaluation, index) => evaluation.warnings.map((text) => `${NAMES[index]}: ${text}`)),
    ],
  };
}

function unlabelledMessage(input: string): string {
  return `${input} has no rows with a label that both models can read. Check its columns, or name the label with --label.`;
}

/** A row that is written out has its id, and the columns that A reads. */
function matchBoth(
  sources: readonly SurveyedSource[],
  opened: Pair<OpenedModel>,
  job: CompareJob,
): { bodies: ComparedBody[]; keptNames: string[] } {
  const [inputsA, inputsB] = opened.map(({ description }) => description.inputs);
  const adapted = sources.map((source) => ({
    ...source,
    tables: source.tables.map((table) => {
      const isConverted = table.bodies.some((body) => body.format === 'parquet' && body.conversions.length > 0);
      if (isConverted && inputsA.readsRawParquet !== inputsB.readsRawParquet)
        throw new InputError(`The models are of releases that read ${table.name} differently. Give it as CSV.`);
      return adaptToModel(adaptToModel(table, inputsA), inputsB);
    }),
  }));
  const [matches, rivals] = opened.map((model) => matchTables(adapted, model, job.columns));
  const [{ table, roles }] = matches;
  const features = [...roles.text, ...roles.cells].map((column) => referenceTo(table, column));
  const keep = job.keep ?? [...new Set([...chooseKeptColumns(matches[0]), ...features])];
  const bodies = matches.flatMap((match, index) => {
    const { roles: rivalRoles, labelMap } = rivals[index];
    if (match.roles.label === undefined && rivalRoles.label === undefined)
      throw new InputError(unlabelledMessage(match.table.name));
    if (match.roles.label !== rivalRoles.label)
      throw new InputError(`The models take different columns of ${match.table.name} as the label. Add --label.`);
    // A model may take the text of a file that has other names for its columns.
    const own = [...match.roles.text, ...match.roles.cells];
    const keptColumns = keep.map(
      (column) => (job.keep ? undefined : own[features.indexOf(column)]) ?? findColumn(match.table, column, 'keep'),
    );
    const extraColumns = [...keptColumns, ...rivalRoles.text, ...rivalRoles.cells];
    return toLabelledBodies(match.table, match.roles, extraColumns).map((body) => ({
      ...body,
      keptColumns,
      labelMap: match.labelMap,
      rival: { roles: rivalRoles, labelMap },
    }));
  });
  return { bodies, keptNames: nameKeptColumns(table, keep, ANSWER_COLUMNS) };
}

function changesByClass([a, b]: Pair<LabelMetrics>): CompareOutcome['changes'] {
  const ofB = new Map(Object.entries(b.perClass).map(([label, scores]) => [normaliseLabel(label), scores]));
  return Object.fromEntries(
    Object.entries(a.perClass).flatMap(([label, { support, precision, recall, f1 }]) => {
      const after = ofB.get(normaliseLabel(label));
      if (support === 0 || after === undefined) return [];
      return [
        [label, { support, precision: after.precision - precision, recall: after.recall - recall, f1: after.f1 - f1 }],
      ];
    }),
  );
}
