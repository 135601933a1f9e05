import type { TermSettings } from '../../features/feature-settings';
import { type ColumnMoments, inputMeans } from '../../features/moments';
import type { Table } from '../../formats/detected-table';
import { without } from '../../math/grouping';
import { InputError } from '../../messages/errors';
import type { ModelDescription } from '../../models/model-description';
import type { ColumnRoles } from '../../table/column-choice';
import { type ColumnReference, findColumn, referenceTo } from '../../table/column-lookup';
import { hasIdName, isIdLike } from '../../table/column-types';
import { classNameMap } from '../../table/dataset-conventions';
import type { LabelMap, ReadingJob, Source } from '../../table/job-settings';
import { normaliseLabel } from '../../table/labels';
import { adaptToModel, findModelColumns } from '../../table/model-columns';
import { type DetectionHints, type SurveyedSource, surveySources } from '../../table/sources';
import type { ModelAddress } from './score-chunks';

/** The fields of a job that scores rows, which say how its output is written. */
export interface ScoringJob extends ReadingJob {
  readonly keep?: readonly ColumnReference[];
  readonly gzip: boolean;
  readonly escape: boolean;
}

/** What the planner knows of a model file. */
export interface OpenedModel {
  readonly model: ModelAddress;
  readonly description: ModelDescription;
  /** Those of each of its sources. */
  readonly terms: readonly TermSettings[];
  readonly moments?: ColumnMoments;
}

interface MatchedTable {
  readonly table: Table;
  readonly settings: Source;
  readonly roles: ColumnRoles;
  readonly labelMap?: LabelMap;
}

/** What the models' columns would look like in an input. Without a header, it is laid out as the first model's was. */
export function expectedLayout(descriptions: readonly ModelDescription[]): DetectionHints {
  const names = descriptions.flatMap(({ inputs: { text, cellColumns, label } }) =>
    [...text, ...cellColumns, label].flatMap((column) =>
      column?.name && !(column === label && /^(folder|top folder|file)$/.test(column.name)) ? [column.name] : [],
    ),
  );
  const { text, cellColumns, width = text.length + 1 } = descriptions[0].inputs;
  const hasHeader = [...text, ...cellColumns].every(({ name }) => name !== undefined);
  return { names, modelLayout: { widths: [width, width - 1], hasHeader } };
}

/** Surveys the inputs to be scored. */
export function* surveyForScoring(job: ScoringJob, expected: DetectionHints = {}): ReturnType<typeof surveySources> {
  const names = [...(expected.names ?? []), ...(job.keep ?? []).filter((column) => typeof column === 'string')];
  const survey = yield* surveySources(job, { ...expected, names, mayBeOneColumn: true });
  if (survey.sources.some(({ settings }) => settings.labels))
    throw new InputError('Labels are joined only for training. Remove "labels" and "id".');
  return survey;
}

/** Finds a model's columns in every table. */
export function matchTables(
  sources: readonly SurveyedSource[],
  { description, moments = [] }: OpenedModel,
  columns?: ReadingJob['columns'],
): MatchedTable[] {
  const { inputs } = description;
  const means = inputMeans(moments, inputs.cells);
  return sources.flatMap(({ tables, settings }) =>
    tables.map((surveyed) => {
      const table = adaptToModel(surveyed, inputs);
      const roles = findModelColumns(table, inputs, { ...settings, columns }, means);
      return { table, settings, roles, labelMap: chooseLabelMap(table, roles.label, settings, description) };
    }),
  );
}

/** A file's own class names are used only if the model knows them, since it may have been trained on the codes. */
function chooseLabelMap(
  table: Table,
  label: number | undefined,
  { labelMap }: Source,
  { labels, inputs }: ModelDescription,
): LabelMap | undefined {
  const classNames = classNameMap([[table, label]]);
  const known = new Set(labels.map(normaliseLabel));
  const areKnown = Object.values(classNames ?? {}).some((name) => known.has(normaliseLabel(String(name))));
  return labelMap ?? (areKnown ? classNames : inputs.labelMap);
}

/** The columns to copy to the output when the job has no `keep`: those that identify a row. */
export function chooseKeptColumns({ table, roles }: MatchedTable): ColumnReference[] {
  if ('files' in table.detected) return ['folder', 'file'];
  const ids = [...table.columns.keys()].filter((column) => isIdLike(table.columns[column]));
  const id =
    ids.find((column) => hasIdName(table.columns[column])) ?? without(ids, [...roles.text, ...roles.cells]).at(0);
  return id === undefined ? [] : [referenceTo(table, id)];
}

/** `reserved` are the names of the output's own columns. */
export function nameKeptColumns(table: Table, keep: readonly ColumnReference[], reserved: readonly string[]): string[] {
  return keep
    .map((reference) => findColumn(table, reference, 'keep'))
    .map((column) => table.columns[column].name || `column ${column + 1}`)
    .map((name) => (reserved.includes(name.toLowerCase()) ? `input ${name}` : name));
}
