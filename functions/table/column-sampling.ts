import { indices } from '../engine/indices';
import type { Stores } from '../engine/stage';
import type { Piece } from '../formats/chunks';
import { normaliseName } from '../formats/column-names';
import type { ColumnProfile } from '../formats/column-profile';
import type { Table } from '../formats/detected-table';
import { readPiece, type SelectedBody } from '../formats/readers';
import { mergeProfiles, profileColumn } from './column-statistics';
import { endsInTotal, startsWithUnits } from './suspect-rows';

/** The others have fixed columns, or sample all through their input as they are detected. */
const SAMPLED_FORMATS = ['delimited', 'json', 'arff', 'aligned'];
const HEAD_BYTES = 64 * 1024;
const PROBES = 8;
const MIN_PROBE_BYTES = 32 * 1024;
const MAX_PROBE_BYTES = 256 * 1024;
const MIN_ROWS_PER_PROBE = 40;

/**
 * Profiles a text table's columns again from ranges spread over the whole file. Detection saw only its first rows, and
 * a file that is sorted, or that gained a column late, is not like those.
 */
export async function sampleWholeTable(stores: Stores, table: Table): Promise<Table> {
  const [detected] = table.bodies;
  if (!SAMPLED_FORMATS.includes(detected?.format)) return table;
  const body: SelectedBody = { ...detected, wanted: indices(detected.width), endsInText: true };
  const { start, end } = body;
  const isSmall = end - start <= HEAD_BYTES + PROBES * MIN_PROBE_BYTES;
  const headEnd = isSmall ? end : start + HEAD_BYTES;
  const head = await readRows(stores, { body, start, end: headEnd, isExact: true });
  const wantedBytes = (MIN_ROWS_PER_PROBE * HEAD_BYTES) / Math.max(1, head.rows.length);
  const stride = (end - headEnd) / PROBES;
  const probeBytes = Math.floor(Math.min(stride, MAX_PROBE_BYTES, Math.max(MIN_PROBE_BYTES, wantedBytes)));
  const probes = indices(isSmall ? 0 : PROBES).map((probe) => {
    const probeEnd = Math.min(end, headEnd + Math.ceil((probe + 1) * stride));
    return readRows(stores, { body, start: probeEnd - probeBytes, end: probeEnd, isExact: false });
  });
  const samples = [head, ...(await Promise.all(probes))];
  const rows = samples.flatMap((sample) => sample.rows);
  if (rows.length === 0) return table;
  const columns = table.columns.map((column, index) =>
    index < body.width
      ? profileColumn(
          rows.map((cells) => cells[index]),
          column.name,
        )
      : column,
  );
  const warnings = [...(table.warnings ?? [])];
  const place = (position: number): string => `${table.name}, ${body.unit} ${body.position + position}`;
  if (body.format !== 'json' && body.width > 1 && table.columns[0].name !== undefined) {
    if (startsWithUnits(head.rows))
      warnings.push(`${place(head.positions[0])} looks like units, and was read as data. If so, delete it.`);
    if (endsInTotal(rows, isSmall)) {
      const where = isSmall ? place(head.positions[rows.length - 1]) : `The last row of ${table.name}`;
      warnings.push(`${where} is a total of the rows above it, and was read as data. Delete it.`);
    }
  }
  return { ...table, columns, warnings };
}

async function readRows(
  stores: Stores,
  piece: Piece<SelectedBody>,
): Promise<{ rows: string[][]; positions: number[] }> {
  const rows: string[][] = [];
  const positions: number[] = [];
  await readPiece(stores, piece, {
    row(row, position) {
      rows.push(piece.body.wanted.map((field) => row.text(field).trim()));
      positions.push(position as number);
    },
    reject() {},
    warn() {},
  });
  return { rows, positions };
}

/** The first table, with each column profiled over all the tables that have it. */
export function poolTables(tables: readonly Table[]): Table {
  const [first] = tables;
  if (tables.length === 1) return first;
  const profilesByColumn = first.columns.map((): ColumnProfile[] => []);
  const positions = new Map(first.columns.map(({ name = '' }, column) => [normaliseName(name), column]));
  for (const { columns } of tables) {
    const isByPosition = columns[0].name === undefined || first.columns[0].name === undefined;
    for (const [column, profile] of columns.entries()) {
      const isInPlace = isByPosition
        ? columns.length === first.columns.length
        : profile.name === first.columns[column]?.name;
      const match = isInPlace ? column : isByPosition ? undefined : positions.get(normaliseName(profile.name ?? ''));
      if (match !== undefined) profilesByColumn[match].push(profile);
    }
  }
  return { ...first, columns: profilesByColumn.map(mergeProfiles) };
}
