import type { OpenedModel } from '../../dataset/scoring/match-tables';
import type { HeldOut } from '../../dataset/split/held-out';
import type { Operation } from '../../engine/stage';
import { readJsonIfPresent } from '../../engine/stores/store';
import { without } from '../../math/grouping';
import { InputError } from '../../messages/errors';
import { quoteList } from '../../messages/phrases';
import type { ModelVersion } from '../../model-registry/model-registry';
import { openModelFile } from '../../model-registry/open-model-file';
import type { MetricValues } from '../../models/metrics/names';
import { bestModelOf, type TrainOutcome } from '../../report/outcomes';
import { RESULT_KEY } from '../../report/result';
import { columnsNamed, referenceTo } from '../../table/column-lookup';
import type { SurveyedSource } from '../../table/sources';
import type { TrainJob } from '../schema/job';
import type { UsualError } from './suspect-labels';

export interface LiveModel extends OpenedModel, Pick<TrainJob, 'label'> {
  readonly heldOut: HeldOut;
  readonly usual: UsualError;
}

/** A live model that cannot be opened does not fail the run, so the reason is returned. */
export const openLive: Operation<ModelVersion, LiveModel | string> = {
  name: 'open-live',
  kind: 'plan',
  async run({ folder, path, runId }, { inputs }) {
    const result = await readJsonIfPresent<TrainOutcome>(inputs, folder + RESULT_KEY);
    if (result === undefined) return `Its run, ${runId}, has been deleted.`;
    const { heldOut, job, rows, baseline, classes } = result;
    if (heldOut === undefined) return 'Its run did not record which rows it trained on.';
    const errorOf = (scores: MetricValues): number => scores.mae ?? 1 - (scores.accuracy as number);
    const best = bestModelOf(result);
    const scoresByClass = 'confusion' in best ? classes.map((label) => best.perClass[label]) : undefined;
    const usual = {
      rows: rows.test,
      model: errorOf(best),
      baseline: errorOf(baseline),
      byClass: scoresByClass?.map(({ recall, support }) => (support > 0 ? 1 - recall : 1)),
      isRegression: 'mae' in best,
    };
    return openModelFile(inputs, folder + path).then(
      ({ opened }) => ({ ...opened, heldOut, label: (job as TrainJob).label, usual }),
      (error) => (error instanceof InputError ? error.message : Promise.reject(error)),
    );
  },
};

/**
 * A retraining infers no column that the live model does not read. Its callers would not be sending one, and a row's side
 * of the split follows from its features.
 */
export function keepToLiveColumns(
  job: TrainJob,
  { description: { inputs }, label }: LiveModel,
  [{ tables }]: readonly SurveyedSource[],
): { job: TrainJob; notes: string[] } {
  const [table] = tables;
  const names = [...[...inputs.text, ...inputs.cellColumns].map(({ name }) => name), ...[label].flat()];
  const used = names.map((name) => (typeof name === 'string' ? columnsNamed(table, name) : []));
  const isChosen = job.columns ?? job.text ?? (job.label && String(job.label) !== String(label));
  if (isChosen || table.defaultColumns || used.some(({ length }) => length === 0)) return { job, notes: [] };
  const others = without([...table.columns.keys()], used.flat()).map((column) => referenceTo(table, column));
  const note = `Left out ${quoteList(others, 12)}, as the live model does; "columns": ["*"] in _job.json changes that.`;
  return {
    job: { ...job, label, ignore: others.length > 0 ? [...new Set([...(job.ignore ?? []), ...others])] : job.ignore },
    notes: others.length > 0 ? [note] : [],
  };
}
