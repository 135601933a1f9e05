import type { Table } from '../formats/detected-table';
import type { SelectedBody } from '../formats/readers';
import { InputError } from '../messages/errors';
import { quoteList } from '../messages/phrases';
import { describeChoice, type ReferenceTable } from './choice-notes';
import { assertNoLeak, type ColumnRoles, chooseColumns, columnMatcher } from './column-choice';
import { type ColumnReference, chooseText, columnsNamed, findColumn, matchColumn, referenceTo } from './column-lookup';
import { poolTables } from './column-sampling';
import { classNameMap, pooledSplitWarnings } from './dataset-conventions';
import { indicatorNames } from './indicator-columns';
import type { Input, ReadingJob, Source } from './job-settings';
import { chooseLabelColumns } from './label-choice';
import { describeFindings, type LabelFindings } from './label-findings';
import { describeModelInputs, type ModelInputs } from './model-inputs';
import { labelColumns } from './row-labels';
import type { SurveyedSource } from './sources';
import { assertHasGroups, withSplitRoles } from './split-columns';
import { findToolColumns } from './tool-columns';

/**
 * A body with its column roles. In a join, a text body's label is a virtual column after its last real one, and a label
 * body has no features.
 */
export type LabelledBody = SelectedBody & { readonly roles: ColumnRoles };

export interface LabelledSource {
  readonly isTest: boolean;
  readonly labelMap?: Source['labelMap'];
  /** The label map comes from the files' metadata, and not from the job. */
  readonly hasClassNames: boolean;
  readonly bodies: readonly LabelledBody[];
  /** The bodies of a separate label file, if the labels are joined by id. */
  readonly labelBodies?: readonly LabelledBody[];
}

/** How a source's label file is joined to its texts. */
interface ResolvedJoin {
  /** The id column of the source's first text table. */
  readonly id: number;
  readonly settings: NonNullable<Source['labels']>;
  readonly labelFile: ReferenceTable['labelFile'];
  readonly bodies: readonly LabelledBody[];
  readonly notes: readonly string[];
}

export interface RoleAssignment<J> {
  readonly sources: readonly LabelledSource[];
  /** The job with the inferred columns filled in. */
  readonly job: J;
  readonly notes: readonly string[];
  readonly warnings: readonly string[];
  /** The first source's columns, and those that were chosen. */
  readonly reference: ReferenceTable;
  /** The input schema of a model trained on these rows. It is taken from the first source. */
  readonly inputs: ModelInputs;
}

/**
 * Decides which columns of each table are the label and the features. Test files given as plain paths use the same
 * columns as the inputs given as plain paths.
 */
