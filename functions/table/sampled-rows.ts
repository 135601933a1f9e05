import type { Stores } from '../engine/stage';
import type { TableBody } from '../formats/bodies';
import type { Extent, Piece } from '../formats/chunks';
import { readPiece, type SelectedBody } from '../formats/readers';
import type { RejectReason } from '../formats/rows';
import { indices } from '../math/indices';

/** A record as the survey sees it, before any column has a role. */
export interface SampledRow {
  readonly offset: number;
  /** Trimmed. A rejected record has one, which is all its text. */
  readonly cells: readonly string[];
  readonly rejected?: RejectReason;
  readonly followsBlank: boolean;
}

export function withAllColumns(body: TableBody): SelectedBody {
  return { ...body, wanted: indices(body.width), endsInText: true };
}

export function visitRows(
  stores: Stores,
  piece: Piece<SelectedBody>,
  visit: (row: SampledRow) => void,
): Promise<Extent> {
  let followsBlank = false;
  const add = (offset: number, cells: string[], rejected?: RejectReason): void => {
    visit({ offset, cells, rejected, followsBlank });
    followsBlank = false;
  };
  return readPiece(stores, piece, {
    row: (row, _, offset) =>
      add(
        offset,
        piece.body.wanted.map((field) => row.text(field).trim()),
      ),
    reject: (reason, _, raw, offset = -1) => add(offset, [raw.trim()], reason),
    blank() {
      followsBlank = true;
    },
    warn() {},
  });
}
