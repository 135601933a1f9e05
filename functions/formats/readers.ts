import type { Stores } from '../engine/stage';
import type { TableBody } from './bodies';
import type { Extent, Piece } from './chunks';
import { readDelimited } from './delimited/read-delimited';
import { readLines } from './lines/read-lines';
import type { ColumnSelection } from './reading-options';
import { BuiltRow, type RejectReason, type Row, type RowSink } from './rows';

export type SelectedBody = TableBody & ColumnSelection;

/** Sends the sink every record that begins in the piece, using the reader for its format. */
export async function readPiece(stores: Stores, piece: Piece<SelectedBody>, sink: RowSink): Promise<Extent> {
  const { constants = [], width, wanted } = piece.body;
  const body = { ...piece.body, wanted: wanted.filter((column) => column < width) };
  const usesConstants = body.wanted.length < wanted.length;
  const extended = usesConstants ? withExtraFields(sink, width, wanted, constants.length, () => constants) : sink;
  const nonData = body.nonDataRows?.filter(([offset]) => offset >= piece.start && offset < piece.end);
  const target = nonData?.length ? rejectingRows(extended, new Map(nonData)) : extended;
  switch (body.format) {
    case 'delimited':
      return readDelimited(stores, { ...piece, body }, target);
    case 'parquet':
      return (await import('./parquet')).readParquet(stores, body, target);
    case 'documents':
      return (await import('./documents/read-documents')).readDocuments(stores, body, target);
    case 'mbox':
      return (await import('./documents/read-documents')).readMailbox(stores, { ...piece, body }, target);
    default:
      return readLines(stores, { ...piece, body }, target);
  }
}

/** Wraps a sink to reject the records at some offsets. It takes none in bulk, which would pass them by. */
function rejectingRows(sink: RowSink, reasons: ReadonlyMap<number | undefined, RejectReason>): RowSink {
  return {
    row(row, position, offset) {
      const reason = reasons.get(offset);
      if (reason === undefined) sink.row(row, position, offset);
      else sink.reject(reason, position, row.raw(), offset);
    },
    blank: () => sink.blank?.(),
    reject: (reason, position, raw, offset) => sink.reject(reasons.get(offset) ?? reason, position, raw, offset),
    warn: (warning, position) => sink.warn(warning, position),
  };
}

/** Wraps a sink to append `count` fields after each row's `width`, unless `extraFieldsOf` returns a reject reason. */
export function withExtraFields(
  sink: RowSink,
  width: number,
  wanted: readonly number[],
  count: number,
  extraFieldsOf: (row: Row) => readonly string[] | RejectReason,
): RowSink {
  const extendedRow = new BuiltRow(width + count, wanted);
  return {
    row(row, position, offset) {
      const extra = extraFieldsOf(row);
      if (typeof extra === 'string') return sink.reject(extra, position, row.raw());
      const fieldValue = (field: number): string => (field < width ? row.text(field) : extra[field - width]);
      sink.row(
        extendedRow.fill(fieldValue, () => row.raw()),
        position,
        offset,
      );
    },
    blank: () => sink.blank?.(),
    reject: (reason, position, raw) => sink.reject(reason, position, raw),
    warn: (warning, position) => sink.warn(warning, position),
  };
}