export function assignRoles<J extends ReadingJob>(
  requested: J,
  surveyed: readonly SurveyedSource[],
  needsLabel: boolean,
  labelFindings: LabelFindings = {},
): RoleAssignment<J> {
  const { isAmount, lists, casedLabels, relatives } = labelFindings;
  const job = {
    ...requested,
    ...(isAmount && { regression: true }),
    ...(lists && { multiLabel: true, labelSeparator: lists.separator }),
  };
  const allTables = surveyed.flatMap(({ tables }) => tables);
  const isLibsvm = isLibsvmInput(allTables);
  const referenceTables = new Map<Input | undefined, ReferenceTable>();
  const resolved = new Map<Input | undefined, Partial<Source>>();
  const notes: string[] = [];
  const namesTables = surveyed.some(({ declared }) => declared);
  const warnings = needsLabel && !job.test ? pooledSplitWarnings(allTables) : [];
  const sources = surveyed.map((source): LabelledSource => {
    const { settings, declared, isTest, tables } = source;
    const isNew = !referenceTables.has(declared);
    if (isTest && !settings.labels) assertLabelled(source, referenceTables.get(declared));
    const reference =
      referenceTables.get(declared) ??
      chooseSourceColumns(job, source, needsLabel, relatives, [...referenceTables.values()].at(0));
    const join = settings.labels && resolveJoin(source);
    referenceTables.set(declared, { labelFile: join?.labelFile, ...reference });
    if (isNew) {
      const { label, indicators, text } = reference.choice;
      const chosen = {
        label:
          indicators?.map((column) => referenceTo(reference.table, column)) ??
          (label === undefined ? undefined : referenceTo(reference.table, label)),
        text: text.length > 0 ? text.map((column) => referenceTo(reference.table, column)) : undefined,
      };
      resolved.set(declared, join ? { ...chosen, label: settings.label, labels: join.settings } : chosen);
      notes.push(...describeChoice(job, source, reference, namesTables), ...(join?.notes ?? []));
    }
    const match = columnMatcher(reference.table, reference.choice, needsLabel && !join, job.labelSeparator);
    const matches = tables.map((table) => ({ isMultiHot: lists?.isMultiHot, casedLabels, ...match(table) }));
    // A job that names labels by their codes keeps them.
    const usesCodes = settings.labelMap !== undefined || job.regression || typeof job.classWeight === 'object';
    const classNames = usesCodes
      ? undefined
      : classNameMap(tables.map((table, index) => [table, matches[index].label]));
    if (classNames && isNew) {
      const names = quoteList(Object.values(classNames).filter(Boolean) as string[], 5);
      notes.push(`Took the class names ${names} from the metadata of ${tables[0].name}; --label-map changes that.`);
    }
    const bodies = tables.flatMap((table, index) => {
      const matched = needsLabel && !isTest ? withSplitRoles(job, matches[index], table, reference) : matches[index];
      const roles = isLibsvm ? { ...matched, text: [], cells: matched.text } : matched;
      return toLabelledBodies(
        table,
        join
          ? { ...roles, label: table.columns.length, id: matchColumn(table, reference.table, join.id, 'id') }
          : roles,
      );
    });
    return {
      isTest,
      labelMap: classNames ?? settings.labelMap,
      hasClassNames: classNames !== undefined,
      bodies,
      labelBodies: join?.bodies,
    };
  });
  const training = surveyed.flatMap(({ isTest, declared }) =>
    isTest ? [] : (referenceTables.get(declared)?.table ?? []),
  );
  assertHasGroups(job, training);
  const [first] = referenceTables.values();
  const indicators = needsLabel ? first.choice.indicators : undefined;
  if (indicators) assertMayHaveSeveralLabels(job);
  const multiLabel =
    job.multiLabel || job.labelSeparator || indicators
      ? {
          separator: job.labelSeparator,
          isMultiHot: lists?.isMultiHot,
          columns: indicators && indicatorNames(first.table, indicators),
        }
      : undefined;
  const resolveInput = (input: Input): Input =>
    typeof input === 'string' ? input : { ...input, ...resolved.get(input) };
  const columns =
    first.choice.cells.length > 0 ? first.choice.cells.map(({ column, ...settings }) => settings) : undefined;
  const resolvedJob = {
    ...job,
    ...resolved.get(undefined),
    ...(indicators && { multiLabel: true }),
    columns,
    input: job.input.map(resolveInput),
    ...(job.test && { test: job.test.map(resolveInput) }),
  };
  return {
    sources,
    job: resolvedJob,
    reference: first,
    notes: [...notes, ...describeFindings(labelFindings)],
    warnings,
    inputs: { ...describeModelInputs(first, isLibsvm, !needsLabel), labelMap: sources[0].labelMap, multiLabel },
  };
}

export function toLabelledBodies(
  { bodies, columns, constants }: Table,
  roles: ColumnRoles,
  extraColumns: readonly number[] = [],
): LabelledBody[] {
  const used = [
    ...labelColumns(roles),
    roles.id,
    roles.group,
    roles.time?.column,
    ...roles.text,
    ...roles.cells,
    ...extraColumns,
  ].filter((column) => column !== undefined);
  const wanted = [...new Set(used)].filter((column) => column < columns.length);
  // V8 copies an object several times faster if no field is added after it.
  return bodies.map((body) => ({ roles, wanted, constants, endsInText: roles.text.includes(body.width - 1), ...body }));
}

