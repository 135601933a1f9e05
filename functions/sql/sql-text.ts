export interface Column {
  readonly name: string;
  /** The type's name, as DuckDB prints it. */
  readonly type: string;
}

export function identifier(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

export function literal(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

/** Falls back to NULL, because a select list cannot be empty even when count(*) needs no column. */
export function selectList(items: readonly string[]): string {
  return items.join(', ') || 'NULL';
}

/** A SELECT that has these columns and no rows. */
export function emptySelect(columns: readonly Column[]): string {
  return `SELECT ${selectList(columns.map(({ name, type }) => `CAST(NULL AS ${type}) AS ${identifier(name)}`))} WHERE false`;
}

export function unionAll(selects: readonly string[], columns: readonly Column[]): string {
  return selects.join(' UNION ALL ') || emptySelect(columns);
}

/** A table over local Parquet files. No column is taken from their paths. */
export function readParquetSql(paths: readonly string[]): string {
  return `read_parquet([${paths.map(literal)}], hive_partitioning = false)`;
}
