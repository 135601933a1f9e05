import type { Stores } from '../engine/stage';
import type { NonDataRows } from '../formats/bodies';
import { normaliseName } from '../formats/column-names';
import { type ColumnProfile, profileColumns, rowsToShowRepeats } from '../formats/column-profile';
import { previewRows, type Table } from '../formats/detected-table';
import { MB } from '../formats/limits';
import type { SelectedBody } from '../formats/readers';
import type { ReadingOptions } from '../formats/reading-options';
import { PREFIX_BYTES } from '../formats/text/examine-text';
import { indices } from '../math/indices';
import { mergeProfiles, profileColumn } from './column-statistics';
import { findExtraHeaders } from './extra-headers';
import { findFooter } from './footers';
import { hasKeys } from './late-keys';
import { type SampledRow, visitRows, withAllColumns } from './sampled-rows';
import { findSuspects, findTotals } from './totals';

/** The others have fixed columns, or sample all through their input as they are detected. */
const SAMPLED_FORMATS = ['delimited', 'json', 'arff', 'aligned'];
const HEAD_BYTES = 64 * 1024;
const PROBES = 8;
const MIN_PROBE_BYTES = 32 * 1024;
const MAX_PROBE_BYTES = 256 * 1024;
const MIN_ROWS_PER_PROBE = 40;
/** One task adds up a file's rows. In a larger file, a total is known by its name and size. */
const MAX_SUMMED_BYTES = 512 * MB;

/** What the sample leaves to passes over all the rows, which are too long for the survey's own task. */
export type SampledTable = Table & { readonly scans?: readonly ('keys' | 'totals')[] };

/**
 * Profiles a text table's columns again from ranges spread over the whole file. Detection saw only its first rows, and
 * a file that is sorted, or that gained a column late, is not like those. Also finds the rows that are not data.
 */
export async function sampleWholeTable(
  stores: Stores,
  table: Table,
  { keepTotals }: ReadingOptions,
): Promise<SampledTable> {
  const [detected] = table.bodies;
  if (!SAMPLED_FORMATS.includes(detected?.format)) return table;
  const body = withAllColumns(detected);
  const { samples, share } = await readSamples(stores, body);
  const records = samples.flat();
  const nonData = new Map(body.width > 1 ? findHeadersAndFooter(table, samples) : []);
  const isData = ({ rejected, offset }: SampledRow): boolean => !rejected && !nonData.has(offset);
  const scans: ('keys' | 'totals')[] = hasKeys(table) && body.end > PREFIX_BYTES ? ['keys'] : [];
  const ownColumns = table.columns.slice(0, body.width);
  const summed = keepTotals || body.width < 2 ? [] : records.filter(isData);
  const suspects = samples.length > 1 ? findSuspects(summed, ownColumns) : [];
  let totals = samples.length > 1 ? [] : findTotals(summed, ownColumns);
  if (body.end - body.start > MAX_SUMMED_BYTES)
    totals = suspects.flatMap(({ offset, isLikely }) => (isLikely ? offset : []));
  else if (suspects.length > 0) scans.push('totals');
  for (const offset of totals) nonData.set(offset, 'total');
  const rows = records
    .filter((row) => isData(row) && !suspects.some(({ offset }) => offset === row.offset))
    .map(({ cells }) => cells);
  if (rows.length === 0) return { ...table, scans };
  const names = ownColumns.map(({ name }) => name);
  const columns = [
    ...profileColumns(profileColumn, rows, body.width, names, share),
    ...table.columns.slice(body.width),
  ];
  if (nonData.size === 0) return { ...table, columns, scans };
  const firstRows = previewRows(rows.slice(0, table.firstRows.length).map((row) => row.concat(table.constants ?? [])));
  return { ...table, columns, scans, firstRows, bodies: [{ ...detected, nonDataRows: [...nonData] }] };
}

/** The records of a small body, or those of a larger one's start and of ranges that reach to its very end. They are a `share` of all. */
async function readSamples(stores: Stores, body: SelectedBody): Promise<{ samples: SampledRow[][]; share: number }> {
  const read = async (start: number, end: number): Promise<SampledRow[]> => {
    const records: SampledRow[] = [];
    await visitRows(stores, { body, start, end, isExact: start === body.start }, (record) => records.push(record));
    return records;
  };
  const { start, end } = body;
  if (end - start <= HEAD_BYTES + PROBES * MIN_PROBE_BYTES) return { samples: [await read(start, end)], share: 1 };
  const headEnd = start + HEAD_BYTES;
  const head = await read(start, headEnd);
  const rowBytes = HEAD_BYTES / Math.max(1, head.length);
  const wantedBytes = rowBytes * Math.max(MIN_ROWS_PER_PROBE, rowsToShowRepeats((end - start) / rowBytes) / PROBES);
  const stride = (end - headEnd) / PROBES;
  const probeBytes = Math.floor(Math.min(stride, MAX_PROBE_BYTES, Math.max(MIN_PROBE_BYTES, wantedBytes)));
  const probes = indices(PROBES).map((probe) => {
    const probeEnd = Math.min(end, headEnd + Math.ceil((probe + 1) * stride));
    return read(probeEnd - probeBytes, probeEnd);
  });
  return { samples: [head, ...(await Promise.all(probes))], share: (HEAD_BYTES + PROBES * probeBytes) / (end - start) };
}

function findHeadersAndFooter({ bodies: [body], columns }: Table, samples: readonly SampledRow[][]): NonDataRows {
  if (body.format !== 'delimited' && body.format !== 'aligned') return [];
  const footer = findFooter(samples[samples.length - 1], body.format === 'delimited' ? body.delimiter : undefined);
  const headers = columns[0].name === undefined ? [] : findExtraHeaders(samples[0], columns, footer);
  return [
    ...headers.map(({ offset }) => [offset, 'extra header'] as const),
    ...footer.map(({ offset }) => [offset, 'footer'] as const),
  ];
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
