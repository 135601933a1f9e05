import { type ChunkAttempt, SCRATCH_KEYS } from '../engine/scratch-keys';
import { type Store, writeJson } from '../engine/stores/store';
import { REJECT_REASONS, type RejectReason, type RowPosition, type RowSink, type RowWarning } from '../formats/rows';

export type Rejection = [piece: number, position: RowPosition, reason: RejectReason, record: string];

/** How often a reject reason or warning occurred in a piece, and its first few positions. */
export interface Occurrences {
  count: number;
  readonly positions: RowPosition[];
}

export interface PieceFindings {
  /** Counted independently of the accepted and rejected rows, as a cross-check on those counts. */
  records: number;
  malformed?: number;
  readonly rejected: Partial<Record<RejectReason, Occurrences>>;
  readonly warnings: Partial<Record<RowWarning, Occurrences>>;
}

export const MAX_POSITIONS_LISTED = 5;
/** How much is saved of a row that is too long. */
const TOO_LONG_PREFIX = 1000;

/** Counts a chunk's records, and collects its rejections and warnings. */
export class RowFindings {
  readonly pieces: PieceFindings[] = [];
  readonly rejections: Rejection[] = [];
  private current!: PieceFindings;

  startPiece(): void {
    this.current = { records: 0, rejected: {}, warnings: {} };
    this.pieces.push(this.current);
  }

  /** A sink that passes each row to `row`, which must call `accept` or `reject` for it. */
  sink(row: RowSink['row']): RowSink {
    return { row, reject: this.reject.bind(this), warn: this.warn.bind(this) };
  }

  accept(records = 1): void {
    this.current.records += records;
  }

  reject(reason: RejectReason, position: RowPosition, raw: string): void {
    this.current.records++;
    if (REJECT_REASONS[reason].malformed) this.current.malformed = (this.current.malformed ?? 0) + 1;
    this.current.rejected[reason] = addOccurrence(this.current.rejected[reason], position);
    this.rejections.push([
      this.pieces.length - 1,
      position,
      reason,
      reason === 'too long' ? raw.slice(0, TOO_LONG_PREFIX) : raw,
    ]);
  }

  warn(warning: RowWarning, position: RowPosition): void {
    this.current.warnings[warning] = addOccurrence(this.current.warnings[warning], position);
  }
}

function addOccurrence(occurrences: Occurrences = { count: 0, positions: [] }, position: RowPosition): Occurrences {
  if (occurrences.count++ < MAX_POSITIONS_LISTED) occurrences.positions.push(position);
  return occurrences;
}

/** Keeps a chunk's rejections in scratch until their positions in the file are known. */
export async function writeRejections(
  scratch: Store,
  chunk: ChunkAttempt,
  rejections: readonly Rejection[],
): Promise<void> {
  if (rejections.length > 0) await writeJson(scratch, SCRATCH_KEYS.rejected(chunk), rejections);
}
