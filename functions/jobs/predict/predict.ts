import { type Baseline, baselineOf } from '../../dataset/drift/baseline';
import { type ScoringOptions, scoreTables, surveyForScoring } from '../../dataset/scoring/score-tables';
import { sha256Of } from '../../dataset/training/save-model';
import { requireEncoders } from '../../encoders/library';
import { type Operation, type Stages, stage } from '../../engine/stage';
import { readJsonIfPresent, type Store } from '../../engine/stores/store';
import { sum } from '../../math/statistics';
import { InputError } from '../../messages/errors';
import { Labeller } from '../../models/labeller';
import { encodersOf } from '../../models/model-description';
import { decodeModel } from '../../models/model-file';
import type { PredictOutcome } from '../../report/outcomes';
import { bestModelPath, RESULT_KEY, type Result } from '../../report/result';
import { reportRejectedRows } from '../../table/rejected-rows';
import { inputName, truncateMessages } from '../../table/sources';
import type { PredictJob } from '../schema/job';
import { findDrift } from './find-drift';
import { evaluateLabelledRows } from './labelled-rows';

/** Finds the model file, or the best model in a run's folder, and reads its description. */
const openModel: Operation<
  Pick<PredictJob, 'model' | 'encoder' | 'failOnDrift'>,
  Pick<ScoringOptions, 'model' | 'description' | 'terms' | 'moments'> & { baseline: Baseline }
> = {
  name: 'open-model',
  kind: 'plan',
  async run({ model: location, encoder, failOnDrift }, { inputs }) {
    const folder = location.replace(/[\\/]*(result\.json)?$/, '');
    const isFile = folder === location && (await inputs.stat(location)) !== undefined;
    const key = isFile ? location : await findBestModel(inputs, folder);
    if (!(await inputs.stat(key)))
      throw new InputError(`${inputs.address(key)} does not exist. Give a .shoal file, or a whole run's folder.`);
    const bytes = await inputs.read(key);
    const file = decodeModel(bytes, inputs.address(key));
    const { description, sources } = file;
    if (failOnDrift && !file.profile)
      throw new InputError(
        `${inputs.address(key)} is from an earlier release, and has no profile of its training rows to tell drift by. Train it again, or leave out --fail-on-drift.`,
      );
    await requireEncoders(encodersOf({ sources }), encoder);
    return {
      model: { store: 'inputs', key, sha256: sha256Of([bytes]) },
      description,
      terms: sources.map(({ terms }) => terms),
      moments: sources[0].moments,
      baseline: baselineOf(file).baseline,
    };
  },
};

async function findBestModel(inputs: Store, folder: string): Promise<string> {
  const path = bestModelPath(await readJsonIfPresent<Result>(inputs, `${folder}/${RESULT_KEY}`));
  if (path !== undefined) return `${folder}/${path}`;
  throw new InputError(
    `${inputs.address(folder)} is neither a model nor the folder of a run that has trained one. Give a .shoal file.`,
  );
}

/** Scores rows with a saved model, in input order, and evaluates it on any rows that have a label. */
export function* predict(job: PredictJob): Stages<PredictOutcome> {
  const { model, encoder, failOnDrift } = job;
  const [{ baseline, ...opened }] = yield* stage('open-model', openModel, [{ model, encoder, failOnDrift }]);
  const { description } = opened;
  const { decision } = new Labeller(description, job);
  const { text, cellColumns, label, width = text.length + 1 } = description.inputs;
  const names = [...text, ...cellColumns, label].flatMap((column) =>
    column?.name && !(column === label && /^(folder|top folder|file)$/.test(column.name)) ? [column.name] : [],
  );
  const hasHeader = [...text, ...cellColumns].every(({ name }) => name !== undefined);
  const modelLayout = { widths: [width, width - 1], hasHeader };
  const survey = yield* surveyForScoring(job, { names, modelLayout });
  const checksShift = !job.columns?.includes('*');
  const scoring = yield* scoreTables(survey.sources, {
    ...job,
    ...opened,
    folder: 'predictions',
    checksShift,
    measuresDrift: true,
  });
  const { chunks } = scoring;
  const rowCounts = yield* reportRejectedRows(chunks, job.maxMalformedShare);
  const rows = { read: rowCounts.read, scored: sum(chunks.map((chunk) => chunk.rows)), rejected: rowCounts.rejected };
  if (rows.read !== rows.scored + rows.rejected)
    throw new Error(`The run cannot account for its rows: ${JSON.stringify(rows)}.`);
  if (rows.scored === 0)
    throw new InputError(
      [
        `${inputName(survey.sources)} has no rows that can be scored.`,
        ...rowCounts.warnings,
        'Check that it has values in the columns that the model was trained on.',
      ].join(' '),
    );
  const { warnings, ...evaluation } = yield* evaluateLabelledRows(chunks, description);
  const headerless = survey.sources
    .flatMap(({ tables }) => tables)
    .find(({ columns }) => columns[0].name === undefined);
  const found = findDrift(
    chunks.flatMap(({ drift }) => (drift ? [drift] : [])),
    baseline,
    description,
  );
  const lacksLabels = job.label === undefined && warnings.length > 0 && !evaluation.metrics;
  // A text of familiar words is in its place, whatever stands beside it.
  if (checksShift && headerless && lacksLabels && (cellColumns.length > 0 || found.hasForeignText)) {
    throw new InputError(
      `${headerless.name} has no header, and no labels where the model's input had them, so its columns may be shifted. Put them in the order of the training input, or add --columns '*' to score them as they are.`,
    );
  }
  return {
    type: 'predict',
    job,
    model: description.model,
    rows,
    rejectedByReason: rowCounts.byReason,
    predicted: Object.fromEntries(
      description.labels.map((name, index) => [name, sum(chunks.map(({ predicted }) => predicted[index]))]),
    ),
    positive: description.labels[decision.positive ?? -1],
    threshold: decision.positive === undefined ? job.threshold : decision.thresholds?.[0],
    drift: found.drift,
    columns: scoring.parquet,
    ...evaluation,
    notes: [...survey.notes, ...scoring.columnNotes, ...scoring.outputNotes],
    warnings: [
      ...survey.warnings,
      ...rowCounts.warnings,
      ...truncateMessages(found.warnings),
      ...scoring.warnings,
      ...warnings,
    ],
  };
}
