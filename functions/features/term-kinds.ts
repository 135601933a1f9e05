import type { CellColumn, DatePart } from '../table/column-types';
import { CATEGORY, CHAR_NGRAM, LIBSVM_INDEX, NUMBER, WORD } from './generated/constants';
import { type TermTexts, termText } from './term-table';

// Every feature is represented as a term, so that tabular data goes through the same vocabulary and vectors as text.
// Any term other than a word starts with a byte that gives its kind. No word contains such a byte.

export { CATEGORY, CHAR_NGRAM, LIBSVM_INDEX, NUMBER, WORD };

export function kindOf({ bytes, offsets }: TermTexts, id: number): number {
  const first = bytes[offsets[id]];
  return first <= LIBSVM_INDEX ? first : WORD;
}

/** Whether terms of this kind come from a non-text column (a cell). */
export function isCell(kind: number): boolean {
  return kind >= CATEGORY;
}

/** A number beyond the terms counts as a word. */
export function isSingleWord(terms: TermTexts, id: number): boolean {
  for (let at = terms.offsets[id]; at < terms.offsets[id + 1]; at++) if (terms.bytes[at] === 0x20) return false;
  return kindOf(terms, id) === WORD;
}

export function encodeTerm(kind: number, text: string): Uint8Array {
  return Buffer.from(kind === WORD ? text : String.fromCharCode(kind) + text);
}

/** A term's display name. Character n-grams are put in brackets, because their spaces are significant. */
export function termName(terms: TermTexts, id: number): string {
  const kind = kindOf(terms, id);
  const text = termText(terms, id);
  if (kind === WORD) return text;
  return kind === CHAR_NGRAM ? `[${text.slice(1)}]` : text.slice(1);
}

export function partName(column: string, part: DatePart): string {
  return `${column} (${part})`;
}

export function itemName(column: string, item: number): string {
  return `${column}[${item}]`;
}

/** The feature that a numeric or categorical term is, or is a value of, and the input column that gave that feature. */
export interface TermOrigin {
  readonly feature: string;
  readonly column: CellColumn;
}

export function termOrigins(cells: readonly CellColumn[]): (terms: TermTexts, id: number) => TermOrigin {
  const columns = new Map<string, CellColumn>();
  for (const column of cells) {
    for (const part of column.parts ?? []) columns.set(partName(column.name, part), column);
    for (let item = 0; item < (column.length ?? 0); item++) columns.set(itemName(column.name, item), column);
    columns.set(column.name, column);
  }
  return (terms, id) => {
    let feature = termName(terms, id);
    // Both a column's name and a category may contain the separator.
    const cutValue = (): string => feature.slice(0, Math.max(0, feature.lastIndexOf(CATEGORY_SEPARATOR)));
    if (kindOf(terms, id) === CATEGORY) feature = cutValue();
    while (feature !== '' && !columns.has(feature)) feature = cutValue();
    return { feature, column: columns.get(feature) as CellColumn };
  };
}

/** Separates the column name from the value in a categorical term. */
export const CATEGORY_SEPARATOR = ' = ';
export const MISSING_CATEGORY = '(missing)';

/** For each of the cell terms, which come first: the number of the feature that it is a category of, or -1. */
export function categoricalFeatures(terms: TermTexts, cells: readonly CellColumn[]): Int32Array {
  const originOf = termOrigins(cells);
  const numbers = new Map<string, number>();
  const features: number[] = [];
  for (let id = 0; id + 1 < terms.offsets.length && isCell(kindOf(terms, id)); id++) {
    const feature = kindOf(terms, id) === CATEGORY ? originOf(terms, id).feature : undefined;
    if (feature !== undefined && !numbers.has(feature)) numbers.set(feature, numbers.size);
    features.push(numbers.get(feature as string) ?? -1);
  }
  return Int32Array.from(features);
}
