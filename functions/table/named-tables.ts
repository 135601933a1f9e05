import type { Stages, Stores } from '../engine/stage';
import { bodyBytes, type Extent, type Piece } from '../formats/chunks';
import type { ColumnProfile } from '../formats/column-profile';
import { RecordScanner } from '../formats/delimited/record-scanner';
import type { Table } from '../formats/detected-table';
import { readPiece, type SelectedBody } from '../formats/readers';
import type { ReadingOptions } from '../formats/reading-options';
import { LAYOUT_FIELDS } from '../formats/reading-options';
import type { Row, RowSink } from '../formats/rows';
import { InputError } from '../messages/errors';
import { pluralise, quoteList } from '../messages/phrases';
import { type CellFormats, type ExpectedColumn, notationOf, resolveCellFormats } from './cell-formats';
import { columnsNamed } from './column-lookup';
import { mergeProfiles } from './column-statistics';
import { inferValueType, type ValueType } from './column-types';
import { settledOrder } from './date-orders';
import type { TableSource } from './job-settings';
import { truncateMessages } from './sources';
import { assertNoDuplicateTables, findTables } from './survey';

/** `fields[i]` is the index in this file of the named table's column `i`. */
export type NamedBody = SelectedBody & { readonly fields: readonly number[]; readonly formats: CellFormats };

/** What most of a column's values are, which is worth a note if SQL has to take it as text. */
export interface TextReason {
  readonly valueType: Exclude<ValueType, 'text' | 'vector'>;
  /** Its dates do not settle the order of day and month. */
  readonly hasNoOrder: boolean;
}

/** One or more files read as a single table by SQL or a user's functions. No column has a label or text role. */
export interface NamedTable {
  readonly name: string;
  readonly columns: readonly string[];
  readonly bodies: readonly NamedBody[];
  readonly bytes: number;
  /** By column index. */
  readonly textReasons: Readonly<Record<number, TextReason>>;
}

/** The share of a column's values that makes it "mostly" of one type. */
const MAJORITY = 0.5;

/** Surveys the files of each named table. The job's layout settings are defaults that each table can override. */
export function* surveyTables(
  sources: readonly (readonly [name: string, source: TableSource])[],
  job: Omit<ReadingOptions, 'names'> & { readonly chunkSize: number },
  extraOptions: Pick<ReadingOptions, 'readsRowGroups'> = {},
): Stages<{ tables: NamedTable[]; notes: string[]; warnings: string[] }> {
  const requests = sources.map(([, source]) => {
    const layout = Object.fromEntries(LAYOUT_FIELDS.map((field) => [field, source[field] ?? job[field]]));
    const options = {
      ...layout,
      ...extraOptions,
      names: [],
      expectsHeader: source.columns === undefined,
      mayBeOneColumn: true,
    };
    return { paths: source.path, options };
  });
  const survey = yield* findTables(requests, job.chunkSize);
  const tables = sources.map(([name, source], index) => unionFiles(name, source, survey.tables[index]));
  return { tables, notes: truncateMessages(survey.notes), warnings: truncateMessages(survey.warnings) };
}

function unionFiles(name: string, source: TableSource, files: readonly Table[]): NamedTable {
  assertNoDuplicateTables(files);
  const [first] = files;
  if (source.columns && source.columns.length !== first.columns.length) {
    throw new InputError(
      `${first.name} has ${pluralise(first.columns.length, 'column')}, ` +
        `and "columns" names ${source.columns.length}. Name them all.`,
    );
  }
  const fieldsByFile = files.map((file) => alignColumns(file, first));
  const profiles = first.columns.map((_, column) =>
    mergeProfiles(files.map((file, index) => file.columns[fieldsByFile[index][column]])),
  );
  const formatsByFile = files.map((file, index) => cellFormats(file, fieldsByFile[index], profiles));
  const textReasons: Record<number, TextReason> = {};
  for (const [column, profile] of profiles.entries()) {
    const valueType = inferValueType(profile, MAJORITY);
    const lacksOrder = (fields: number[], file: number): unknown =>
      files[file].columns[fields[column]].dateOrders && !formatsByFile[file][fields[column]]?.order;
    if (valueType !== 'text' && valueType !== 'vector')
      textReasons[column] = { valueType, hasNoOrder: valueType === 'date' && fieldsByFile.some(lacksOrder) };
  }
  const bodies = files.flatMap(({ bodies, constants }, file) => {
    const selection = { fields: fieldsByFile[file], wanted: fieldsByFile[file], formats: formatsByFile[file] };
    return bodies.map((body): NamedBody => ({ ...body, ...selection, constants, endsInText: false, isLiteral: true }));
  });
  const columns = distinctNames(source.columns ?? first.columns.map((column) => column.name));
  return { name, columns, bodies, bytes: bodyBytes(bodies), textReasons };
}

