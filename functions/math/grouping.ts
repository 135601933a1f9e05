/**
 * Next-fit bin packing: an item joins the last group if it fits within `capacity`, and otherwise opens a new one, so
 * the items keep their order. An item heavier than `capacity` gets a group to itself. Corral packs its input splits the
 * same way (github.com/bcongdon/corral, split.go).
 */
export function packNextFit<T>(
  items: readonly T[],
  weightOf: (item: T, index: number) => number,
  capacity: number,
): T[][] {
  const groups: T[][] = [];
  let remaining = -1;
  for (const [index, item] of items.entries()) {
    const weight = weightOf(item, index);
    if (weight > remaining) {
      groups.push([]);
      remaining = capacity;
    }
    groups[groups.length - 1].push(item);
    remaining -= weight;
  }
  return groups;
}

export function groupBy<T, K>(items: readonly T[], keyOf: (item: T) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}

export function countOccurrences<T>(values: ArrayLike<T>): Map<T, number> {
  const counts = new Map<T, number>();
  for (let index = 0; index < values.length; index++) counts.set(values[index], (counts.get(values[index]) ?? 0) + 1);
  return counts;
}

/** The items that are not among `excluded`, in linear time. */
export function without<T>(items: readonly T[], excluded: Iterable<T | undefined>): T[] {
  const set = new Set(excluded);
  return items.filter((item) => !set.has(item));
}
