import { indices } from '../../math/indices';
import { InputError } from '../../messages/errors';
import type { LinesBody } from '../bodies';
import { profileColumns } from '../column-profile';
import { hasKnownColumnName } from '../delimited/header-detection';
import { positionAfterLines } from '../delimited/sample-records';
import { previewRows, type Table } from '../detected-table';
import { MAX_COLUMNS, SAMPLED_RECORDS } from '../limits';
import { fieldText, type KeyPath, keyPaths, TooDeepError, valueAt } from '../nested-values';
import type { DetectionOptions } from '../reading-options';
import { decodeUtf8 } from '../rows';
import type { TextFileInfo } from '../text/examine-text';
import type { TextWindow } from '../text/text-window';
import { detectAlignedTable } from './aligned-table';
import { parseArffHeader } from './arff';
import { splitJoinedRecords } from './json-records';
import { type LineSyntax, parseLine } from './line-syntax';

/** What the first lines say about the columns. */
interface Layout {
  readonly syntax: LineSyntax;
  readonly names?: readonly string[];
  /** Unless these are given, a record is a list with an item for each name. */
  readonly paths?: readonly KeyPath[];
  /** The number of lines up to and including the header. */
  readonly headerLines?: number;
  readonly defaults?: Table['defaultColumns'];
}

/**
 * Detects the columns of a line-based format. Returns undefined if the window holds too few lines to decide, or is not
 * the aligned table that was asked for.
 */
export function detectLinesTable(
  text: TextFileInfo,
  window: TextWindow,
  options: DetectionOptions,
  format: LinesBody['format'] | 'items',
  itemNames?: readonly string[],
): Table | undefined {
  const { file, encoding, newline } = text;
  const skipLines = options.skipLines ?? 0;
  const lines = decodeUtf8(window.bytes, positionAfterLines(window.bytes, skipLines, newline)).split(newline);
  if (lines.filter((line) => line.trim() !== '').length < 3 && !window.isFinal) return undefined;
  const layout = detectLayout(lines, format, file.name, options, itemNames);
  if (layout === undefined && window.isFinal && format === 'arff')
    throw new InputError(`${file.name} is ARFF with no @data line. Put one between the attributes and the rows.`);
  if (layout === undefined) return undefined;
  const { syntax, names, paths = indices(names?.length ?? 0).map((item) => [String(item)]), headerLines = 0 } = layout;
  if (paths.length > MAX_COLUMNS) throw new InputError(`${file.name} has more than ${MAX_COLUMNS} columns. Drop some.`);
  const filled = lines.slice(headerLines).filter((line) => line.trim() !== '');
  const rows = cellsOf(recordsIn(filled.slice(0, SAMPLED_RECORDS), syntax).slice(0, SAMPLED_RECORDS), paths);
  const linesBeforeData = skipLines + headerLines;
  const start = window.offsetOf(positionAfterLines(window.bytes, linesBeforeData, newline));
  const end = window.isFinal && filled.every((line) => parseLine(line, syntax) === undefined) ? start : file.size;
  const width = paths.length;
  const unit = format === 'items' ? 'item' : 'line';
  const detected: Table['detected'] =
    syntax.format === 'aligned'
      ? { format: 'delimited', encoding: text.encodingName, delimiter: syntax.separator, header: true }
      : { format: syntax.format, encoding: text.encodingName };
  return {
    name: file.name,
    detected,
    columns: profileColumns(options.profileColumn, rows, width, names),
    defaultColumns: layout.defaults,
    firstRows: previewRows(rows),
    bodies: [{ ...syntax, file, encoding, newline, start, end, width, unit, position: linesBeforeData + 1, paths }],
  };
}

function detectLayout(
  lines: readonly string[],
  format: LinesBody['format'] | 'items',
  name: string,
  options: DetectionOptions,
  itemNames?: readonly string[],
): Layout | undefined {
  if (format === 'aligned') return detectAlignedTable(lines, name, options);
  if (format === 'arff') return parseArffHeader(lines, name);
  if (format === 'lines') return { syntax: { format }, names: ['text'], defaults: { label: ['file'], text: ['text'] } };
  if (format === 'fasttext' || format === 'libsvm')
    return { syntax: { format }, names: ['label', 'text'], defaults: { label: ['label'], text: ['text'] } };
  const syntax = { format: 'json', extractsLabels: options.extractsLabels } as const;
  if (itemNames && !lines[0].trim().startsWith('{')) return { syntax, names: itemNames };
  const records = recordsIn(lines, syntax);
  let paths: KeyPath[];
  try {
    paths = keyPaths(records);
    for (const record of records) fieldText(record);
  } catch (error) {
    throw error instanceof TooDeepError ? new InputError(`${name}, near its start: ${error.message}`) : error;
  }
  if (paths.length === 0) {
    const opening = lines.find((line) => line.trim() !== '') ?? '';
    const prefix = JSON.stringify(opening.trim().slice(0, 60));
    throw new InputError(`${name} has no JSON records: it opens with ${prefix}. Write an object for each row.`);
  }
  if (paths.length > MAX_COLUMNS) {
    throw new InputError(`${name} has more than ${MAX_COLUMNS} different keys. Write an object for each row.`);
  }
  if (!Array.isArray(records[0])) return { syntax, paths, names: paths.map((path) => path.join('.')) };
  const [first, ...rest] = cellsOf(records, paths);
  if (!(options.header ?? hasKnownColumnName(first, rest, options.names))) return { syntax, paths };
  return { syntax, paths, names: first, headerLines: lines.findIndex((line) => recordsIn([line], syntax)[0]) + 1 };
}

function recordsIn(lines: readonly string[], syntax: LineSyntax): object[] {
  return lines.flatMap((line) => {
    const whole = parseLine(line, syntax);
    const parts = whole === 'invalid JSON' ? splitJoinedRecords(line).map((part) => parseLine(part, syntax)) : [whole];
    return parts.filter((part) => typeof part === 'object');
  });
}

function cellsOf(records: readonly object[], paths: readonly KeyPath[]): string[][] {
  return records.map((record) => paths.map((path) => fieldText(valueAt(record, path))));
}
