import type { Stores } from '../../engine/stage';
import type { LinesBody } from '../bodies';
import type { Extent, Piece } from '../chunks';
import { asBuffer } from '../input-files';
import { MAX_RECORD_BYTES } from '../limits';
import { fieldText, TooDeepError, valueAt } from '../nested-values';
import type { ColumnSelection } from '../reading-options';
import { BuiltRow, type RejectReason, type RowSink } from '../rows';
import { type Cursor, NEED_MORE, readText, TOO_LONG } from '../text/read-text';
import type { TextWindow } from '../text/text-window';
import { splitJoinedRecords } from './json-records';
import { parseLine } from './line-syntax';

type SelectedLinesBody = LinesBody & Pick<ColumnSelection, 'wanted' | 'isLiteral'>;

export function readLines(stores: Stores, piece: Piece<SelectedLinesBody>, sink: RowSink): Promise<Extent> {
  return readText(stores, piece, {
    read(window, cursor, end) {
      try {
        return readRecords(window, piece.body, cursor, end, sink);
      } catch (error) {
        if (error instanceof TooDeepError) return error.message;
        throw error;
      }
    },
  });
}

function readRecords(window: TextWindow, body: SelectedLinesBody, cursor: Cursor, end: number, sink: RowSink): number {
  const { format, paths } = body;
  const bytes = asBuffer(window.bytes);
  const newline = body.newline.charCodeAt(0);
  const row = new BuiltRow(body.width, body.wanted);
  // An SQL client's blank lines set off its pages and its footer.
  const reportsBlanks = body.unit === 'line' && format !== 'aligned';
  const send = (record: object | RejectReason, raw: string, offset: number): void => {
    if (typeof record === 'string') {
      sink.reject(record, cursor.unitsRead, raw.trim(), offset);
      return;
    }
    sink.record?.(record);
    const fieldValue = (field: number): string => {
      const value = valueAt(record, paths[field]);
      const text = fieldText(value);
      return body.isLiteral && typeof value === 'object' && value !== null ? JSON.stringify(value) : text;
    };
    sink.row(
      row.fill(fieldValue, () => raw.trim()),
      cursor.unitsRead,
      offset,
    );
  };
  for (; cursor.position < end; cursor.unitsRead++) {
    const start = cursor.position;
    if (start === bytes.length) return NEED_MORE;
    const next = window.bytes.indexOf(newline, start) + 1 || bytes.length;
    if (next - start > MAX_RECORD_BYTES) return TOO_LONG;
    const line = bytes.toString('utf8', start, next);
    cursor.position = next;
    if (line.trim() === '') {
      if (reportsBlanks) sink.blank?.();
      continue;
    }
    const record = parseLine(line, body);
    if (record === undefined) continue;
    const warning = window.warningIn(start, next);
    if (warning !== undefined && typeof record !== 'string') sink.warn(warning, cursor.unitsRead);
    const offset = window.offsetOf(start);
    if (record !== 'invalid JSON') send(record, line, offset);
    else
      for (const [index, text] of splitJoinedRecords(line).entries())
        send(parseLine(text, body) ?? record, text, offset + index);
  }
  return 0;
}
