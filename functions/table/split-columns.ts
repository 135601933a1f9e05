import { InputError } from '../engine/errors';
import { normaliseName } from '../formats/column-names';
import { type ColumnProfile, isText } from '../formats/column-profile';
import type { Table } from '../formats/detected-table';
import { resolveCellFormats } from './cell-formats';
import type { ReferenceTable } from './choice-notes';
import type { ColumnRoles, GroupCandidate } from './column-choice';
import { findColumn, formatColumn, matchColumn, referenceTo } from './column-lookup';
import { hasIdName, inferValueType, isIdLike } from './column-types';
import { expectedColumn, type TypedColumn, toCellColumn } from './feature-columns';
import type { ReadingJob } from './job-settings';

const ENTITY_NAME =
  /^(patient|subject|user(name)?|customer|client|account|author|speaker|participant|household|session|device|group)( (no|number|code|name))?$/;
const MAX_GROUP_CANDIDATES = 3;
const MIN_GROUPS = 20;
/** Smaller whole numbers that repeat are as often ages, years or counts as they are ids. */
const MIN_NUMERIC_ID = 10_000;
/** Above this many values, a column of fractions is a measurement, whose values do not recur by chance. */
const MAX_DISCRETE_VALUES = 20;

/** Adds the group or time column to the roles of one of a source's tables. */
export function withSplitRoles(
  job: ReadingJob,
  roles: ColumnRoles,
  table: Table,
  { table: reference, choice }: ReferenceTable,
): ColumnRoles {
  const purpose = job.group === undefined ? 'time' : 'group';
  const requested = job[purpose];
  if (requested === undefined) return job.test ? roles : { ...roles, groupCandidates: groupCandidates(table, roles) };
  const referenceColumn = findColumn(reference, requested, purpose);
  const column = matchColumn(table, reference, referenceColumn, purpose);
  const name = formatColumn(reference, referenceColumn);
  if (referenceColumn === choice.label)
    throw new InputError(`Column ${name} is both the label and the ${purpose}. Change --${purpose}.`);
  if (purpose === 'group') return { ...roles, group: column };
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
  const format = resolveCellFormats(table, [{ ...expectedColumn(reference, typed), column }])[column];
  return {
    ...roles,
    time: { column, type: toCellColumn(reference, typed, true) },
    formats: { ...roles.formats, ...(format && { [column]: format }) },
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

function groupCandidates(table: Table, { label, text }: ColumnRoles): GroupCandidate[] {
  const hasEntityName = (profile: ColumnProfile): boolean =>
    hasIdName(profile) || ENTITY_NAME.test(normaliseName(profile.name ?? ''));
  const isToken = (profile: ColumnProfile): boolean =>
    isIdLike(profile) ||
    (profile.distinct >= MIN_GROUPS && inferValueType(profile) === 'text' && profile.meanWords < 1.5);
  const isNumericId = ({ isCodeLike, distinct, medianSize = 0, kinds }: ColumnProfile): boolean =>
    isCodeLike === true && distinct >= MIN_GROUPS && medianSize >= MIN_NUMERIC_ID && !kinds.compactDate;
  return table.columns
    .flatMap((profile, column) => {
      const isPossible =
        column !== label &&
        !text.includes(column) &&
        !table.defaultColumns &&
        !profile.isCounter &&
        !isText(profile) &&
        profile.name !== '';
      const isNamed = hasEntityName(profile);
      return isPossible && (isNamed || isToken(profile) || isNumericId(profile))
        ? [{ column, name: String(referenceTo(table, column)), isNamed }]
        : [];
    })
    .sort((a, b) => Number(b.isNamed) - Number(a.isNamed))
    .slice(0, MAX_GROUP_CANDIDATES);
}

/** How many different rows the feature columns could make, or undefined if one of them is a measurement or a text. */
export function possibleRows({ table, choice }: ReferenceTable): number | undefined {
  const isMeasurement = ({ type, column, oneHot }: TypedColumn): boolean =>
    type !== 'category' && !oneHot && table.columns[column].distinct > MAX_DISCRETE_VALUES;
  if (choice.text.length > 0 || choice.cells.some(isMeasurement)) return undefined;
  return Math.min(
    Number.MAX_SAFE_INTEGER,
    choice.cells.reduce((rows, { column }) => rows * Math.max(1, table.columns[column].distinct), 1),
  );
}
