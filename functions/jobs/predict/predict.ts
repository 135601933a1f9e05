import { type Baseline, baselineOf } from '../../dataset/drift/baseline';
import { evaluateLabelledRows } from '../../dataset/scoring/labelled-rows';
import { expectedLayout, type OpenedModel, surveyForScoring } from '../../dataset/scoring/match-tables';
import { scoreTables } from '../../dataset/scoring/score-tables';
import { type Operation, type Stages, stage } from '../../engine/stage';
import { sum } from '../../math/statistics';
import { InputError } from '../../messages/errors';
import { openModelFile } from '../../model-registry/open-model-file';
import { Labeller } from '../../models/labeller';
import type { PredictOutcome } from '../../report/outcomes';
import { reportRejectedRows } from '../../table/rejected-rows';
import { inputName, truncateMessages } from '../../table/sources';
import type { PredictJob } from '../schema/job';
import { findDrift } from './find-drift';

const openModel: Operation<
  Pick<PredictJob, 'model' | 'encoder' | 'failOnDrift'>,
  OpenedModel & { baseline: Baseline }
> = {
  name: 'open-model',
  kind: 'plan',
  async run({ model, encoder, failOnDrift }, { inputs }) {
    const { opened, file } = await openModelFile(inputs, model, encoder);
    if (failOnDrift && !file.profile)
      throw new InputError(
        `${inputs.address(opened.model.key)} is from an earlier release, and has no profile of its training rows to tell drift by. Train it again, or leave out --fail-on-drift.`,
      );
    return { ...opened, baseline: baselineOf(file).baseline };
  },
};

/** Scores rows with a saved model, in input order, and evaluates it on any rows that have a label. */
export function* predict(job: PredictJob): Stages<PredictOutcome> {
  const { model, encoder, failOnDrift } = job;
  const [{ baseline, ...opened }] = yield* stage('open-model', openModel, [{ model, encoder, failOnDrift }]);
  const { description } = opened;
  const { decision } = new Labeller(description, job);
  const { cellColumns } = description.inputs;
  const survey = yield* surveyForScoring(job, expectedLayout([description]));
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
