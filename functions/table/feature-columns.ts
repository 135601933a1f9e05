import type { ColumnProfile } from '../formats/column-profile';
import type { Table } from '../formats/detected-table';
import { type CellFormat, type ExpectedColumn, parseFormatSetting } from './cell-formats';
import { referenceTo } from './column-lookup';
import {
  type CellColumn,
  type ColumnSettings,
  hasNumericSettings,
  inferType,
  inferValueType,
  MIXED_SHARE,
} from './column-types';
import { trainingOrder } from './date-orders';
import { dateFromNumber, inferTimeUnit } from './time-units';

/** A feature column's settings, with those that the job leaves out inferred. */
export interface TypedColumn extends ColumnSettings {
  readonly column: number;
  readonly type: NonNullable<ColumnSettings['type']>;
}

const CALENDAR_PARTS = ['weekday', 'month', 'year'] as const;

/** k-means gives every feature the same weight, so in clustering a column that gave several would outweigh the rest. */
export function typeColumn(
  profile: ColumnProfile,
  settings: ColumnSettings & { column: number },
  isOnlyFeature: boolean,
  isForClustering: boolean,
): TypedColumn {
  const inferred = inferType(profile, isOnlyFeature);
  const typeOfFormat = inferred.type === 'duration' ? 'duration' : 'date';
  const type = settings.type ?? (settings.format ? typeOfFormat : hasNumericSettings(settings) ? 'number' : undefined);
  if (type !== undefined) {
    const repeats = type === 'date' && inferred.type === 'date' && inferred.oneHot && !isForClustering;
    return { ...(repeats && { oneHot: true }), ...settings, type };
  }
  const { oneHot, mixed } = inferred;
  return { ...(oneHot && !isForClustering && { oneHot }), ...(mixed && { mixed }), ...settings, type: inferred.type };
}

/** The column as its model will remember it. */
export function toCellColumn(table: Table, typed: TypedColumn, isForClustering: boolean): CellColumn {
  const { column, oneHot, mixed, min, max, missing, outside } = typed;
  const profile = table.columns[column];
  const reference = referenceTo(table, column);
  const type = storedType(profile, typed);
  const hasTime =
    profile.hasTime || (profile.extreme !== undefined && !profile.kinds.compactDate && !profile.kinds.date);
  const parts = type === 'time' ? ['hour' as const] : [...(hasTime ? ['hour' as const] : []), ...CALENDAR_PARTS];
  return {
    name: typeof reference === 'string' ? reference : `column ${reference}`,
    type,
    oneHot: oneHot || undefined,
    mixed: mixed || undefined,
    notation: type === 'category' ? undefined : storedNotation(profile, type),
    origin: type === 'number' ? profile.origin : type === 'date' ? dateOrigin(profile, typed) : undefined,
    parts: typed.type === 'date' && !isForClustering ? parts : undefined,
    length: type === 'vector' ? (profile.listLength ?? 1) : undefined,
    min,
    max,
    missing,
    outside,
  };
}

/** If the job calls a column dates and none was recognised, they are periods that could have been something else. */
function storedNotation({ notation, kinds }: ColumnProfile, type: CellColumn['type']): CellColumn['notation'] {
  return type === 'date' && !kinds.date && !kinds.number ? { ...notation, hasPeriods: true } : notation;
}

function dateOrigin({ dateOrigin, origin, kinds }: ColumnProfile, typed: TypedColumn): number | undefined {
  if (origin === undefined || kinds.date || kinds.compactDate) return dateOrigin;
  return dateFromNumber(origin, statedFormat(typed).unit ?? inferTimeUnit('date', origin) ?? 'days')?.days;
}

/** A job may call a column of dates or durations a number. It then gives that number alone. */
function storedType(profile: ColumnProfile, { type }: TypedColumn): CellColumn['type'] {
  const valueType = inferValueType(profile, MIXED_SHARE);
  if (type === 'date') return valueType === 'time' ? 'time' : 'date';
  const isTemporal = valueType === 'time' || valueType === 'duration' || (valueType === 'date' && profile.kinds.date);
  return type === 'number' && isTemporal ? valueType : (type as CellColumn['type']);
}

/** What the whole training input says of how a column is written. */
export function expectedColumn(reference: Table, typed: TypedColumn): Omit<ExpectedColumn, 'column'> {
  const profile = reference.columns[typed.column];
  const type = storedType(profile, typed);
  const unit = profile.extreme === undefined ? undefined : inferTimeUnit(type, profile.extreme);
  const { decimal, notation } = profile;
  const order = trainingOrder(profile, reference.columns);
  return { type, stated: statedFormat(typed), usual: { decimal, order, unit, notation } };
}

export function statedFormat({ decimal, format }: Pick<ColumnSettings, 'decimal' | 'format'>): CellFormat {
  return { decimal, ...(format && parseFormatSetting(format)) };
}
