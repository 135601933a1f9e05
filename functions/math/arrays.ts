type TypedArray = Uint8Array | Uint16Array | Uint32Array | Int32Array | Float32Array | Float64Array;

/** Returns `array` if it can hold `length` items, otherwise a copy that is at least twice as long. */
export function ensureCapacity<T extends TypedArray>(array: T, length: number): T {
  if (length <= array.length) return array;
  const larger = new (array.constructor as new (length: number) => T)(Math.max(length, 2 * array.length));
  larger.set(array);
  return larger;
}

/** Where each part would start if they were laid end to end, and then their total length. */
export function startsOf(parts: readonly ArrayLike<unknown>[]): Uint32Array {
  const starts = new Uint32Array(parts.length + 1);
  for (let part = 0; part < parts.length; part++) starts[part + 1] = starts[part] + parts[part].length;
  return starts;
}

/** Joins arrays of offsets, which each run from 0 to a total, as `concatField` joins the arrays that they point into. */
export function concatOffsets(parts: readonly Uint32Array[]): Uint32Array {
  if (parts.length === 1) return parts[0];
  const joined = new Uint32Array(parts.reduce((length, part) => length + part.length - 1, 1));
  let filled = 0;
  for (const part of parts)
    for (let i = 1, base = joined[filled]; i < part.length; i++) joined[++filled] = base + part[i];
  return joined;
}

/** One field of each of some parts, end to end. */
export function concatField<Name extends string, Part extends Readonly<Record<Name, TypedArray>>>(
  parts: readonly Part[],
  name: Name,
): Part[Name] {
  const starts = startsOf(parts.map((part) => part[name]));
  const joined = new (parts[0][name].constructor as new (length: number) => Part[Name])(starts[parts.length]);
  for (const [index, part] of parts.entries()) joined.set(part[name], starts[index]);
  return joined;
}
