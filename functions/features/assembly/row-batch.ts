// Reads the batches that ../row-batch.ts writes, and which that file describes.
import { Span } from '../../wasm/assembly/span';

@unmanaged
@final
export class BatchText {
  length: i32 = 0;

  @inline
  get bytes(): Span<u8> {
    return changetype<Span<u8>>(changetype<usize>(this) + 4);
  }

  /** The next text or, after a row's last, the next row. */
  @inline
  get next(): BatchText {
    return changetype<BatchText>(changetype<usize>(this) + 8 + ((this.length & ~3) as usize));
  }
}

@unmanaged
@final
export class BatchRow {
  cellCount: i32 = 0;
  textCount: i32 = 0;

  @inline
  cellTerm(cell: i32): i32 {
    return changetype<Span<i32>>(this)[2 + 2 * cell];
  }

  @inline
  cellValue(cell: i32): f32 {
    return changetype<Span<f32>>(this)[3 + 2 * cell];
  }

  @inline
  get firstText(): BatchText {
    return changetype<BatchText>(changetype<Span<i32>>(this).from(2 + 2 * this.cellCount));
  }
}
