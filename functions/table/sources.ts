import type { Stages } from '../engine/stage';
import { chunkSizeFor } from '../formats/chunks';
import type { Table } from '../formats/detected-table';
import { assertHasRows } from '../formats/empty-tables';
import type { ReadingOptions } from '../formats/reading-options';
import { LAYOUT_FIELDS } from '../formats/reading-options';
import type { Input, ReadingJob, Source } from './job-settings';
import { assertNoDuplicateTables, findTables, type SurveyRequest } from './survey';

/** Tables that have the same columns, with the job's settings filled in where the source has none. */
export interface SurveyedSource {
  readonly settings: Source;
  /** The source as the job declares it. Absent for the plain paths of `input` (or of `test`), which form one source. */
  readonly declared?: Source;
  readonly isTest: boolean;
  readonly tables: readonly Table[];
  readonly labelTables: readonly Table[];
}

/** What a job expects of its input, besides what its settings say. */
export type DetectionHints = Partial<Pick<ReadingOptions, 'names' | 'mayBeOneColumn' | 'modelLayout'>>;

const INHERITED_FIELDS = ['label', 'text', 'labelMap', ...LAYOUT_FIELDS] as const;
const MAX_MESSAGES = 10;

/** Finds the tables of each of a job's sources. */
export function* surveySources(
  job: ReadingJob,
  { names = [], ...hints }: DetectionHints = {},
): Stages<{ sources: SurveyedSource[]; notes: string[]; warnings: string[] }> {
  const inherited = Object.fromEntries(INHERITED_FIELDS.map((field) => [field, job[field]]));
  const toSources = (inputs: readonly Input[], isTest: boolean): Omit<SurveyedSource, 'tables' | 'labelTables'>[] => {
    const path = inputs.filter((input) => typeof input === 'string');
    const declaredSources = inputs.filter((input) => typeof input !== 'string');
    return [
      ...(path.length > 0 ? [{ settings: { ...inherited, path } as Source, isTest }] : []),
      ...declaredSources.map((declared) => ({ settings: { ...inherited, ...declared }, declared, isTest })),
    ];
  };
  const listed = [...toSources(job.input, false), ...toSources(job.test ?? [], true)];
  const listedColumns = [
    ...(job.columns ?? []).map((column) => (typeof column === 'object' ? column.name : column)),
    ...(job.ignore ?? []),
  ];
  // Two for each source: its own files, then its label files.
  const requests = listed.flatMap(({ settings }) => [
    surveyRequest(settings, [...names, ...listedColumns], hints),
    surveyRequest({ path: [], id: settings.id, label: settings.label, encoding: job.encoding, ...settings.labels }),
  ]);
  const { tables, notes, warnings } = yield* findTables(requests, chunkSizeFor(job.chunkSize));
  const sources = listed.map((source, index) => ({
    ...source,
    tables: tables[2 * index],
    labelTables: tables[2 * index + 1],
  }));
  assertNoDuplicateTables(sources.flatMap((source) => source.tables));
  tables.forEach(assertHasRows);
  return { sources, notes: truncateMessages(notes), warnings: truncateMessages(warnings) };
}

function surveyRequest(
  source: Source,
  extraColumns: readonly (string | number)[] = [],
  hints: DetectionHints = {},
): SurveyRequest {
  const names = [...labelNames(source.label), source.id, ...(source.text ?? []), ...extraColumns].filter(
    (name) => typeof name === 'string',
  );
  const options: ReadingOptions = {
    ...Object.fromEntries(LAYOUT_FIELDS.map((field) => [field, source[field]])),
    ...hints,
    extractsLabels: true,
    names,
  };
  return { paths: source.path, options };
}

/** A name with commas in it may be one column or several. */
function labelNames(label: Source['label']): string[] {
  return [label].flat().flatMap((name) => (typeof name === 'string' ? [...new Set([name, ...name.split(',')])] : []));
}

export function truncateMessages(messages: readonly string[]): string[] {
  const omitted = messages.length - MAX_MESSAGES;
  return omitted > 1 ? [...messages.slice(0, MAX_MESSAGES), `And ${omitted} more of the kind.`] : [...messages];
}

/** The name by which messages refer to the input. */
export function inputName(sources: readonly SurveyedSource[]): string {
  const tables = sources.filter(({ isTest }) => !isTest).flatMap((source) => source.tables);
  return tables.length === 1 ? tables[0].name : 'The input';
}
