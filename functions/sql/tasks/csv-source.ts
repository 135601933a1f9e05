import { identifier, literal, selectList } from '../sql-text';
import { losslessCastSql, NULL_TYPE } from '../sql-types';
import type { TypedColumn } from './typed-columns';

/** Where a column is in a CSV file that DuckDB reads. */
export interface CsvColumn extends TypedColumn {
  /** SQL for its value. */
  readonly field: string;
  /** The value already has the column's type. */
  readonly isTyped?: boolean;
  /** SQL for a further test that a value must pass. */
  readonly check?: string;
}

const DEFAULT_MAX_LINE_BYTES = 2 ** 21;

/** The fields are named f0, f1 and so on. */
export function readCsv(file: string, types: readonly string[], longestLine: number, dialect: string): string {
  const lineBytes = Math.max(DEFAULT_MAX_LINE_BYTES, longestLine + 16);
  return `read_csv(${literal(file)}, columns = {${types.map((type, field) => `f${field}: '${type}'`)}}, ${dialect}, header = false,
    auto_detect = false, hive_partitioning = false, max_line_size = ${lineBytes}, buffer_size = ${4 * lineBytes})`;
}

/** A value that does not fit its column fails the query. It is never rounded, truncated or dropped. */
export function castColumns(source: string, columns: readonly CsvColumn[]): string {
  const casts: string[] = [];
  const list = columns.map(({ name, type, isDeclared, field, isTyped, check }, index) => {
    const needsCast = type !== 'VARCHAR' && !isTyped;
    const value = needsCast ? `v${index}` : field;
    if (needsCast) casts.push(`TRY_CAST(${field} AS ${type === NULL_TYPE ? 'VARCHAR' : type}) AS ${value}`);
    const checks = [needsCast && losslessCastSql(field, type, isDeclared, value), check].filter(Boolean);
    if (checks.length === 0) return `${value} AS ${identifier(name)}`;
    return `CASE WHEN ${field} IS NULL OR (${checks.join(' AND ')}) THEN ${value}
      ELSE error('A value does not fit its column.') END AS ${identifier(name)}`;
  });
  return `SELECT ${selectList(list)} FROM (SELECT ${['*', ...casts]} FROM ${source})`;
}
