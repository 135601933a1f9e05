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

export class MergedCells {
  private readonly rangesByTop: Map<number, Range[]>;
  private open: (Range & { readonly value: string })[] = [];
  /** The most values that a row has had so far. */
  private widest = 0;

  private constructor(ranges: readonly Range[]) {
    this.rangesByTop = groupBy(ranges, ({ top }) => top);
  }

  /** A search of the text, since parsing the sheet twice would double the time that it takes. */
  static async find(xml: AsyncIterable<Uint8Array>): Promise<MergedCells> {
    const ranges: Range[] = [];
    let rest = '';
    for await (const buffer of xml) {
      const text = rest + Buffer.from(buffer).toString('latin1');
      const tags = text.includes('mergeCell') ? [...text.matchAll(MERGE_TAG)] : [];
      for (const [, left, top, right, bottom] of tags)
        ranges.push({ top: Number(top), bottom: Number(bottom), left: columnIndex(left), right: columnIndex(right) });
      rest = text.slice(Math.max(0, text.length - MAX_TAG_LENGTH, (tags.at(-1)?.index ?? -1) + 1));
    }
    return new MergedCells(ranges.filter(({ right }) => right < MAX_COLUMNS));
  }

  /**
   * Fills the empty fields of the next row. A title, a note or a heading over several columns is not spread across them,
   * where it would pass for a row or for their names. So a range is spread only beside other values, and below a row
   * that is wider than its own.
   */
  fill(fields: string[], row: number): void {
    const values = fields.filter(Boolean).length;
    if (values === 0) return;
    const ranges = this.rangesByTop.get(row) ?? [];
    const covered = ranges.reduce((cells, { left, right }) => cells + right - left, values);
    const spreads = values > 1 && this.widest >= covered;
    this.widest = Math.max(this.widest, values + this.open.filter(({ bottom }) => bottom >= row).length);
    this.open = this.open.filter(({ bottom }) => bottom >= row);
    for (const range of ranges) {
      const value = fields[range.left];
      if (value !== undefined) this.open.push({ ...range, right: spreads ? range.right : range.left, value });
    }
    for (const { left, right, value } of this.open)
      for (let column = left; column <= right; column++) fields[column] ??= value;
  }
}
