// Every task of a wide table has the same lists of its columns, which may be longer than the task's own rows. So the
// JSON of a stage's tasks holds a number in place of each long array, and those are encoded once.

import pMap from 'p-map';
import { decodeJson } from './json';
import { PARALLEL_REQUESTS } from './stores/store';

const MIN_ITEMS = 256;
/** A lane takes two more requests for each array, which cost more than fetching a shorter one does. */
const MIN_BYTES = 2 ** 16;
const REFERENCE = /\{"\$sharedArray":(\d+)\}/g;

export class SharedArrays {
  /** Each array's number, by its JSON, in order. */
  readonly numbers = new Map<string, number>();
  private readonly replacements = new Map<unknown, unknown>();

  constructor(private readonly firstNumber = 0) {}

  stringify(value: unknown): string {
    return JSON.stringify(value, (_, item) =>
      Array.isArray(item) && item.length >= MIN_ITEMS ? this.replace(item) : item,
    );
  }

  private replace(array: readonly unknown[]): unknown {
    const { numbers, replacements } = this;
    if (!replacements.has(array)) {
      const json = JSON.stringify(array);
      if (json.length >= MIN_BYTES && !numbers.has(json)) numbers.set(json, this.firstNumber + numbers.size);
      replacements.set(array, numbers.has(json) ? { $sharedArray: numbers.get(json) } : array);
    }
    return replacements.get(array);
  }
}

/** Reads what `stringify` gave. */
export async function parseWithArrays<T>(
  bytes: Uint8Array,
  readArray: (number: number) => Promise<Uint8Array>,
): Promise<T> {
  const json = new TextDecoder().decode(bytes);
  const numbers = new Set(Array.from(json.matchAll(REFERENCE), ([, number]) => Number(number)));
  if (numbers.size === 0) return JSON.parse(json);
  const read = async (number: number): Promise<[number, unknown]> => [number, decodeJson(await readArray(number))];
  const arrays = new Map(await pMap(numbers, read, { concurrency: PARALLEL_REQUESTS }));
  return JSON.parse(json, (_, item) => arrays.get(item?.$sharedArray) ?? item);
}
