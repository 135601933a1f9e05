// Parquet's repetition and definition levels (parquet.apache.org/docs/file-format/data-pages/encodings).
import { Span } from '../../../../wasm/assembly/span';

export function bitWidthOf(maxLevel: i32): i32 {
  return 32 - clz(maxLevel);
}

/** Decodes `count` levels in the RLE and bit-packing hybrid, after their length. Returns where they end. */
export function decodeLevels(bytes: Span<u8>, count: i32, bitWidth: i32, levels: Span<u8>): Span<u8> {
  let position = 4;
  for (let filled = 0; filled < count; ) {
    let header = 0;
    for (let shift = 0; shift === 0 || bytes[position - 1] >= 0x80; shift += 7)
      header |= ((bytes[position++] as i32) & 0x7f) << shift;
    const isBitPacked = (header & 1) === 1;
    const length = min(count - filled, (header >> 1) * select(8, 1, isBitPacked));
    if (isBitPacked) unpack(bytes.from(position), length, bitWidth, levels.from(filled));
    else memory.fill(levels.addressOf(filled), bytes[position], length);
    position += select((header >> 1) * bitWidth, 1, isBitPacked);
    filled += length;
  }
  return bytes.from(4 + load<i32>(bytes.addressOf(0)));
}

/** Sets one level among bit-packed levels that start as zeros. */
export function packLevel(packed: Span<u8>, index: u32, bitWidth: u32, level: u32): void {
  const address = packed.addressOf((index >> 3) * bitWidth + (((index & 7) * bitWidth) >> 3));
  store<u16>(address, load<u16>(address) | ((level << (((index & 7) * bitWidth) & 7)) as u16));
}

function unpack(packed: Span<u8>, count: i32, bitWidth: i32, levels: Span<u8>): void {
  for (let i = 0; i < count; i++) {
    const bit = i * bitWidth;
    levels[i] = (((load<u16>(packed.padded(bit >> 3)) as i32) >> (bit & 7)) & ((1 << bitWidth) - 1)) as u8;
  }
}
