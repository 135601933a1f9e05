import { decodeUtf8, type RejectReason, type Row, type RowWarning } from '../formats/rows';
import { indices } from '../math/indices';
import type { CellFormat } from '../table/cell-formats';
import type { FeatureColumns } from '../table/column-choice';
import type { CellColumn } from '../table/column-types';
import { plainLabel } from '../table/labels';
import { isMissing, isMissingCategory } from '../table/missing-values';
import { parseNumber, parseNumberList } from '../table/numbers';
import { datePart, datePartCategory, ValueReader, valueCategory } from './cell-values';
import {
  CATEGORY,
  CATEGORY_SEPARATOR,
  encodeTerm,
  itemName,
  LIBSVM_INDEX,
  MISSING_CATEGORY,
  NUMBER,
  partName,
} from './term-kinds';
import { TermTable } from './term-table';

/** A numeric feature, and the terms of those of its values that have been seen as categories. */
interface Feature {
  readonly name: string;
  readonly id: number;
  readonly categoryIds: Map<number, number>;
}

interface ColumnState extends Feature, Pick<CellColumn, 'missingPattern' | 'isVerbatim'> {
  readonly schema: CellColumn;
  readonly reader: ValueReader;
  /** The column's missing-indicator term. */
  readonly missingId: number;
  /** The parts of a date, or the items of a vector. */
  readonly derived: readonly Feature[];
  /** Raw values seen so far, so that each is normalised only once. `spellingIds` maps them to term ids. */
  readonly spellings: TermTable;
  readonly spellingIds: number[];
}

/** Gives all the columns one shape, so that the code that reads their settings for every cell stays monomorphic. */
function withAllFields(schema: CellColumn): CellColumn {
  const { name, type, oneHot, mixed, notation, origin, parts, length, min, max, missing, outside } = schema;
  return { name, type, oneHot, mixed, notation, origin, parts, length, min, max, missing, outside };
}

/**
 * Encodes a row's non-text columns (cells) as terms with values. Categories are one-hot encoded. A missing number sets
 * a missing-indicator term and, unless the job gives a constant, stays NaN until weighting imputes the training mean.
 */
export class CellEncoder {
  readonly table = new TermTable();
  /** The first `count` entries of `ids` and `values` describe the row that was read last. */
  readonly ids: number[] = [];
  readonly values: number[] = [];
  count = 0;
  warning?: RowWarning;
  /** The name of the column that `warning` is about. */
  warnedColumn = '';
  private readonly columns: readonly ColumnState[];

  constructor(schemas: readonly CellColumn[]) {
    const feature = (name: string): Feature => ({
      name,
      id: this.table.internArray(encodeTerm(NUMBER, name)),
      categoryIds: new Map(),
    });
    this.columns = schemas.map((schema) => ({
      name: schema.name,
      id: feature(schema.name).id,
      categoryIds: new Map(),
      schema: withAllFields(schema),
      missingPattern: schema.missingPattern,
      isVerbatim: schema.isVerbatim,
      reader: new ValueReader(withAllFields(schema), schema.acceptsDates),
      missingId: this.internCategory(schema.name, MISSING_CATEGORY),
      derived: (
        schema.parts?.map((part) => partName(schema.name, part)) ??
        indices(schema.length ?? 0).map((item) => itemName(schema.name, item))
      ).map(feature),
      spellings: new TermTable(),
      spellingIds: [],
    }));
  }

  /** Encodes a row's cells. Returns the reject reason if a column's settings drop the row. */
  read(row: Row, { cells: fields, formats }: FeatureColumns): RejectReason | undefined {
    this.count = 0;
    this.warning = undefined;
    let rejectReason: RejectReason | undefined;
    for (let index = 0; index < fields.length; index++) {
      const column = this.columns[index];
      const field = fields[index];
      const { type } = column.schema;
      let cellReason: RejectReason | undefined;
      if (type === 'category') cellReason = this.readCategory(row, field, column);
      else if (type === 'vector') cellReason = this.readVector(row.text(field), column);
      else if (type === 'pairs') this.readPairs(row, field, column);
      else cellReason = this.readValue(row, field, column, formats[field]);
      rejectReason ??= cellReason;
    }
    return rejectReason;
  }

