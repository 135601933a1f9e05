import type { Arena } from '../../../wasm/arena';
import { isNumeric, losslessCastSql, NULL_TYPE, TIMESTAMPTZ } from '../../sql-types';
import { MAX_EXAMPLE_LENGTH } from '../column-reader';
import type { Page, SchemaElement } from '../parquet-encoder';
import type { TypedColumn } from '../typed-columns';
import { STAGING_KERNELS, type StagingKernels } from './kernels';
import { POWERS_OF_TEN } from './powers-of-ten';

const TIMESTAMP = { type: 'TIMESTAMP', unit: 'MICROS', isAdjustedToUTC: false } as const;

/** How the types that the kernel parses are stored. Each takes eight bytes, and a cast gives it its own type. */
const STORAGE: Readonly<Record<string, Omit<SchemaElement, 'name'>>> = {
  BIGINT: { type: 'INT64' },
  DOUBLE: { type: 'DOUBLE' },
  TIMESTAMP: { type: 'INT64', logical_type: TIMESTAMP },
  [TIMESTAMPTZ]: { type: 'INT64', logical_type: { ...TIMESTAMP, isAdjustedToUTC: true } },
  DATE: { type: 'INT64', logical_type: TIMESTAMP },
  TIME: { type: 'INT64', logical_type: { ...TIMESTAMP, type: 'TIME' } },
  BOOLEAN: { type: 'INT64' },
};
/** In the order of `Parser` in assembly/column.ts. The last only checks the numbers of a type such as DECIMAL. */
const PARSERS = [...Object.keys(STORAGE), 'VARCHAR', 'NUMERIC_TEXT'];

/**
 * Builds one column of SQL as two of Parquet: the values that the kernel has parsed, and the texts that are left for
 * DuckDB to cast. A row is in at most one of them.
 */
export class ColumnBuilder {
  /** Of the kernel's `Column`. */
  readonly address: number;
  readonly fields: readonly SchemaElement[];
  private readonly kernels: StagingKernels;
  private readonly valueField: string;
  private readonly textField: string;
  private hasTexts = false;

  constructor(
    private readonly arena: Arena,
    readonly column: TypedColumn,
    index: number,
    maxRows: number,
  ) {
    const { type, isDeclared } = column;
    const parser = PARSERS.indexOf(isDeclared && isNumeric(type) && !(type in STORAGE) ? 'NUMERIC_TEXT' : type);
    const powers = arena.resident(POWERS_OF_TEN, () => arena.addressOf(POWERS_OF_TEN));
    this.kernels = arena.kernels(STAGING_KERNELS);
    this.address = this.kernels.createColumn(parser, maxRows, powers);
    this.valueField = `value${index}`;
    this.textField = `text${index}`;
    this.fields = [
      { name: this.valueField, ...(STORAGE[type] ?? STORAGE.BIGINT) },
      { name: this.textField, type: 'BYTE_ARRAY', converted_type: 'UTF8' },
    ];
  }

  /** Empties the column. The pages are valid until a cell is added. */
  takePages(rows: number): Page[] {
    const { arena, kernels, address } = this;
    const description = arena.record(6, (target) => kernels.describeColumn(address, target));
    kernels.clearColumn(address);
    return [false, true].map((ofTexts) => {
      const [count, start, size] = description.subarray(ofTexts ? 3 : 0);
      this.hasTexts ||= ofTexts && count > 0;
      const values = arena.view(Uint8Array, start, size);
      if (count === 0 || count === rows) return { entries: rows, count, values };
      const bits = arena.record(Math.ceil(rows / 32), (target) => kernels.packLevels(address, rows, ofTexts, target));
      return { entries: rows, count, values, definitionLevels: new Uint8Array(bits.buffer, 0, Math.ceil(rows / 8)) };
    });
  }

  /** A text that does not fit the type fails the query. It is never rounded, truncated or dropped. */
  valueSql(): string {
    const { textField, valueField } = this;
    const { type } = this.column;
    if (type === 'VARCHAR' || type === NULL_TYPE) return textField;
    const parsed = `CAST(${type in STORAGE ? valueField : 'NULL'} AS ${type})`;
    if (!this.hasTexts) return parsed;
    return `CASE WHEN ${textField} IS NULL THEN ${parsed} WHEN ${this.fitsSql()} THEN TRY_CAST(${textField} AS ${type})
      ELSE error('A value does not fit its column.') END`;
  }

  /** An aggregate that gives one of the texts that do not fit the type, if there is any. */
  failedCastSql(): string {
    const failed = `CASE WHEN NOT coalesce(${this.fitsSql()}, false) THEN ${this.textField} END`;
    return `left(any_value(${failed}), ${MAX_EXAMPLE_LENGTH})`;
  }

  private fitsSql(): string {
    return losslessCastSql(this.textField, this.column.type, this.column.isDeclared);
  }
}
