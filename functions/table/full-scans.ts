/** The passes over whole files that a survey's samples call for: to find every JSON key, and to add up the rows. */

import pMap from 'p-map';
import { type Operation, type Stages, type Stores, stage } from '../engine/stage';
import { type Chunk, chunkBytes, cutChunks, type Piece } from '../formats/chunks';
import type { ColumnProfile } from '../formats/column-profile';
import type { Table } from '../formats/detected-table';
import { MB } from '../formats/limits';
import type { SelectedBody } from '../formats/readers';
import { groupBy } from '../math/grouping';
import type { SampledTable } from './column-sampling';
import { findLateKeys, type KeyColumn, withLateKeys } from './late-keys';
import { visitRows, withAllColumns } from './sampled-rows';
import { TotalsFinder } from './totals';

/** With `columns`, its rows are added up. Without them, its keys are found. */
type ScannedBody = SelectedBody & { readonly table: number; readonly columns?: readonly ColumnProfile[] };

interface ScanResult {
  readonly table: number;
  readonly keys: readonly KeyColumn[];
  readonly totals: readonly number[];
}

const SUMMED_BYTES_AT_ONCE = 8 * MB;

/** Runs the passes that the tables call for, and returns the tables with what those found. */
export function* scanTables(tables: readonly SampledTable[], chunkSize: number): Stages<Table[]> {
  const bodies = tables.flatMap(({ scans = [], bodies: [body], columns }, table) =>
    scans.map((kind): ScannedBody => {
      // Keys are looked for in chunks. A sum needs the rows in order, so its file is not cut.
      const summed = kind === 'totals' && { columns: columns.slice(0, body.width), weight: body.end - body.start };
      return { ...withAllColumns(body), table, ...summed };
    }),
  );
  const results = yield* stage('scan', scan, cutChunks(bodies, chunkSize));
  const resultsByTable = groupBy(results.flat(), ({ table }) => table);
  return tables.map((table, index) => {
    const found = resultsByTable.get(index);
    if (found === undefined) return table;
    const [body] = table.bodies;
    const totals = found.flatMap((result) => result.totals.map((offset) => [offset, 'total'] as const));
    const bodies = [totals.length > 0 ? { ...body, nonDataRows: [...(body.nonDataRows ?? []), ...totals] } : body];
    return withLateKeys(
      { ...table, bodies },
      found.flatMap(({ keys }) => keys),
    );
  });
}

export const scan: Operation<Chunk<ScannedBody>, ScanResult[]> = {
  name: 'scan',
  kind: 'map',
  growth: 'time',
  isReusable: true,
  size: chunkBytes,
  run: (pieces, stores) => pMap(pieces, (piece) => scanPiece(stores, piece), { concurrency: 1 }),
};

async function scanPiece(stores: Stores, piece: Piece<ScannedBody>): Promise<ScanResult> {
  const { body } = piece;
  if (body.columns === undefined) return { table: body.table, keys: await findLateKeys(stores, piece), totals: [] };
  const finder = new TotalsFinder(body.columns);
  for (let start = body.start; start < body.end; ) {
    const part = { body, start, end: Math.min(body.end, start + SUMMED_BYTES_AT_ONCE), isExact: true };
    const extent = await visitRows(stores, part, (row) => row.rejected ?? finder.add(row));
    // The job's own pass reports it, with its line.
    if (extent.error !== undefined) return { table: body.table, keys: [], totals: [] };
    start = Math.max(extent.end, part.end);
  }
  return { table: body.table, keys: [], totals: finder.finish() };
}
