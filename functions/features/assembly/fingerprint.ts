// A 64-bit fingerprint (two 32-bit hashes) that a row shares with its copies. It is of the wording of the row's texts,
// and of its cells only where the texts do not tell rows apart. No feature setting affects it, so the split is the same
// whatever is trained.
import { fmix32 } from '../../wasm/assembly/hash';
import { Span } from '../../wasm/assembly/span';
import { BatchRow } from './row-batch';
import { TermTable } from './term-table';
import { Wording } from './wording';

/** With less wording than this, a text's links and mentions are what it says. */
const MIN_WORDING_BYTES = 8;
/** "rt", as two bytes are loaded. */
const RETWEET: u16 = 0x7472;

export function createWording(): Wording {
  return new Wording();
}

/**
 * `cellTerms` has the terms that the batch's cells are numbered by. `stockTexts` has the first hash
 * of each text that is too common to mark a copy, unless its links and its row's cells are the same too.
 */
export function fingerprintRows(
  batch: Span<i32>,
  rows: i32,
  cellTerms: TermTable,
  wording: Wording,
  stockTexts: Span<u32>,
  stockCount: i32,
  fingerprints: Span<u32>,
): void {
  cellTerms.hashNewTerms();
  let row = changetype<BatchRow>(batch);
  for (let index = 0; index < rows; index++) {
    const hashes = fingerprints.from(2 * index);
    const next = readWording(row, wording, false);
    if (wording.bytes.length < MIN_WORDING_BYTES) readWording(row, wording, true);
    const usesCells = wording.bytes.length === 0;
    if (usesCells)
      for (let i = 0, text = row.firstText; i < row.textCount; i++, text = text.next)
        wording.bytes.append(text.bytes, text.length);
    hashWording(wording, hashes);
    let isStock = false;
    for (let i = 0; i < stockCount; i++) if (stockTexts[i] === fmix32(hashes[0])) isStock = true;
    if (isStock && !usesCells) {
      readWording(row, wording, true);
      hashWording(wording, hashes);
    }
    if (usesCells || isStock) hashCells(row, cellTerms, hashes);
    hashes[0] = fmix32(hashes[0]);
    hashes[1] = fmix32(hashes[1]);
    row = next;
  }
}

/** Returns the next row. */
function readWording(row: BatchRow, wording: Wording, keepsLinks: bool): BatchRow {
  wording.bytes.length = 0;
  let text = row.firstText;
  for (let i = 0; i < row.textCount; i++, text = text.next) wording.add(text.bytes, text.length, keepsLinks);
  return changetype<BatchRow>(text);
}

/** Leaves out any "rt" at either end. Where that is part of a word, it is so in every copy. */
function hashWording(wording: Wording, hashes: Span<u32>): void {
  const bytes = wording.bytes.items;
  let start = 0;
  let end = wording.bytes.length;
  while (start + 2 < end && load<u16>(bytes.addressOf(start)) === RETWEET) start += 2;
  while (start + 2 < end && load<u16>(bytes.addressOf(end - 2)) === RETWEET) end -= 2;
  let hash: u64 = 0x100000001;
  for (; start < end; start += 8) {
    const word = load<u64>(bytes.padded(start)) << ((8 * max(0, start + 8 - end)) as u64);
    hash = (hash ^ word) * 0x2545f4914f6cdd1d;
    hash ^= hash >> 29;
  }
  hashes[0] = hash as u32;
  hashes[1] = (hash >> 32) as u32;
}

function hashCells(row: BatchRow, cellTerms: TermTable, hashes: Span<u32>): void {
  let first = hashes[0];
  let second = hashes[1];
  for (let cell = 0; cell < row.cellCount; cell++) {
    const value = row.cellValue(cell);
    const hash = cellTerms.hashes.items[row.cellTerm(cell)] ^ (F32.isNaN(value) ? 0 : fmix32(reinterpret<u32>(value)));
    first = (first ^ hash ^ (first >> 15)) * 0x2c1b3c6d;
    second = ((second ^ (second >> 13)) + hash) * 0x9e3779b1;
  }
  hashes[0] = first;
  hashes[1] = second;
}
