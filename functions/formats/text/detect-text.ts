import { InputError } from '../../messages/errors';
import type { LinesBody } from '../bodies';
import { detectDelimitedTable } from '../delimited/detect-delimited';
import type { Table } from '../detected-table';
import { MAX_RECORD_BYTES } from '../limits';
import { detectLinesTable } from '../lines/detect-lines';
import type { SurveyContext } from '../reading-options';
import { PREFIX_BYTES, type TextFileInfo } from './examine-text';
import { TOO_LONG_MESSAGE } from './read-text';
import { openWindow } from './text-window';

/**
 * `sheet` is the CSV that a worksheet is unpacked to, and `items` is the JSON Lines that a JSON array is unpacked to.
 */
export type TextTableFormat = Exclude<LinesBody['format'], 'aligned'> | 'delimited' | 'sheet' | 'items';

/**
 * Detects a text file's columns from a prefix of it. The prefix grows only if the records are too long to fit.
 * `itemNames` are the columns of JSON records that are lists, if their container names them.
 */
export async function detectTextTable(
  { stores, options }: SurveyContext,
  text: TextFileInfo,
  format: TextTableFormat,
  itemNames?: readonly string[],
): Promise<Table> {
  const sheetOptions = { ...options, delimiter: ',', quoting: 'double', multiline: true } as const;
  for (let size = PREFIX_BYTES; size <= 2 * MAX_RECORD_BYTES; size *= 8) {
    const window = await openWindow(stores, text, text.start, size);
    let table: Table | undefined;
    if (format === 'sheet') table = detectDelimitedTable(text, window, sheetOptions, true);
    else table = detectLinesTable(text, window, options, format === 'delimited' ? 'aligned' : format, itemNames);
    if (format === 'delimited') table ??= detectDelimitedTable(text, window, options, false);
    if (table) return { ...table, warnings: text.warnings };
  }
  throw new InputError(`${text.file.name}, near its start: ${TOO_LONG_MESSAGE}`);
}
