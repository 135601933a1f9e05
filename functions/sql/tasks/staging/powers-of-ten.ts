import { indices } from '../../../math/indices';
import { MAX_EXPONENT } from './generated/constants';

/** More bits than the smallest power needs to keep 128 of them. */
const SCALE_BITS = 384;

/**
 * For each power of ten within ±MAX_EXPONENT, three words: its leading 128 bits, and the power of two that turns those into
 * its value if they are read as a fraction below 1.
 */
export const POWERS_OF_TEN = new Uint8Array(
  BigUint64Array.from(
    indices(2 * MAX_EXPONENT + 1).flatMap((index) => {
      const scaled = ((10n ** BigInt(index)) << BigInt(SCALE_BITS)) / 10n ** BigInt(MAX_EXPONENT);
      const bits = scaled.toString(2).length;
      const leading = scaled >> BigInt(bits - 128);
      return [leading >> 64n, leading, BigInt(bits - SCALE_BITS)];
    }),
  ).buffer,
);
