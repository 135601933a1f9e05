/** A worksheet stores a merged cell's value in its first cell only, and lists the ranges after all its rows. */

import { groupBy } from '../../math/grouping';
import { MAX_COLUMNS } from '../limits';
import { columnIndex } from './xlsx-cells';

/** Rows count from 1 and columns from 0. The last of each is in the range. */
interface Range {
  readonly top: number;
  readonly bottom: number;
  readonly left: number;
  readonly right: number;
}

const MERGE_TAG = /<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+)(\d+):([A-Z]+)(\d+)["']/g;
const MAX_TAG_LENGTH = 100;

/** A search of the text, since parsing the sheet twice would double the time that it takes. */
export async function findMergedCells(xml: AsyncIterable<Uint8Array>): Promise<Range[]> {
  const ranges: Range[] = [];
  let rest = '';
  for await (const buffer of xml) {
    const text = rest + Buffer.from(buffer).toString('latin1');
    const tags = text.includes('mergeCell') ? [...text.matchAll(MERGE_TAG)] : [];
    for (const [, left, top, right, bottom] of tags)
      ranges.push({ top: Number(top), bottom: Number(bottom), left: columnIndex(left), right: columnIndex(right) });
    rest = text.slice(Math.max(0, text.length - MAX_TAG_LENGTH, (tags.at(-1)?.index ?? -1) + 1));
  }
  return ranges.filter(({ right }) => right < MAX_COLUMNS);
}

/**
 * Returns a function that fills the empty fields of each row in turn. A title, a note or a heading over several columns
 * is not spread across them, where it would pass for a row or for their names. So a range is spread only beside other
 * values, and below a row that is wider than its own.
 */
export function mergedCellFiller(merged: readonly Range[]): (fields: string[], row: number) => void {
  const rangesByTop = groupBy(merged, ({ top }) => top);
  let open: (Range & { readonly value: string })[] = [];
  let widest = 0;
  return (fields, row) => {
    const values = fields.filter(Boolean).length;
    if (values === 0) return;
    const ranges = rangesByTop.get(row) ?? [];
    const covered = ranges.reduce((cells, { left, right }) => cells + right - left, values);
    const spreads = values > 1 && widest >= covered;
    open = open.filter(({ bottom }) => bottom >= row);
    widest = Math.max(widest, values + open.length);
    for (const range of ranges) {
      const value = fields[range.left];
      if (value !== undefined) open.push({ ...range, right: spreads ? range.right : range.left, value });
    }
    for (const { left, right, value } of open)
      for (let column = left; column <= right; column++) fields[column] ??= value;
  };
}
