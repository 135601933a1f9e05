export function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[Math.floor((sorted.length - 1) / 2)] + sorted[Math.floor(sorted.length / 2)]) / 2;
}

/** Drops the last digits of a long sum, which depend on the order of its terms and so on the chunk size. */
export function withoutRoundingNoise(value: number): number {
  return Number(value.toPrecision(10));
}

/** Rounds to the 7 significant digits that single precision has. */
export function roundToFloat32Digits(value: number): number {
  return Number(value.toPrecision(7));
}
