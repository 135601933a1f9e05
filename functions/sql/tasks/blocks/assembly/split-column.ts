// Deals one column's pages out to blocks, for ../column-splitter.ts: a pass sizes each block's page, and one fills it.
import { allocate, reserveBytes } from '../../../../wasm/assembly/allocator';
import { copyText, Span } from '../../../../wasm/assembly/span';
import { bitWidthOf, decodeLevels, packLevel } from './levels';

/** The width of a value that starts with its length. */
export const VARIABLE = 0;
const LENGTH_BYTES = 4;

/** The words that describe a block's page. The addresses of levels may be 0. */
const ENTRIES = 0;
const COUNT = 1;
const VALUE_BYTES = 2;
const VALUES = 3;
const REPETITION_LEVELS = 4;
const DEFINITION_LEVELS = 5;
export const PAGE_WORDS = 6;

/**
 * `pages` has each page's address and its number of entries. `repetitions` and `definitions` are scratch space, with a
 * byte for each entry. `targets` starts as zeros.
 */
export function splitColumn(
  pages: Span<u32>,
  pageCount: i32,
  width: i32,
  maxRepetition: i32,
  maxDefinition: i32,
  repetitions: Span<u8>,
  definitions: Span<u8>,
  blockOfRow: Span<u8>,
  blocks: i32,
  targets: Span<u32>,
): void {
  const repetitionBits = bitWidthOf(maxRepetition);
  const definitionBits = bitWidthOf(maxDefinition);
  for (let pass = 0; pass < 2; pass++) {
    const isFilling = pass === 1;
    if (isFilling) allocatePages(targets, blocks, repetitionBits, definitionBits);
    let row = -1;
    for (let page = 0; page < pageCount; page++) {
      const entries = pages[2 * page + 1] as i32;
      let source = changetype<Span<u8>>(pages[2 * page] as usize);
      if (maxRepetition > 0) source = decodeLevels(source, entries, repetitionBits, repetitions);
      source = decodeLevels(source, entries, definitionBits, definitions);
      for (let entry = 0; entry < entries; entry++) {
        if (maxRepetition === 0 || repetitions[entry] === 0) row++;
        const target = targets.from(PAGE_WORDS * (blockOfRow[row] as i32));
        const index = target[ENTRIES];
        target[ENTRIES] = index + 1;
        if (target[DEFINITION_LEVELS] !== 0) {
          packLevel(bytesAt(target[DEFINITION_LEVELS]), index, definitionBits, definitions[entry]);
          if (maxRepetition > 0)
            packLevel(bytesAt(target[REPETITION_LEVELS]), index, repetitionBits, repetitions[entry]);
        }
        if ((definitions[entry] as i32) < maxDefinition) continue;
        const size = width === VARIABLE ? LENGTH_BYTES + load<i32>(source.addressOf(0)) : width;
        if (isFilling) copyText(source, bytesAt(target[VALUES]).from(target[VALUE_BYTES]), size);
        else target[COUNT] += 1;
        target[VALUE_BYTES] += size;
        source = source.from(size);
      }
    }
  }
}

function allocatePages(targets: Span<u32>, blocks: i32, repetitionBits: i32, definitionBits: i32): void {
  for (let block = 0; block < blocks; block++) {
    const target = targets.from(PAGE_WORDS * block);
    const groups = (target[ENTRIES] + 7) >> 3;
    target[VALUES] = reserveBytes(target[VALUE_BYTES]) as u32;
    if (repetitionBits > 0) target[REPETITION_LEVELS] = changetype<u32>(allocate<u8>(groups * repetitionBits + 1));
    if (repetitionBits > 0 || target[COUNT] < target[ENTRIES])
      target[DEFINITION_LEVELS] = changetype<u32>(allocate<u8>(groups * definitionBits + 1));
    target[ENTRIES] = 0;
    target[VALUE_BYTES] = 0;
  }
}

function bytesAt(address: usize): Span<u8> {
  return changetype<Span<u8>>(address);
}
