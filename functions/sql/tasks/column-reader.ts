import type { CellFormat } from '../../table/cell-formats';
import { isMissing, isMissingCategory } from '../../table/missing-values';
import { unquote } from '../../table/notation';
import type { ScannedColumn } from '../plan';
import { isNumeric, isTemporal, widen } from '../sql-types';
import { plainTest, plainTypeOf, type SqlValue, toSqlDate, toSqlValue } from '../sql-values';
import type { Conversion, TypeMismatch } from './scan-findings';

export const MAX_EXAMPLE_LENGTH = 80;
/** Enough for decades of days, which repeat and are slow to parse. */
const MAX_CACHED_VALUES = 16_384;
const NOT_A_NUMBER = /^[-+]?nan$/i;

/** Whether the markers in a VARCHAR column are NULL. */
export function hasTextMarkers({ type, isDeclared, isAsWritten }: ScannedColumn): boolean {
  return type === 'VARCHAR' && !isDeclared && !isAsWritten;
}

/** Turns one file's cells of a column into text that DuckDB casts, and keeps examples of what it meets. */
export class ColumnReader {
  /** By the type of the values. */
  readonly mismatches = new Map<string, TypeMismatch>();
  readonly hasDecimalComma: boolean;
  private marker?: Conversion;
  private converted?: Conversion;
  private readonly parsed = new Map<string, string>();
  private readonly isPlain: (text: string) => boolean;

  constructor(
    readonly column: ScannedColumn,
    private readonly format: CellFormat = {},
  ) {
    this.hasDecimalComma = format.decimal === ',' && !column.isAsWritten;
    this.isPlain = plainTest(column.type, this.hasDecimalComma);
  }

  get conversions(): Conversion[] {
    return [this.marker, this.converted].filter((conversion) => conversion !== undefined);
  }

  /** Returns an empty string for NULL, and for a value that does not fit. */
  read(written: string, isTrimmable: boolean): string {
    const { column } = this;
    if (written === '' || this.isPlain(written)) return written;
    const text = written.trim();
    if (column.type === 'VARCHAR') {
      if (hasTextMarkers(column) && isMissingCategory(text)) return this.toNull(text);
      return isTrimmable && !column.keepsPadding ? text : written;
    }
    let value = this.parsed.get(written);
    if (value === undefined) {
      value = this.parse(written, text);
      if (this.parsed.size < MAX_CACHED_VALUES) this.parsed.set(written, value);
    }
    return value;
  }

  private parse(written: string, text: string): string {
    const { column } = this;
    if (text === '') return '';
    if (column.isAsWritten && !column.isDeclared) return this.fit(text, this.asWritten(written, text));
    if (isMissing(unquote(text))) return this.toNull(text);
    if (this.isPlain(text)) return text;
    const value = toSqlValue(text, this.format);
    if (column.isDeclared) return this.fitDeclared(text, value);
    return this.fit(text, value);
  }

  private asWritten(written: string, text: string): SqlValue {
    const type = NOT_A_NUMBER.test(text) ? 'DOUBLE' : plainTypeOf(text);
    // Padding does not stop DuckDB from reading a number, but it makes anything else text.
    return { type: written === text || isNumeric(type) ? type : 'VARCHAR', text };
  }

  private fit(text: string, value: SqlValue): string {
    const { type, position } = this.column;
    if (widen(type, value.type) === type) return this.convert(text, value);
    if (!this.mismatches.has(value.type))
      this.mismatches.set(value.type, { position, type: value.type, value: text.slice(0, MAX_EXAMPLE_LENGTH) });
    return '';
  }

  /** DuckDB checks a declared type, since it may be one that the table layer does not know, such as UUID. */
  private fitDeclared(text: string, value: SqlValue): string {
    const { type } = this.column;
    if (isNumeric(type)) return isNumeric(value.type) ? this.convert(text, value) : text;
    if (/^(TIME|INTERVAL)$/.test(type)) return /^(TIME|INTERVAL)$/.test(value.type) ? this.convert(text, value) : text;
    if (!isTemporal(type)) return text;
    const date = isTemporal(value.type) ? value : toSqlDate(text, this.format);
    if (date) return this.convert(text, date);
    // DuckDB would take the first part for the year.
    return /^\d\d?[-/ ]/.test(text) ? this.fit(text, value) : text;
  }

  private convert(text: string, value: SqlValue): string {
    if (value.text !== text) this.converted ??= { position: this.column.position, value: text, text: value.text };
    return value.text;
  }

  private toNull(marker: string): string {
    if (marker !== '') this.marker ??= { position: this.column.position, value: marker, text: '' };
    return '';
  }
}
