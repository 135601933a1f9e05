import type { Arena } from '../../../wasm/arena';
import type { Address } from '../../../wasm/kernel-module';
import type { ScannedColumn } from '../../plan';
import { isNumeric, losslessCastSql, NULL_TYPE, TIMESTAMPTZ } from '../../sql-types';
import { MAX_EXAMPLE_LENGTH } from '../column-reader';
import type { Field, Page } from '../parquet-encoder';
import { Parser } from './generated/constants';
import type { Kernels } from './generated/kernels';
import { STAGING_KERNELS } from './kernels';
import { POWERS_OF_TEN } from './powers-of-ten';

const TIMESTAMP = { type: 'TIMESTAMP', unit: 'MICROS', isAdjustedToUTC: false } as const;

/** How the types that the kernel parses are stored. Each takes eight bytes, and a cast gives it its own type. */
const STORAGE: Readonly<Record<string, Omit<Field, 'name'>>> = {
  BIGINT: { type: 'INT64' },
  DOUBLE: { type: 'DOUBLE' },
  TIMESTAMP: { type: 'INT64', logical_type: TIMESTAMP },
  [TIMESTAMPTZ]: { type: 'INT64', logical_type: { ...TIMESTAMP, isAdjustedToUTC: true } },
  DATE: { type: 'INT64', logical_type: TIMESTAMP },
  TIME: { type: 'INT64', logical_type: { ...TIMESTAMP, type: 'TIME' } },
  BOOLEAN: { type: 'INT64' },
};
const PARSERS: Readonly<Record<string, number>> = Parser;
const NO_PARSER = -1;

/**
 * Builds one column of SQL as two of Parquet: the values that the kernel has parsed, and the texts that are left for
 * DuckDB to cast. A row is in at most one of them.
 */
export class ColumnBuilder {
  readonly address: Address<'Column'>;
  readonly fields: readonly Field[];
  private readonly kernels: Kernels;
  private readonly valueField: string;
  private readonly textField: string;
  private hasTexts = false;

  constructor(
    private readonly arena: Arena,
    readonly column: ScannedColumn,
    index: number,
    maxRows: number,
  ) {
    const { type, isDeclared } = column;
    const parser =
      isDeclared && isNumeric(type) && !(type in STORAGE) ? Parser.NUMERIC_TEXT : (PARSERS[type] ?? NO_PARSER);
    this.kernels = arena.kernels(STAGING_KERNELS);
    this.address = this.kernels.createColumn(parser, maxRows, POWERS_OF_TEN);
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
    const description = arena.record(Uint32Array, 6, (target) => kernels.describeColumn(address, target));
    kernels.clearColumn(address);
    return [false, true].map((ofTexts) => {
      const [count, start, size] = description.subarray(ofTexts ? 3 : 0);
      this.hasTexts ||= ofTexts && count > 0;
      const values = arena.view(Uint8Array, start, size);
      if (count === 0 || count === rows) return { rows, count, values };
      const words = Math.ceil(rows / 16);
      const bits = arena.record(Uint16Array, words, (target) => kernels.packLevels(address, rows, ofTexts, target));
      return { rows, count, values, levels: new Uint8Array(bits.buffer, 0, Math.ceil(rows / 8)) };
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
