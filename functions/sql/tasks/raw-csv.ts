import type { Stores } from '../../engine/stage';
import type { DelimitedBody } from '../../formats/bodies';
import type { Extent, Piece } from '../../formats/chunks';
import { asBuffer } from '../../formats/input-files';
import { readText } from '../../formats/text/read-text';
import type { NamedBody } from '../../table/named-tables';
import type { Database } from '../database';
import { literal } from '../sql-text';
import { isNumeric, isTemporal, TIMESTAMPTZ } from '../sql-types';
import { PLAIN_PATTERNS } from '../sql-values';
import { hasTextMarkers } from './column-reader';
import { type CsvColumn, castColumns, readCsv } from './csv-source';
import { examineLines, type PlainLines } from './raw-lines';
import type { Conversion, TypedColumn } from './typed-columns';

interface RawCsv {
  readonly select?: string;
  readonly extent: Extent;
  readonly records: number;
  readonly conversions: Conversion[];
}

const NEWLINE = 0x0a;
const QUOTE = 0x22;

/**
 * The fast path: hands a piece's raw bytes to DuckDB's CSV reader if every line is one unquoted record, and otherwise
 * returns undefined. A line with the wrong number of fields, or a value that is not plain, fails the query, and then the
 * piece is read again by the slow path, NormalisedCsv.
 */
export async function stageRawCsv(
  database: Database,
  stores: Stores,
  piece: Piece<NamedBody>,
  columns: readonly TypedColumn[],
): Promise<RawCsv | undefined> {
  const body = piece.body as NamedBody & DelimitedBody;
  if (!body.isUnquoted || body.newline !== '\n' || body.constants || body.width < 2) return undefined;
  if (columns.some((column) => needsParser(column, body))) return undefined;
  const fieldOf = ({ position }: TypedColumn): number => body.fields[position];
  const textFields = columns.filter(({ type }) => type === 'VARCHAR').map(fieldOf);
  let file = '';
  let lines: PlainLines = { count: 0, blank: 0, longestLine: 0, markers: [] };
  const extent = await readText(
    stores,
    { ...piece, body },
    {
      guessStart: () => 0,
      read(window, cursor, end) {
        const windowBytes = asBuffer(window.bytes);
        if (end > windowBytes.length) return 'its last line is long';
        const bytes = windowBytes.subarray(
          0,
          end === 0 ? 0 : windowBytes.indexOf(NEWLINE, end - 1) + 1 || windowBytes.length,
        );
        const needsFullParser = bytes.includes(QUOTE) || window.warningIn(0, bytes.length);
        const examined = needsFullParser ? undefined : examineLines(bytes, body, textFields);
        if (examined === undefined) return 'it is not plain';
        file = database.overwrite(bytes);
        lines = examined;
        cursor.position = bytes.length;
        cursor.unitsRead = lines.count;
        return 0;
      },
    },
  );
  if (extent.error !== undefined) return undefined;
  const records = lines.count - lines.blank;
  const markersOf = (column: TypedColumn): string[] =>
    hasTextMarkers(column) ? [...(lines.markers[fieldOf(column)] ?? [])] : [];
  const csvColumns = columns.map((column) => toCsvColumn(column, `f${fieldOf(column)}`, markersOf(column)));
  const nativeFields = csvColumns.filter(({ isTyped }) => isTyped).map(fieldOf);
  const types = Array.from({ length: body.width }, (_, field) => (nativeFields.includes(field) ? 'DOUBLE' : 'VARCHAR'));
  const source = readCsv(file, types, lines.longestLine, `delim = ${literal(body.delimiter)}, quote = '', escape = ''`);
  const conversions = columns.flatMap((column) =>
    markersOf(column).map((value) => ({ position: column.position, value, text: '' })),
  );
  return { select: records > 0 ? castColumns(source, csvColumns) : undefined, extent, records, conversions };
}

/** Whether DuckDB might read a value of the column without an error, and yet not as the table layer does. */
function needsParser({ type, position, isDeclared, isAsWritten }: TypedColumn, body: NamedBody): boolean {
  const hasDecimalComma = body.formats[body.fields[position]]?.decimal === ',' && !isAsWritten;
  return type === 'INTERVAL' || (hasDecimalComma && isNumeric(type) && (type !== 'BIGINT' || isDeclared));
}

function toCsvColumn(column: TypedColumn, field: string, markers: readonly string[]): CsvColumn {
  const { type, isAsWritten } = column;
  if (markers.length > 0)
    return { ...column, field: `CASE WHEN ${field} NOT IN (${markers.map(literal)}) THEN ${field} END` };
  // DuckDB's reader is as strict as `losslessCastSql` only for DOUBLE, so other columns are read as text.
  if (type === 'DOUBLE')
    return { ...column, field, isTyped: true, check: isAsWritten ? undefined : `NOT isnan(${field})` };
  if (type === 'FLOAT') return { ...column, field, check: `NOT contains(lower(${field}), 'nan')` };
  if (!isTemporal(type) && type !== 'TIME') return { ...column, field };
  const isPlain = `regexp_full_match(${field}, ${literal(PLAIN_PATTERNS[type] ?? PLAIN_PATTERNS[TIMESTAMPTZ])})`;
  // LIKE is quicker than a regular expression.
  const usualShape = { DATE: '____-__-__', TIME: '__:__:__' }[type] ?? '____-__-_____:__:__';
  return { ...column, field, check: `(${field} LIKE '${usualShape}' OR ${isPlain})` };
}
