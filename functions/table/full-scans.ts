/** The passes over whole files that a survey's samples call for: to find every JSON key, and to add up the rows. */

import type { Operation, Stores } from '../engine/stage';
import type { LinesBody } from '../formats/bodies';
import { type Chunk, chunkBytes, cutChunks, type Piece } from '../formats/chunks';
import type { Table } from '../formats/detected-table';
import { MB } from '../formats/limits';
import type { SelectedBody } from '../formats/readers';
import { groupBy } from '../math/grouping';
import type { PendingScan } from './column-sampling';
import { findLateKeys, type KeyColumn, shareKeys, withLateKeys } from './late-keys';
import { visitRows } from './sampled-rows';
import { TotalsFinder } from './totals';

type ScannedBody = SelectedBody & Pick<PendingScan, 'columns'> & { readonly request: number };

interface ScanInput {
  readonly scans: Chunk<ScannedBody>;
}

interface ScanResult {
  readonly request: number;
  readonly file: string;
  readonly keys: readonly KeyColumn[];
  readonly totals: readonly number[];
}

const SUMMED_BYTES_AT_ONCE = 8 * MB;

/** Keys are looked for in chunks. A sum needs the rows in order, so its file is not cut. */
export function planScans(pendingByRequest: readonly PendingScan[][], chunkSize: number): ScanInput[] {
  const bodies = pendingByRequest.flatMap((pending, request) =>
    pending.map(({ scan, columns }) => ({ ...scan, request, columns, weight: columns && scan.end - scan.start })),
  );
  return cutChunks(bodies, chunkSize).map((scans) => ({ scans }));
}

export const scan: Operation<ScanInput, ScanResult[]> = {
  name: 'scan',
  kind: 'map',
  growth: 'time',
  isReusable: true,
  size: ({ scans }) => chunkBytes(scans),
  run: scanPieces,
};

async function scanPieces({ scans }: ScanInput, stores: Stores): Promise<ScanResult[]> {
  const results: ScanResult[] = [];
  for (const piece of scans) {
    const { request, file, columns } = piece.body;
    const keys = columns ? [] : await findLateKeys(stores, piece as Piece<ScannedBody & LinesBody>);
    const totals = columns ? await addUpRows(stores, piece.body, new TotalsFinder(columns)) : [];
    results.push({ request, file: file.name, keys, totals });
  }
  return results;
}

async function addUpRows(stores: Stores, body: SelectedBody, finder: TotalsFinder): Promise<number[]> {
  for (let start = body.start; start < body.end; ) {
    const piece = { body, start, end: Math.min(body.end, start + SUMMED_BYTES_AT_ONCE), isExact: true };
    const extent = await visitRows(stores, piece, (row) => row.rejected ?? finder.add(row));
    // The job's own pass reports it, with its line.
    if (extent.error !== undefined) return [];
    start = Math.max(extent.end, piece.end);
  }
  return finder.finish();
}

/** The tables of one input, with what the scans of them found. */
export function applyScans(tables: readonly Table[], results: readonly ScanResult[]): Table[] {
  const resultsByFile = groupBy(results, ({ file }) => file);
  const apply = (table: Table): Table => {
    const found = resultsByFile.get(table.name);
    if (found === undefined) return table;
    const [body] = table.bodies;
    const totals = found.flatMap((result) => result.totals.map((offset) => [offset, 'total'] as const));
    const bodies = [totals.length > 0 ? { ...body, nonDataRows: [...(body.nonDataRows ?? []), ...totals] } : body];
    return withLateKeys(
      { ...table, bodies },
      found.flatMap(({ keys }) => keys),
    );
  };
  return shareKeys(tables.map(apply));
}
