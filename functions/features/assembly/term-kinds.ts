// ../term-kinds.ts explains these.
import { Span } from '../../wasm/assembly/span';

export const WORD: u8 = 0;
export const CHAR_NGRAM: u8 = 1;
export const CATEGORY: u8 = 2;
export const NUMBER: u8 = 3;
export const LIBSVM_INDEX: u8 = 4;

export function kindOf(term: Span<u8>): u8 {
  return term[0] <= LIBSVM_INDEX ? term[0] : WORD;
}
