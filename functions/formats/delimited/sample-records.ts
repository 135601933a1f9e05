import { InputError } from '../../messages/errors';
import { isFooter } from '../client-output';
import { MAX_COLUMNS, SAMPLED_RECORDS } from '../limits';
import { TOO_LONG, TOO_LONG_MESSAGE } from '../text/read-text';
import type { Newline, TextWindow } from '../text/text-window';
import { type Dialect, RecordScanner } from './record-scanner';

/** The delimiter of a file with one column. No text has it. */
export const NO_DELIMITER = '\0';

/** The first lines of a file. */
export interface Sample extends Pick<TextWindow, 'bytes' | 'isFinal'> {
  readonly name: string;
  readonly newline: Newline;
  readonly isSheet: boolean;
  readonly multiline: boolean;
  /** The lines that the job, or a `sep=` line, says are above the table. */
  readonly skipLines: number;
}

export interface SampledRecord {
  readonly cells: string[];
  readonly raw: string;
  readonly strayQuote: boolean;
  readonly start: number;
  readonly end: number;
  readonly line: number;
  readonly lines: number;
}

/** The sample as parsed with one dialect, starting at the first row of the table. */
export interface DialectCandidate {
  readonly dialect: Dialect;
  readonly records: SampledRecord[];
  /** From 0 to 1 for how consistent the row widths are, doubled if the header has a known column name. */
  readonly score: number;
  /** Records above the first were taken as titles or comments. */
  readonly hasTitle?: boolean;
  /** The layout alone shows that the first record is a header. */
  readonly hasHeader?: boolean;
}

export function positionAfterLines(bytes: Uint8Array, lines: number, newline: Newline): number {
  let position = 0;
  for (let remaining = lines; remaining > 0 && position < bytes.length; remaining--) {
    position = bytes.indexOf(newline.charCodeAt(0), position) + 1 || bytes.length;
  }
  return position;
}

/** The first records, without blank ones and SQL clients' footers. */
export function parseSample(sample: Sample, syntax: Omit<Dialect, keyof Sample>): DialectCandidate {
  const { bytes, skipLines, newline, isSheet, multiline } = sample;
  const dialect = { ...syntax, newline, isSheet, multiline };
  const scanner = new RecordScanner(bytes, sample.isFinal, dialect, MAX_COLUMNS + 1);
  const records: SampledRecord[] = [];
  let start = positionAfterLines(bytes, skipLines, newline);
  for (let line = skipLines + 1; start < bytes.length && records.length < SAMPLED_RECORDS; ) {
    const end = scanner.scan(start);
    if (end === TOO_LONG) throw new InputError(`${sample.name}, line ${line}: ${TOO_LONG_MESSAGE}`);
    if (end < 0) break;
    const width = Math.min(scanner.fieldCount, MAX_COLUMNS + 1);
    const cells = Array.from({ length: width }, (_, field) => scanner.text(field).trim());
    const { strayQuote, lines } = scanner;
    const raw = scanner.raw();
    const followsTable = records.length > 0 && dialect.delimiter !== NO_DELIMITER && isFooter(raw);
    if (!followsTable && cells.some((cell) => cell !== ''))
      records.push({ cells, raw, strayQuote, start, end, line, lines });
    start = end;
    line += lines;
  }
  const maxWidth = dialect.isSheet ? Math.max(...records.map(({ cells }) => cells.length)) : 0;
  for (const { cells } of records) while (cells.length < maxWidth) cells.push('');
  return { dialect, records, score: 0 };
}

export function hasStrayQuote(records: readonly SampledRecord[]): boolean {
  return records.some(({ strayQuote }) => strayQuote);
}

/** The number of cells, not counting trailing empty ones. */
export function filledWidth(cells: readonly string[]): number {
  return cells.findLastIndex((cell) => cell !== '') + 1;
}
