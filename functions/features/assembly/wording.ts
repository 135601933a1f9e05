// Reduces a text to its wording: its letters and digits in lower case. Near copies have the same wording.
import { allocate } from '../../wasm/assembly/allocator';
import { List } from '../../wasm/assembly/list';
import { Span } from '../../wasm/assembly/span';
import { foldCharacter } from './host';
import { isInRange } from './tokeniser';

const AT: u8 = 0x40;
const COLON: u8 = 0x3a;
const DOT: u8 = 0x2e;
const SLASH: u8 = 0x2f;
const UNDERSCORE: u8 = 0x5f;
/** "www.", as four bytes are loaded. */
const WWW: u32 = 0x2e777777;

@unmanaged
@final
export class Wording {
  bytes: List<u8> = new List<u8>(1024);
  /** For each mask of eight bits, the positions of its set bits, a byte for each. */
  private positions: Span<u64> = allocate<u64>(256);
  /** Memoises `foldCharacter`, plus one. */
  private folded: Span<u16> = changetype<Span<u16>>(0);

  constructor() {
    for (let mask = 1; mask < 256; mask++)
      this.positions[mask] = (this.positions[mask & (mask - 1)] << 8) | (ctz(mask) as u64);
  }

  /** Takes 16 bytes at a time, as far as the first that is not ASCII or may belong to a link or a mention. */
  add(text: Span<u8>, length: i32, keepsLinks: bool): void {
    const out = this.bytes.room(length + 32);
    const positions = this.positions;
    let filled = 0;
    let offset = 0;
    while (offset < length) {
      const bytes = v128.load(text.padded(offset));
      const lower = v128.or(bytes, i8x16.splat(0x20));
      const isWw = v128.and(i8x16.eq(lower, i8x16.splat(0x77)), i8x16.eq(bytes, v128.load(text.padded(offset + 1))));
      const isSign = v128.or(i8x16.eq(bytes, i8x16.splat(AT)), i8x16.eq(bytes, i8x16.splat(SLASH)));
      const plain = min(length - offset, ctz(i8x16.bitmask(v128.or(bytes, v128.or(isWw, isSign))) | 0x10000));
      const kept = i8x16.bitmask(v128.or(isInRange(lower, 0x61, 26), isInRange(bytes, 0x30, 10))) & ((1 << plain) - 1);
      const packed = i8x16.swizzle(lower, i64x2(positions[kept & 0xff], positions[kept >> 8] | 0x0808080808080808));
      v128.store64_lane(out.addressOf(filled), packed, 0);
      v128.store64_lane(out.addressOf(filled + popcnt(kept & 0xff)), packed, 1);
      filled += popcnt(kept);
      // A branch, so that the next load need not wait for `plain`.
      if (plain === 16) {
        offset += 16;
        continue;
      }
      offset += plain;
      if (offset === length) break;
      const first = text[offset] as i32;
      if (first >= 0x80) {
        const size = first < 0xc0 ? 1 : min(4, clz(~(first << 24)));
        filled += this.addCharacter(text.from(offset), size, out.from(filled));
        offset += size;
        continue;
      }
      const start = keepsLinks ? -1 : findLinkStart(text, offset);
      if (start < 0) {
        out[filled] = (first | 0x20) as u8;
        filled += isAlphanumeric(text[offset++]) as i32;
        continue;
      }
      for (let i = start; i < offset; i++) filled = max(0, filled - (isAlphanumeric(text[i]) as i32));
      offset++;
      // A text is followed by a zero.
      if (first === (AT as i32)) while (isAlphanumeric(text[offset]) || text[offset] === UNDERSCORE) offset++;
      else while ((text[offset] as i8) > 0x20) offset++;
    }
    this.bytes.length += filled;
  }

  /** Returns the number of bytes that it wrote. A character of four bytes, such as an emoji, is kept as it is. */
  private addCharacter(bytes: Span<u8>, size: i32, out: Span<u8>): i32 {
    if (size === 1 || size === 4) {
      store<u32>(out.addressOf(0), load<u32>(bytes.padded(0)));
      return size;
    }
    let code = (bytes[0] as i32) & (0x7f >> size);
    for (let i = 1; i < size; i++) code = (code << 6) | ((bytes[i] as i32) & 0x3f);
    if (changetype<usize>(this.folded) === 0) this.folded = allocate<u16>(0x10000);
    if (this.folded[code] === 0) this.folded[code] = (foldCharacter(code) + 1) as u16;
    const folded = (this.folded[code] as i32) - 1;
    store<u16>(out.addressOf(0), folded as u16);
    return folded === 0 ? 0 : 2;
  }
}

/** Where the mention, "www.", "scheme://" or "host.name/" starts that has its "@", "w" or "/" here, or else -1. */
function findLinkStart(text: Span<u8>, offset: i32): i32 {
  const previous: u8 = offset > 0 ? text[offset - 1] : 0;
  if (text[offset] !== SLASH) {
    const isOpening = text[offset] === AT || (load<u32>(text.padded(offset)) | 0x202020) === WWW;
    return isOpening && !isAlphanumeric(previous) ? offset : -1;
  }
  const hasScheme = previous === COLON && text[offset + 1] === SLASH;
  let start = offset - (hasScheme as i32);
  let hasDot = false;
  for (; start > 0 && (isAlphanumeric(text[start - 1]) || (!hasScheme && text[start - 1] === DOT)); start--)
    if (text[start - 1] === DOT) hasDot = true;
  return hasScheme || (hasDot && isLetter(previous)) ? start : -1;
}

function isLetter(byte: u8): bool {
  return (((byte | 0x20) - 0x61) as u8) < 26;
}

function isAlphanumeric(byte: u8): bool {
  return isLetter(byte) || ((byte - 0x30) as u8) < 10;
}
