import type { DelimitedBody } from '../bodies';
import { type ColumnProfile, isCategorical, isFreeText, profileColumns } from '../column-profile';
import { previewRows, type Table } from '../detected-table';
import { SAMPLED_RECORDS } from '../limits';
import type { DetectionOptions } from '../reading-options';
import type { TextFileInfo } from '../text/examine-text';
import type { TextWindow } from '../text/text-window';
import { declaredDelimiter, sniffDialect } from './dialect-detection';
import { allCellsLookLikeNames, hasKnownColumnName, looksLikeHeader } from './header-detection';
import { detectComments, isCommentLine, isRuleUnder, withoutCommentMark } from './non-data-lines';
import { quotesWhereNeeded } from './runaway-quotes';
import { type DialectCandidate, NO_DELIMITER, positionAfterLines, type SampledRecord } from './sample-records';

const MAX_COMMON_VALUES = 64;
const HASH = 0x23;

/** Detects the dialect, header and columns. Returns undefined if the window holds too few records to decide. */
export function detectDelimitedTable(
  text: TextFileInfo,
  window: TextWindow,
  options: DetectionOptions,
  isSheet: boolean,
): Table | undefined {
  const { file, encoding, newline } = text;
  const givenSkipLines = options.skipLines ?? (declaredDelimiter(window.bytes) === undefined ? 0 : 1);
  const layout = { newline, isSheet, multiline: options.multiline ?? true, skipLines: givenSkipLines };
  const candidate = sniffDialect({ ...window, name: file.name, ...layout }, options);
  if (candidate === undefined) return undefined;
  const { dialect, records } = candidate;
  const [firstRecord, secondRecord] = records;
  const isUnderlined = options.header !== false && !isSheet && secondRecord && isRuleUnder(firstRecord, secondRecord);
  const rule = isUnderlined ? secondRecord.raw : undefined;
  const below = records.slice(1).filter(({ raw }) => rule === undefined || (raw !== rule && raw !== firstRecord.raw));
  const uncommented = options.names.includes(firstRecord.cells[0]) ? undefined : withoutCommentMark(firstRecord, below);
  const first = uncommented ?? firstRecord.cells;
  const rest = below.filter(({ raw }) => !isCommentLine(raw)).map(({ cells }) => cells);
  const hasKnownHeader = rule !== undefined || hasKnownColumnName(first, rest, options.names);
  const header = options.header ?? (hasKnownHeader || guessHeader(candidate, first, rest, options));
  const names = header ? first : undefined;
  const width = names?.length ?? widthWithoutHeader(records, dialect.delimiter);
  const bodyRecords = header ? below : records;
  const hasCommentAbove =
    window.bytes[0] === HASH && (candidate.hasTitle || uncommented !== undefined || dialect.delimiter === ' ');
  const hasComments = !isSheet && detectComments(bodyRecords, width, hasCommentAbove);
  const dataRecords = bodyRecords.filter(({ raw }) => !(hasComments && isCommentLine(raw)));
  const rows = dataRecords.map(({ cells }) => cells);
  const columns = profileColumns(options.profileColumn, rows, width, names);

  // With nothing above them, leading blank lines are in the body, so that predictions line up with the input's lines.
  const skipLines = header || candidate.hasTitle ? firstRecord.line - 1 : givenSkipLines;
  const firstRowStart = candidate.hasTitle ? firstRecord.start : positionAfterLines(window.bytes, skipLines, newline);
  const start = window.offsetOf(header ? firstRecord.end : firstRowStart);
  const mayRunAway = options.multiline === undefined && dialect.quoting === 'double' && dialect.delimiter !== ' ';
  const body: DelimitedBody = {
    format: 'delimited',
    file,
    encoding,
    ...dialect,
    start,
    end: rows.length === 0 && window.isFinal && records.length < SAMPLED_RECORDS ? start : file.size,
    width,
    unit: isSheet ? 'row' : 'line',
    position: header ? firstRecord.line + firstRecord.lines : skipLines + 1,
    header: header ? firstRecord.raw : undefined,
    rule,
    hasComments: hasComments || undefined,
    runawayQuotes: mayRunAway ? (quotesWhereNeeded(records, dialect.delimiter) ? 'stop' : 'are text') : undefined,
    commonValues: commonValues(rows, columns),
  };
  const notes: string[] = [];
  if (options.skipLines === undefined && skipLines > 0) {
    notes.push(
      `Took the table in ${file.name} to start on ${body.unit} ${firstRecord.line}; --skip-lines changes that.`,
    );
  }
  if (options.header === undefined && !header)
    notes.push(`Took ${file.name} to have no header; --header changes that.`);
  const isHeaderGuessed = options.header === undefined && header && !hasKnownHeader;
  if (isHeaderGuessed)
    notes.push(`Took ${body.unit} ${firstRecord.line} of ${file.name} to be a header; --no-header changes that.`);
  const { delimiter } = dialect;
  const quoting = dialect.escapesSeparators ? 'backslash' : dialect.quoting;
  const textLayout = { format: 'delimited', encoding: text.encodingName, delimiter, quoting };
  const detected = { ...(isSheet ? { format: 'xlsx' } : textLayout), header, skipLines };
  return { name: file.name, detected, columns, firstRows: previewRows(rows), bodies: [body], notes, isHeaderGuessed };
}

function guessHeader(
  { hasHeader, dialect }: DialectCandidate,
  first: readonly string[],
  rest: readonly string[][],
  options: DetectionOptions,
): boolean {
  if (hasHeader || dialect.delimiter === NO_DELIMITER) return hasHeader === true;
  if (looksLikeHeader(first, rest, options)) return true;
  if (!options.expectsHeader || !allCellsLookLikeNames(first, rest)) return false;
  // Where a column could be a label, the vote stands, so that a query has the rows that training has.
  return profileColumns(options.profileColumn, rest, first.length).every(
    (profile) => !isCategorical(profile) && profile.numbers < profile.values,
  );
}

/**
 * The smallest common width, since wider rows have unquoted delimiters in their last column. A comma followed by a
 * space is taken as part of a sentence, provided that the row's first comma has no space after it.
 */
function widthWithoutHeader(records: readonly SampledRecord[], delimiter: string): number {
  const widthOf = ({ cells, raw }: SampledRecord): number => {
    const proseComma =
      delimiter === ',' && !raw.includes('"') ? raw.split(',').findIndex((cell) => /^ \p{L}/u.test(cell)) : -1;
    return proseComma > 1 && raw.split(',')[proseComma - 1].trim().includes(' ') ? proseComma : cells.length;
  };
  const widths = records.map(widthOf).filter((width) => width > 1);
  return widths.sort((a, b) => a - b)[Math.floor(widths.length / 8)] ?? 1;
}

function commonValues(rows: readonly string[][], columns: readonly ColumnProfile[]): string[] {
  const values = columns.flatMap((profile, column) =>
    isCategorical(profile) && !isFreeText(profile) && profile.distinct <= MAX_COMMON_VALUES
      ? [...new Set(rows.map((cells) => cells[column]))]
      : [],
  );
  return values.filter(Boolean).slice(0, MAX_COMMON_VALUES);
}
