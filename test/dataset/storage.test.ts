import { SHORT_COLUMNS } from '../../functions/dataset/storage/generated/constants';
import { groupRows, identityMap, packRows, RowUnpacker } from '../../functions/dataset/storage/packed-rows';
import { packTerms, storedColumnMap, unpackTerms } from '../../functions/dataset/storage/packed-terms';
import { termText } from '../../functions/features/term-table';
import { hashBytes } from '../../functions/math/hash';
import { indices } from '../../functions/math/indices';
import { Arena } from '../../functions/wasm/arena';

const COLUMNS = 200_000;

function toVectors(rows) {
  const entries = rows.flatMap((row) => row.entries);
  let filled = 0;
  return {
    starts: Uint32Array.from([0, ...rows.map((row) => (filled += row.entries.length))]),
    columns: Uint32Array.from(entries, ([column]) => column),
    values: Float32Array.from(entries, ([, value]) => value),
    labels: Uint16Array.from(rows, ({ label }) => label),
    targets: Float64Array.from(rows.flatMap(({ target }) => target ?? [])),
  };
}

const pack = (rows, groups = rows.map(() => 0)) =>
  packRows(toVectors(rows), groupRows(Uint8Array.from(groups), Math.max(...groups) + 1));

function unpack(packed, { columns = identityMap(COLUMNS), hasTargets = false, share = 1 } = {}) {
  const unpacker = new RowUnpacker(new Arena(), { packedBytes: packed.length, hasTargets });
  unpacker.add(packed, { columns, labels: identityMap(2 ** 16) }, share);
  return unpacker.finish();
}

describe('packed rows', () => {
  test('keep every column, value, label and target exactly', () => {
    const columns = [0, SHORT_COLUMNS - 1, SHORT_COLUMNS, SHORT_COLUMNS + 65_535, SHORT_COLUMNS + 65_536, COLUMNS - 1];
    const values = [1, 2, 65_535, 65_536, 0, -1, 0.1, 1.5, -1e-30, 3e38];
    const rows = [
      { label: 0, target: 0.1, entries: [] },
      { label: 65_535, target: -1e300, entries: columns.flatMap((column) => values.map((value) => [column, value])) },
      ...[65_534, 65_535, 70_000].map((length) => ({
        label: 1,
        target: 0,
        entries: indices(length).map((i) => [i, 1]),
      })),
    ];
    const unpacked = unpack(pack(rows)[0], { hasTargets: true });
    for (const [name, array] of Object.entries(toVectors(rows)))
      expect([name, unpacked[name].join()]).toEqual([name, array.join()]);
  });

  test('take two bytes for a common word that occurs once', () => {
    expect(pack([{ label: 0, entries: indices(100).map((column) => [column, 1]) }])[0]).toHaveLength(4 + 200);
  });

  test('drop the columns that the mapping lacks, and renumber the rest', () => {
    const [packed] = pack([{ label: 0, entries: indices(3).map((column) => [column, column + 0.5]) }]);
    const { columns, values } = unpack(packed, { columns: Int32Array.of(7, -1, 4) });
    expect([[...columns], [...values]]).toEqual([
      [7, 4],
      [0.5, 2.5],
    ]);
  });

  test('are grouped in input order, and read across groups, from any byte offset, or as a sample', () => {
    const rows = indices(8).map((label) => ({ label, entries: [[label, 1]] }));
    const joined = Buffer.concat([Buffer.of(0), ...pack(rows, [2, 0, 2, 0, 2, 0, 2, 0])]).subarray(1);
    expect([...unpack(joined).labels]).toEqual([1, 3, 5, 7, 0, 2, 4, 6]);
    expect([...unpack(joined, { share: 0.5 }).columns]).toEqual([1, 5, 0, 4]);
  });
});

describe('packed terms', () => {
  const words = ['é'.repeat(200), ...indices(40_000).map((id) => `w${id}`)];
  const encoded = words.map((word) => Buffer.from(word));
  let filled = 0;
  const frequencies = Uint32Array.from(words, (_, id) => (id === 0 ? 2 ** 30 : id % 5));
  const { ranges, columnMap } = packTerms(
    {
      bytes: Buffer.concat(encoded),
      offsets: Uint32Array.from([0, ...encoded.map(({ length }) => (filled += length))]),
      hashes: Uint32Array.from(encoded, (bytes) => hashBytes(bytes, 0, bytes.length)),
    },
    frequencies,
    frequencies,
  );

  test('keep their text and frequency, and lead back from a stored column to its term', () => {
    const terms = unpackTerms(new Arena(), Buffer.concat(ranges));
    const termByColumn = storedColumnMap(terms.storedIds, identityMap(words.length));
    const ids = Array.from(columnMap, (column) => termByColumn[column]);
    expect(ids.map((id) => termText(terms, id))).toEqual(words);
    expect(ids.map((id) => terms.frequencies[id])).toEqual([...frequencies]);
  });

  test('give the short columns to the commonest', () => {
    expect(words.filter((_, id) => columnMap[id] < SHORT_COLUMNS !== frequencies[id] > 1)).toEqual([]);
  });

  test('are read one hash range at a time, without the rare ones', () => {
    const kept = ranges.map((range) => unpackTerms(new Arena(), range, 4)).flatMap((terms) => [...terms.frequencies]);
    expect([kept.length, Math.min(...kept)]).toEqual([8001, 4]);
  });
});
