import { InputError } from '../../messages/errors';
import type { LinesBody } from '../bodies';
import { profileColumns } from '../column-profile';
import { hasKnownColumnName } from '../delimited/header-detection';
import { positionAfterLines } from '../delimited/sample-records';
import { previewRows, type Table } from '../detected-table';
import { MAX_COLUMNS, SAMPLED_RECORDS } from '../limits';
import { fieldText, type KeyPath, keyPaths, TooDeepError, valueAt } from '../nested-values';
import type { DetectionOptions, ReadingOptions } from '../reading-options';
import { decodeUtf8 } from '../rows';
import type { TextFileInfo } from '../text/examine-text';
import type { TextWindow } from '../text/text-window';
import { detectAlignedTable } from './aligned-table';
import { parseArffHeader } from './arff';
import { parseRecords } from './json-records';
import { type LineSyntax, parseLine } from './line-syntax';

interface RecordSample {
  readonly syntax: LineSyntax;
  readonly records: readonly object[];
  readonly paths: readonly KeyPath[];
  readonly names?: readonly string[];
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
  const sample =
    format === 'json' || format === 'items'
      ? sampleJsonLines(lines, file.name, options, itemNames)
      : sampleLines(lines, format, file.name, options);
  if (sample === undefined && window.isFinal && format === 'arff')
    throw new InputError(`${file.name} is ARFF with no @data line. Put one between the attributes and the rows.`);
  if (sample === undefined) return undefined;
  const { syntax, records, paths, names, defaults, headerLines = 0 } = sample;
  if (paths.length > MAX_COLUMNS) throw new InputError(`${file.name} has more than ${MAX_COLUMNS} columns. Drop some.`);
  const rows = records.slice(0, SAMPLED_RECORDS).map((record) => paths.map((path) => fieldText(valueAt(record, path))));
  const linesBeforeData = skipLines + headerLines;
  const start = window.offsetOf(positionAfterLines(window.bytes, linesBeforeData, newline));
  const isRecord = (line: string): boolean => line.trim() !== '' && parseLine(line, syntax) !== undefined;
  const end = window.isFinal && !lines.slice(headerLines).some(isRecord) ? start : file.size;
  const width = paths.length;
  const unit = format === 'items' ? 'item' : 'line';
  const detected: Table['detected'] =
    syntax.format === 'aligned'
      ? { format: 'delimited', encoding: text.encodingName, delimiter: syntax.alignment.separator, header: true }
      : { format: syntax.format, encoding: text.encodingName };
  return {
    name: file.name,
    detected,
    columns: profileColumns(options.profileColumn, rows, width, names),
    defaultColumns: defaults,
    firstRows: previewRows(rows),
    bodies: [{ ...syntax, file, encoding, newline, start, end, width, unit, position: linesBeforeData + 1, paths }],
  };
}

function sampleLines(
  lines: readonly string[],
  format: Exclude<LinesBody['format'], 'json'>,
  name: string,
  options: DetectionOptions,
): RecordSample | undefined {
  if (format === 'aligned') {
    const header = detectAlignedTable(lines, name, options);
    return header && sampleLists(lines, { format, alignment: header.alignment }, header);
  }
  if (format === 'arff') {
    const header = parseArffHeader(lines, name);
    return header && sampleLists(lines, { format, omittedValues: header.omittedValues }, header);
  }
  const names = format === 'lines' ? ['text'] : ['label', 'text'];
  const defaults = { label: [format === 'lines' ? 'file' : 'label'], text: ['text'] };
  return { ...sampleLists(lines, { format }, { names }), defaults };
}

/** Samples a format whose lines parse to lists of cells. */
function sampleLists(
  lines: readonly string[],
  syntax: LineSyntax,
  { names, headerLines }: { readonly names: readonly string[]; readonly headerLines?: number },
): RecordSample {
  const records = lines
    .slice(headerLines)
    .filter((line) => line.trim() !== '')
    .slice(0, SAMPLED_RECORDS)
    .map((line) => parseLine(line, syntax))
    .filter((record) => typeof record === 'object');
  return { syntax, records, names, headerLines, paths: names.map((_, field) => [String(field)]) };
}

function sampleJsonLines(
  rawLines: readonly string[],
  name: string,
  options: ReadingOptions,
  itemNames?: readonly string[],
): RecordSample {
  const lines = rawLines.map((line) => line.trim());
  const syntax = { format: 'json', extractsLabels: options.extractsLabels } as const;
  if (itemNames && !lines[0].startsWith('{')) return sampleLists(lines, syntax, { names: itemNames });
  const parsedLines = lines.map((line) => (line === '' ? [] : parseRecords(line, syntax)));
  const records = parsedLines.flat();
  let paths: KeyPath[];
  try {
    paths = keyPaths(records);
    for (const record of records) fieldText(record);
  } catch (error) {
    throw error instanceof TooDeepError ? new InputError(`${name}, near its start: ${error.message}`) : error;
  }
  if (paths.length === 0) {
    const prefix = JSON.stringify(lines.find(Boolean)?.slice(0, 60) ?? '');
    throw new InputError(`${name} has no JSON records: it opens with ${prefix}. Write an object for each row.`);
  }
  if (paths.length > MAX_COLUMNS) {
    throw new InputError(`${name} has more than ${MAX_COLUMNS} different keys. Write an object for each row.`);
  }
  if (!Array.isArray(records[0])) return { syntax, records, paths, names: paths.map((path) => path.join('.')) };
  const [first, ...rest] = records.map((record) => paths.map((path) => fieldText(valueAt(record, path))));
  if (!(options.header ?? hasKnownColumnName(first, rest, options.names))) return { syntax, records, paths };
  const headerLines = parsedLines.findIndex(({ length }) => length > 0) + 1;
  return { syntax, records: records.slice(1), paths, names: first, headerLines };
}
