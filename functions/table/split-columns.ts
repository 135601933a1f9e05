import type { Table } from '../formats/detected-table';
import { InputError } from '../messages/errors';
import { resolveCellFormats } from './cell-formats';
import type { ReferenceTable } from './choice-notes';
import type { ColumnRoles } from './column-choice';
import { findColumn, formatColumn, matchColumn, referenceTo } from './column-lookup';
import { inferValueType } from './column-types';
import { expectedColumn, type TypedColumn, toCellColumn } from './feature-columns';
import type { ReadingJob } from './job-settings';

/** Adds the group or time column to the roles of one of a source's tables. */
export function withSplitRoles(
  job: ReadingJob,
  roles: ColumnRoles,
  table: Table,
  { table: reference, choice }: ReferenceTable,
): ColumnRoles {
  const purpose = job.group === undefined ? 'time' : 'group';
  const requested = job[purpose];
  if (requested === undefined) return roles;
  const referenceColumn = findColumn(reference, requested, purpose);
  const name = formatColumn(reference, referenceColumn);
  if (referenceColumn === choice.label)
    throw new InputError(`Column ${name} is both the label and the ${purpose}. Change --${purpose}.`);
  if (purpose === 'group') return { ...roles, group: matchColumn(table, reference, referenceColumn, purpose) };
  const { time, formats } = timeRoles(job, table, reference, referenceColumn);
  return { ...roles, time, formats: { ...roles.formats, ...formats } };
}

/** How a column of `reference` orders the rows of `table`. */
export function timeRoles(
  job: ReadingJob,
  table: Table,
  reference: Table,
  referenceColumn: number,
): Pick<ColumnRoles, 'time' | 'formats'> {
  const column = matchColumn(table, reference, referenceColumn, 'time');
  const name = formatColumn(reference, referenceColumn);
  const valueType = inferValueType(reference.columns[referenceColumn], 0.5);
  if (valueType === 'text' || valueType === 'vector')
    throw new InputError(
      `${reference.name}: column ${name} has neither dates nor numbers, so it cannot order the rows. Change --time.`,
    );
  const typed: TypedColumn = {
    ...job.columns
      ?.filter((item) => typeof item === 'object')
      .find((item) => findColumn(reference, item.name, 'columns') === referenceColumn),
    name: referenceTo(reference, referenceColumn),
    column: referenceColumn,
    type: valueType === 'time' ? 'date' : valueType,
  };
  return {
    time: { column, type: toCellColumn(reference, typed, true) },
    formats: resolveCellFormats(table, [{ ...expectedColumn(reference, typed), column }]),
  };
}

/** A row with no value is a group of its own, so an empty column would give a random split under another name. */
export function assertHasGroups({ group }: ReadingJob, tables: readonly Table[]): void {
  if (group === undefined) return;
  const profiles = tables.map((table) => table.columns[findColumn(table, group, 'group')]);
  if (profiles.some(({ values, missing }) => values > missing)) return;
  throw new InputError(
    `Column ${JSON.stringify(group)} has no value in any sampled row, so the rows cannot be split by it. Change --group.`,
  );
}