  private readValue(row: Row, field: number, column: ColumnState, format?: CellFormat): RejectReason | undefined {
    const { schema } = column;
    const { min = -Infinity, max = Infinity, origin = 0, missing, outside } = schema;
    const value = column.reader.read(row, field, format);
    const isValid = value >= min && value <= max;
    // A time of day is nothing but its hour.
    if (schema.type !== 'time' || !schema.parts)
      this.add(column.id, (isValid ? value : typeof missing === 'number' ? missing : Number.NaN) - origin);
    if (schema.parts) this.addDateParts(column, isValid);
    if (isValid) {
      if (schema.oneHot)
        this.add(column.categoryIds.get(value) ?? this.newCategory(column, value, valueCategory(schema, value)), 1);
      return undefined;
    }
    const isOtherKind = Number.isNaN(value) && !isMissing(column.reader.text(row, field));
    if (isOtherKind && schema.mixed) return this.readCategory(row, field, column);
    this.add(column.missingId, 1);
    if (!Number.isNaN(value) && outside !== 'missing') return 'out of range';
    if (isOtherKind) this.warn(schema.type === 'number' ? 'notANumber' : 'notADate', schema);
    return missing === 'drop' ? 'missing value' : undefined;
  }

  /** A part is a number, for trees to cut, and a category, because a linear model cannot follow a cycle. */
  private addDateParts({ schema: { parts = [] }, derived, reader: { dateTime } }: ColumnState, isValid: boolean): void {
    for (let index = 0; index < parts.length; index++) {
      const part = parts[index];
      const feature = derived[index];
      const value = isValid && dateTime ? datePart(dateTime, part) : Number.NaN;
      this.add(feature.id, value);
      if (part === 'year' || Number.isNaN(value)) continue;
      const whole = Math.floor(value);
      this.add(feature.categoryIds.get(whole) ?? this.newCategory(feature, whole, datePartCategory(part, whole)), 1);
    }
  }

  private newCategory({ name, categoryIds }: Feature, value: number, text: string): number {
    const id = this.internCategory(name, text);
    categoryIds.set(value, id);
    return id;
  }

  private readVector(text: string, { schema, derived, missingId }: ColumnState): RejectReason | undefined {
    // JSON and Parquet lists of one item look like plain numbers.
    const items = parseNumberList(text) ?? [parseNumber(text)];
    const isEmpty = items.every(Number.isNaN);
    const fill = typeof schema.missing === 'number' ? schema.missing : Number.NaN;
    for (const [index, { id }] of derived.entries()) this.add(id, Number.isFinite(items[index]) ? items[index] : fill);
    if (isEmpty ? !isMissing(text.replace(/[[\]{}]/g, '')) : items.length !== derived.length)
      this.warn('wrongLength', schema);
    if (!isEmpty) return undefined;
    this.add(missingId, 1);
    return schema.missing === 'drop' ? 'missing value' : undefined;
  }

  private readCategory(row: Row, field: number, column: ColumnState): RejectReason | undefined {
    const { schema, spellings, spellingIds, missingId, missingPattern, isVerbatim } = column;
    const spelling = spellings.internBytes(row.bytes, row.starts[field], row.ends[field]);
    if (spelling === spellingIds.length) {
      const value = row.text(field).normalize('NFKC').trim().replace(/\s+/g, ' ').toLowerCase();
      const isMissingValue = missingPattern ? new RegExp(missingPattern).test(value) : isMissingCategory(value);
      const category = (isVerbatim ? value : plainLabel(value)).replace(/(?<=^-?\d+)\.0$/, '');
      spellingIds.push(isMissingValue ? missingId : this.internCategory(schema.name, category));
    }
    this.add(spellingIds[spelling], 1);
    return spellingIds[spelling] === missingId && schema.missing === 'drop' ? 'missing value' : undefined;
  }

  private readPairs({ bytes, starts, ends }: Row, field: number, { spellings, spellingIds }: ColumnState): void {
    const text = Buffer.from(bytes.buffer, bytes.byteOffset, ends[field]);
    for (let offset = starts[field], colon = text.indexOf(':', offset); colon >= 0; colon = text.indexOf(':', offset)) {
      const next = text.indexOf(' ', colon) + 1 || text.length;
      const value = Number(text.toString('latin1', colon + 1, next));
      const spelling = spellings.internBytes(bytes, offset, colon);
      if (spelling === spellingIds.length)
        spellingIds.push(
          this.table.internArray(encodeTerm(LIBSVM_INDEX, String(Number(decodeUtf8(bytes, offset, colon))))),
        );
      if (value) this.add(spellingIds[spelling], value);
      offset = next;
    }
  }

  private internCategory(column: string, value: string): number {
    return this.table.internArray(encodeTerm(CATEGORY, column + CATEGORY_SEPARATOR + value));
  }

  private warn(warning: RowWarning, { name }: CellColumn): void {
    this.warning = warning;
    this.warnedColumn = name;
  }

  private add(id: number, value: number): void {
    this.ids[this.count] = id;
    this.values[this.count++] = value;
  }
}
