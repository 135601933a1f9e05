// What needs Unicode's tables or a stemmer is done by ../term-counter.ts. Callers memoise it, so it is seldom called.
import { Span } from '../../wasm/assembly/span';

export const SPLIT_WORDS = 0;
export const FOLD = 1;
export const STEM = 2;

/** The reply is the address of a 32-bit length, followed by that many bytes. The next call overwrites it. */
export declare function transform(operation: i32, text: Span<u8>, length: i32): Span<i32>;

/** The lower case of a character that is not ASCII, or 0 if it is punctuation or a space. */
export declare function foldCharacter(code: i32): i32;