/** Each source chooses its label and text columns. The other feature columns are those of the first source. */
function chooseSourceColumns(
  job: ReadingJob,
  { settings, tables, isTest }: SurveyedSource,
  needsLabel: boolean,
  relatives?: readonly number[],
  first?: ReferenceTable,
): ReferenceTable {
  const table = poolTables(tables);
  const reserved = [
    ...(settings.id === undefined ? [] : [findColumn(table, settings.id, 'id')]),
    ...(job.group === undefined || isTest ? [] : [findColumn(table, job.group, 'group')]),
  ];
  const requested = { ...job, text: settings.text, label: settings.labels ? undefined : settings.label };
  const isLabelled = needsLabel && !settings.labels;
  if (first === undefined) {
    const choice = chooseColumns(table, requested, isLabelled, { reserved, relatives, isForClustering: !needsLabel });
    // Different sources rarely share more than a text column, so other features must be requested explicitly.
    const isUnion =
      [...job.input, ...(job.test ?? [])].length > 1 && job.input.some((input) => typeof input !== 'string');
    if (!isUnion || job.columns || choice.text.length === 0) return { table, choice };
    const unused = [...(choice.skipped.unused ?? []), ...choice.cells.map(({ column }) => column)];
    return { table, choice: { ...choice, cells: [], skipped: { unused } } };
  }
  const cells = first.choice.cells.map((cell) => ({
    ...cell,
    column: matchColumn(table, first.table, cell.column, 'columns'),
  }));
  const taken = [...reserved, ...cells.map(({ column }) => column)];
  const explicitText = (settings.text ?? []).map((column) => findColumn(table, column, 'text'));
  const tool = findToolColumns(table, job.labelSeparator);
  const labels = isLabelled ? chooseLabelColumns(table, requested, [...taken, ...explicitText], tool) : [];
  const label = labels.at(0);
  const requestedText = settings.text ?? tool?.text?.map((column) => column + 1);
  const text =
    first.choice.text.length > 0
      ? chooseText(table, requestedText, [...labels, ...taken, ...(tool?.metadata ?? [])])
      : [];
  assertNoLeak(table, labels, [...text, ...cells.map(({ column }) => column)]);
  const indicators = labels.length > 1 ? labels : undefined;
  return { table, choice: { label, indicators, text, cells, skipped: {} } };
}

function assertMayHaveSeveralLabels(job: ReadingJob): void {
  const field = (['regression', 'classWeight', 'minClassSize', 'positive'] as const).find((name) => job[name]);
  if (field === undefined && job.multiLabel !== false) return;
  throw new InputError(
    `The label is several columns, and ${field ? `"${field}"` : '--no-multi-label'} is for one. Name one with --label.`,
  );
}

function assertLabelled({ tables, settings }: SurveyedSource, reference?: ReferenceTable): void {
  const trained = reference?.table.defaultColumns ? undefined : reference?.table.columns[reference.choice.label ?? -1];
  const label = settings.label ?? trained?.name;
  if (typeof label !== 'string' || /^\d+$|,/.test(label)) return;
  for (const table of tables) {
    if (table.columns[0].name === undefined || table.defaultColumns) continue;
    const columns = [...columnsNamed(table, label), ...(findToolColumns(table)?.labels ?? [])];
    if (columns.some((column) => table.columns[column].values > 0)) continue;
    throw new InputError(
      `${table.name} has no labels in a column "${label}", and --test needs them to measure the models. ` +
        'Name its label column so; or, to score rows that have none, train without --test, and then use "shoal predict".',
    );
  }
}

function resolveJoin({ settings, tables, labelTables }: SurveyedSource): ResolvedJoin {
  const labels = settings.labels as NonNullable<Source['labels']>;
  const [first] = labelTables;
  const id = findColumn(first, labels.id ?? (settings.id as ColumnReference), 'id');
  const chosen = chooseLabelColumns(first, { label: labels.label ?? settings.label, multiLabel: false }, [id]);
  if (chosen.length > 1)
    throw new InputError(
      `The labels of ${first.name} are joined from one column. List a row's labels in it, or give each a row.`,
    );
  const [label] = chosen;
  const labelFileRoles = (table: Table): ColumnRoles => ({
    id: matchColumn(table, first, id, 'id'),
    label: matchColumn(table, first, label, 'label'),
    text: [],
    cells: [],
    formats: {},
  });
  const isInferred = (labels.label ?? settings.label) === undefined;
  return {
    id: findColumn(tables[0], settings.id as ColumnReference, 'id'),
    settings: { ...labels, label: referenceTo(first, label) },
    labelFile: { table: first, label },
    bodies: labelTables.flatMap((table) => toLabelledBodies(table, labelFileRoles(table))),
    notes: isInferred
      ? [`Took column ${JSON.stringify(referenceTo(first, label))} of ${first.name} as the label.`]
      : [],
  };
}

/** Whether the tables are in LIBSVM format. Throws if only some of them are. */
function isLibsvmInput(tables: readonly Table[]): boolean {
  const [libsvm, other] = [true, false].map((isLibsvm) =>
    tables.find(({ detected }) => (detected.format === 'libsvm') === isLibsvm),
  );
  if (libsvm && other)
    throw new InputError(`${libsvm.name} has index:value lines and ${other.name} does not. Use one kind in a job.`);
  return libsvm !== undefined;
}