/** How one file writes its values. Where they leave that open, the `profiles` of all the table's files decide. */
function cellFormats(file: Table, fields: readonly number[], profiles: readonly ColumnProfile[]): CellFormats {
  const expected = profiles.map((profile, column): ExpectedColumn => {
    const usual = { decimal: profile.decimal, order: settledOrder(profile, profiles) };
    // A column of the type `date` would be refused if its order were not settled. SQL keeps it as text.
    return { column: fields[column], type: 'number', stated: {}, usual };
  });
  const formats = resolveCellFormats(file, expected);
  // A value in another file's unit must not be a number of this one's.
  return Object.fromEntries(
    fields.map((field, column) => [field, { ...formats[field], notation: notationOf(profiles[column]) }]),
  );
}

/** The index in `file` of each column of `first`: matched by name if both have a header, otherwise by position. */
function alignColumns(file: Table, first: Table): number[] {
  const [actual, expected] = [file, first].map(({ columns }) => columns.map(({ name }) => name));
  const isByPosition =
    actual[0] === undefined || expected[0] === undefined || actual.join('\n') === expected.join('\n');
  const fields = expected.flatMap((name, index) => (isByPosition ? [index] : columnsNamed(file, name)));
  if (actual.length === expected.length && fields.length === actual.length && new Set(fields).size === actual.length)
    return fields;
  const [actualList, expectedList] = [actual, expected].map((names) =>
    quoteList(
      names.map((name, index) => name ?? index + 1),
      20,
    ),
  );
  throw new InputError(
    `${file.name} has the columns ${actualList}, and ${first.name} has ${expectedList}. ` +
      `Give the files of a table the same columns.`,
  );
}

/** Makes column names unique, naming blank and duplicate ones as DuckDB would. */
export function distinctNames(names: readonly (string | undefined)[]): string[] {
  const taken = new Set<string>();
  return names.map((requested, index) => {
    const base = requested || `column${String(index).padStart(String(names.length - 1).length, '0')}`;
    let name = base;
    for (let suffix = 1; taken.has(name.toLowerCase()); suffix++) name = `${base}_${suffix}`;
    taken.add(name.toLowerCase());
    return name;
  });
}

/** Reads the `fields` of a piece's rows, for `writtenText`. */
export function readNamedRows(
  stores: Stores,
  piece: Piece<NamedBody>,
  fields: readonly number[],
  sink: RowSink,
): Promise<Extent> {
  // Given the fields that come from the file's path, a reader would copy each row and forget which fields had quotes.
  const wanted = fields.filter((field) => field < piece.body.width);
  return readPiece(stores, { ...piece, body: { ...piece.body, wanted } }, sink);
}

/** A field of a row from `readNamedRows`, with any white space around it. */
export function writtenText({ width, constants = [] }: NamedBody, row: Row, field: number): string {
  return field < width ? row.text(field) : constants[field - width];
}

/** Whether white space around the field is only padding. In quotes, or in a format with strings, it is not. */
export function isTrimmable(body: NamedBody, row: Row, field: number): boolean {
  if (body.format !== 'delimited' || field >= body.width) return false;
  return body.isSheet || !(row instanceof RecordScanner && row.isQuoted(field));
}
