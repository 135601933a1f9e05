import type { Stores } from '../../engine/stage';
import type { Extent } from '../../formats/chunks';
import { groupBy } from '../../math/grouping';
import type { NamedBody } from '../../table/named-tables';
import type { ChunkTask } from '../../table/read-chunks';
import { type PieceFindings, RowFindings, writeRejections } from '../../table/row-findings';
import type { Database } from '../database';
import type { Scan } from '../plan';
import type { QueryError } from '../query-errors';
import { type Column, unionAll } from '../sql-text';
import { stageWithFallbackReader } from './parquet-fallback';
import { SparseParquet } from './parquet-scan';
import { dropMarkers } from './parquet-strings';
import type { Conversion, TypeMismatch } from './scan-findings';
import { StagedRows } from './staging/staged-rows';

export interface QueryOutcome {
  readonly rows: number;
  readonly queryError?: Pick<QueryError, 'message' | 'isAboutText'>;
}

export interface ScanOutput extends QueryOutcome {
  readonly extents: Extent[];
  readonly findings: PieceFindings[];
  readonly mismatches?: readonly TypeMismatch[];
  readonly conversions?: readonly Conversion[];
}

/** DuckDB limits a query's depth, and with it the number of branches in a UNION. */
const MAX_UNION_BRANCHES = 32;

/**
 * Exposes a chunk's rows to DuckDB as the scan's view, and runs `query`. If that fails where DuckDB decodes the user's own
 * Parquet, it is run again with `skipFastPath`, since Shoal's own readers may fix the error or explain it.
 */
export async function scanChunk(
  database: Database,
  stores: Stores,
  task: ChunkTask<NamedBody>,
  scan: Scan,
  query: () => Promise<QueryOutcome>,
  skipFastPath = false,
): Promise<ScanOutput> {
  const { view, columns, pruningPredicates } = scan;
  const findings = new RowFindings();
  const extents: Extent[] = [];
  const selects: string[] = [];
  const mismatches: TypeMismatch[] = [];
  const conversions: Conversion[] = [];
  let textRows: StagedRows | undefined;
  for (const piece of task.pieces) {
    const { body, start, end } = piece;
    findings.startPiece();
    if (body.format === 'parquet') {
      const file = await SparseParquet.open(database, stores, body.file);
      // Each column is then tried on its own, so every row group is needed.
      let staged = await file.stage(body, columns, skipFastPath ? [] : pruningPredicates);
      if (skipFastPath && staged.selects.length > 0 && staged.mismatches.length === 0)
        staged = await stageWithFallbackReader(database, stores, body, columns, staged);
      if (staged.mismatches.length === 0) staged = await dropMarkers(database, columns, staged);
      conversions.push(...staged.conversions);
      selects.push(...staged.selects);
      mismatches.push(...staged.mismatches);
      extents.push({ start, end, positions: end - start });
      findings.accept(end - start);
    } else {
      textRows ??= new StagedRows(database, columns);
      extents.push(await textRows.read(stores, piece, findings));
    }
  }
  await createView(database, view, textRows ? [textRows.finish(), ...selects] : selects, columns);
  await writeRejections(stores.scratch, task, findings.rejections);
  const converted = firstOfEach([...conversions, ...(textRows?.conversions ?? [])], ({ text }) => text === '');
  const output = { extents, findings: findings.pieces, conversions: converted, rows: 0 };
  mismatches.push(...(textRows?.mismatches ?? []));
  if (mismatches.length > 0) return { ...output, mismatches: firstOfEach(mismatches, ({ type }) => type) };
  const outcome = await query();
  if (outcome.queryError === undefined) return { ...output, ...outcome };
  if (!skipFastPath && selects.length > 0) return scanChunk(database, stores, task, scan, query, true);
  const failedCasts = (await textRows?.findFailedCasts()) ?? [];
  return { ...output, ...(failedCasts.length > 0 ? { mismatches: failedCasts } : outcome) };
}

/** Keeps one example of each kind for each column, so that a receipt stays small however many files a chunk has. */
function firstOfEach<T extends { position: number }>(examples: readonly T[], kindOf: (example: T) => unknown): T[] {
  return Array.from(
    groupBy(examples, (example) => `${example.position} ${kindOf(example)}`).values(),
    ([first]) => first,
  );
}

async function createView(
  database: Database,
  view: string,
  selects: readonly string[],
  columns: readonly Column[],
): Promise<void> {
  let source = unionAll(selects, columns);
  if (selects.length > MAX_UNION_BRANCHES) {
    await database.run(`CREATE OR REPLACE TEMP TABLE chunk_rows AS ${selects[0]}`);
    for (const select of selects.slice(1)) await database.run(`INSERT INTO chunk_rows ${select}`);
    source = 'FROM chunk_rows';
  }
  await database.run(`CREATE OR REPLACE TEMP VIEW ${view} AS ${source}`);
}
