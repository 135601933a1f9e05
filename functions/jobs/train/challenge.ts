import { evaluatePair, testPair } from '../../dataset/comparison/paired-results';
import { chunkRefs } from '../../dataset/parse/row-metadata';
import type { PreparedDataset } from '../../dataset/prepare';
import { fileDigest, type HeldOut } from '../../dataset/split/held-out';
import { TEST } from '../../dataset/split/stratified-buckets';
import type { FittedModel } from '../../dataset/training/fit';
import { withStagePrefix } from '../../engine/concurrent-stages';
import { type Stages, stage } from '../../engine/stage';
import { inputMeans } from '../../features/moments';
import type { InputFile } from '../../formats/input-files';
import { InputError } from '../../messages/errors';
import { pluralise } from '../../messages/phrases';
import type { Retraining } from '../../model-registry/model-registry';
import type { MetricName, MetricValues } from '../../models/metrics/names';
import { pairedMetric } from '../../models/metrics/paired-test';
import { answerKind } from '../../models/model';
import { bestModelOf, type Promotion, type TrainOutcome } from '../../report/outcomes';
import { formatMetric, metricTitle } from '../../report/score-text';
import type { ColumnRoles } from '../../table/column-choice';
import { findModelColumns } from '../../table/model-columns';
import type { LabelledBody } from '../../table/roles';
import type { SurveyedSource } from '../../table/sources';
import type { TrainJob } from '../schema/job';
import { compareHeldOut, type LiveRoles } from './held-out-comparison';
import type { LiveModel } from './live-model';
import { findObjection } from './promotion-rule';

/** What a train job has found by the time that its best model can challenge the live one. */
export interface Challenger {
  readonly outcome: TrainOutcome;
  readonly fitted: FittedModel;
  readonly data: PreparedDataset;
  readonly sources: readonly SurveyedSource[];
}

type Verdict = Pick<Promotion, 'isPromoted' | 'reason' | 'comparison'>;

/** Decides whether a retrained model is to replace the live one. `opened` is that model, or why it cannot be read. */
export function* challenge(
  { name, live }: Retraining,
  opened: LiveModel | string | undefined,
  challenger: Challenger,
): Stages<Promotion> {
  const { reason, ...verdict } = opened
    ? yield* withStagePrefix('live-', judge(opened, challenger))
    : { isPromoted: true, reason: 'It is the first model of its name.' };
  const isWanted = (challenger.outcome.job as TrainJob).promote === 'auto';
  return {
    name,
    ...verdict,
    ...(isWanted ? { reason } : { isPromoted: false, reason: `"promote" is "never". ${reason}` }),
    live: live && { runId: live.runId, version: live.version },
  };
}

function* judge(live: LiveModel | string, { outcome, fitted, data, sources }: Challenger): Stages<Verdict> {
  if (typeof live === 'string') return incomparable(live);
  const { path, sha256 } = bestModelOf(outcome);
  if (sha256 === live.model.sha256) return { isPromoted: false, reason: 'It is the same model as the live one.' };
  const kind = answerKind(live.description.shape);
  if (kind !== answerKind(fitted.shape)) return incomparable(`It gives ${kind}.`);
  const job = outcome.job as TrainJob;
  const { files, ...heldOut } = live.heldOut;
  const { by, seed } = outcome.heldOut as HeldOut;
  if (!job.test && (by !== heldOut.by || (by?.startsWith('group') && seed !== heldOut.seed)))
    return incomparable(
      `Its rows were split by ${heldOut.by ?? 'content'}, and these by ${by ?? 'content'}, or with another seed.`,
    );
  const withLiveRoles = liveRolesAdder(live, sources);
  if (typeof withLiveRoles === 'string') return incomparable(withLiveRoles);

  const metric = outcome.metric as MetricName;
  const { parsedChunks, rowsByChunk } = data;
  const refs = chunkRefs(parsedChunks).filter(({ chunk }) => rowsByChunk[chunk][TEST] > 0);
  const shared = {
    models: [live.model, { store: 'results', key: path, sha256 } as const],
    loss: pairedMetric(metric, fitted.shape.isMultiLabel),
    chunks: 2 * refs.length,
    files: fitted.members[0].fit.set.files,
    // A test set is taken as it is, unless the live model's run can tell which of its rows it held out.
    heldOut: job.test && (heldOut.by || heldOut.ranges?.length === 0) ? { seed } : heldOut,
    usual: live.usual,
  };
  const tasks = refs.map((ref) => {
    const { task } = parsedChunks[ref.chunk];
    const pieces = task.pieces.map((piece) => ({ ...piece, body: withLiveRoles(piece.body, task.isTest) }));
    return { ...shared, ref, task: { ...task, pieces } };
  });
  const outputs = yield* stage('compare', compareHeldOut, tasks);
  const parts = outputs.flatMap(({ earlier, added }) => [earlier, added]);
  const [{ metrics: before }, { metrics: after }] = yield* evaluatePair(parts, [live.description, fitted]);
  if (after === undefined) return incomparable('No test row is known to be new to it.');
  if (before === undefined) return incomparable("It has none of the test rows' labels.");

  const [liveScore, score] = [before, after].map((scores: MetricValues) => scores[metric]);
  const objection = findObjection(outputs, [before, after], live.usual);
  const scores = `Its ${metricTitle(metric, after)} is ${formatMetric(metric, score)}, against the live model's ${formatMetric(metric, liveScore)}, on ${pluralise(after.rows, 'row')} that neither trained on.`;
  return {
    isPromoted: objection === undefined,
    reason: `${objection ?? 'The new model is not worse.'} ${scores}`,
    comparison: { rows: after.rows, metric, score, liveScore, pValue: testPair(parts).pValue },
  };
}

function incomparable(reason: string): Verdict {
  return {
    isPromoted: false,
    reason: `The live model cannot be compared with it. ${reason} To use the new one, run "shoal promote".`,
  };
}

/** Returns a function that tells a body how the live model reads it, or the reason why that model cannot. */
function liveRolesAdder(
  { description: { inputs }, moments = [], heldOut }: LiveModel,
  sources: readonly SurveyedSource[],
): ((body: LabelledBody, isTest: boolean) => LabelledBody) | string {
  const means = inputMeans(moments, inputs.cells);
  const columnsByFile = new Map<InputFile['name'], ColumnRoles>();
  try {
    for (const { tables, settings } of sources) {
      for (const table of tables) {
        const columns = findModelColumns(table, inputs, { text: settings.labels && settings.text }, means);
        for (const { file } of table.bodies) columnsByFile.set(file.name, columns);
      }
    }
  } catch (error) {
    if (error instanceof InputError) return error.message;
    throw error;
  }
  const known = new Set(heldOut.files);
  return (body, isTest) => {
    const { text, cells, formats } = columnsByFile.get(body.file.name) as ColumnRoles;
    const isEarlier = isTest || known.has(fileDigest(body.file));
    const live: LiveRoles = { columns: { text, cells, formats }, added: isEarlier ? undefined : body.file.name };
    const wanted = [...new Set([...body.wanted, ...text, ...cells])];
    return { ...body, wanted, roles: { ...body.roles, live } as ColumnRoles };
  };
}
