import { RowIds } from './lookups';
import { PREFETCH_BATCH, TermTable } from './term-table';

/** Lists each row's n-grams of two words or more. */
export function listWordNgrams(table: TermTable, words: RowIds, minWords: i32, maxWords: i32, ngrams: RowIds): void {
  const ids = words.ids.items;
  const output = ngrams.ids.room(words.ids.length * (maxWords - 1));
  let count = 0;
  for (let row = 0, prefetched = 0; row < words.rowCount; row++) {
    for (let first = words.starts.items[row], end = words.starts.items[row + 1]; first + 1 < end; first++) {
      if (first >= prefetched) {
        prefetched = min(words.ids.length - 1, first + PREFETCH_BATCH);
        table.prefetchPairs(ids.from(first), prefetched - first);
      }
      let id = ids[first];
      for (let length = 2; length <= maxWords && first + length <= end; length++) {
        id = table.internPair(id, ids[first + length - 1]);
        if (length >= minWords) output[count++] = id;
      }
    }
    ngrams.starts.push(count);
  }
  ngrams.ids.length = count;
}
