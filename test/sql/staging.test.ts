import * as fs from 'node:fs';
import * as path from 'node:path';
import { indices } from '../../functions/math/indices';
import { Random } from '../../functions/models/random';
import { isMissingCategory } from '../../functions/table/missing-values';
import { queryResult, referenceDuckDb, runQuery } from '../support/query';
import { folderWith } from '../support/shell';

/** With the filler, a file is large enough for a kernel to take its records in bulk, over several row groups. */
const ROWS = 50_000;
const FILLER = 'filler text';
const CHUNKINGS = [
  ['in bulk', {}],
  ['cell by cell', { chunkSize: '200KB' }],
];

const digits = (random, count) =>
  indices(count)
    .map(() => random.nextInt(10))
    .join('');
const pick = (random, items) => items[random.nextInt(items.length)];
const twoDigits = (random, from, to) => String(from + random.nextInt(to - from + 1)).padStart(2, '0');
const date = (random) => `${1000 + random.nextInt(9000)}-${twoDigits(random, 1, 12)}-${twoDigits(random, 1, 28)}`;
const fraction = (random) => pick(random, ['', `.${digits(random, 1 + random.nextInt(9))}`]);
const clock = (random) => [23, 59, 59].map((max) => twoDigits(random, 0, max)).join(':') + fraction(random);

function anyDouble(random) {
  const bits = Uint32Array.of(random.nextInt(2 ** 32), ((923 + random.nextInt(200)) << 20) | random.nextInt(2 ** 20));
  return new Float64Array(bits.buffer)[0];
}

/** An integer at, or next to, the midpoint of two doubles. */
function nearTie(random) {
  const odd = 2n ** 53n + 2n * BigInt(random.nextInt(2 ** 31)) + 1n;
  return (odd << BigInt(random.nextInt(10))) + BigInt(random.nextInt(3) - 1);
}

const GENERATORS = {
  BIGINT: (random) => `${pick(random, ['', '-'])}${1 + random.nextInt(8)}${digits(random, random.nextInt(19))}`,
  DOUBLE: (random) =>
    pick(random, ['', '-']) +
    pick(random, [
      () => anyDouble(random).toExponential(),
      () => anyDouble(random).toExponential(random.nextInt(22)).toUpperCase(),
      () => `${random.nextInt(1000)}.${digits(random, 1 + random.nextInt(24))}`,
      () => `0.${'0'.repeat(random.nextInt(70))}${digits(random, 1 + random.nextInt(19))}`,
      () => `${nearTie(random)}e0`,
      () => `${2 ** 52 + random.nextInt(2 ** 31)}.5`,
      () => `${random.nextInt(100)}e${random.nextInt(600) - 300}`,
    ])(),
  BOOLEAN: (random) => pick(random, ['true', 'false', 'TRUE', 'False']),
  DATE: (random) => pick(random, [date(random), date(random), '2000-02-29', '2024-12-31', '1969-12-31']),
  TIME: clock,
  TIMESTAMP: (random) => date(random) + pick(random, ['', ` ${clock(random)}`, `T${clock(random)}`]),
  TIMESTAMPTZ: (random) => `${date(random)} ${clock(random)}${pick(random, ['Z', '+01', '-0330', '+05:45', '-11'])}`,
};

const csvOf = (cells) => `row,v,filler\n${cells.map((cell, row) => `${row},${cell},${FILLER}\n`).join('')}`;

describe.each(CHUNKINGS)('%s', (_, chunking) => {
  test.each(Object.keys(GENERATORS))('a %s has the value that DuckDB casts from its text', async (type) => {
    const random = new Random(1);
    // The first row groups have no NULL, the middle ones some, and the last little else.
    const cells = indices(ROWS).map((row) =>
      random.nextFloat() < (3 * row) / ROWS - 2 ? '' : GENERATORS[type](random),
    );
    const file = path.join(folderWith({ 't.csv': csvOf(cells) }), 't.csv');
    const digest = (table) => `SELECT count(v)::VARCHAR, sum(hash(row, v::VARCHAR))::VARCHAR FROM ${table}`;
    const typed = `(SELECT row::BIGINT AS row, v::${type} AS v FROM read_csv('${file}', all_varchar = true))`;
    const expected = (await (await referenceDuckDb()).read(digest(typed))).getRows();
    expect((await queryResult({ 't.csv': fs.readFileSync(file) }, digest('t'), chunking)).preview).toEqual(expected);
  });

  test('text is trimmed, and is NULL exactly where the table layer finds a marker', async () => {
    const markers = ['NA', 'n/a', 'NaN', 'NaT', 'null', '(null)', 'None', '<NA>', '\\N', '?', '-', '---', '.', '#N/A'];
    const others = ['0000-00-00', '0000-00-00 00:00:00', '#ЗНАЧ!', '#tag', '-1', 'no', 'n', 'é', '日本', '.net'];
    const spaces = indices(0x10000)
      .map((code) => String.fromCharCode(code))
      .filter((character) => character.trim() === '' && !/[\r\n]/.test(character));
    const rare = [...markers, ...others, ...spaces.flatMap((space) => [`${space}a`, `b${space}`, `${space}null`])];
    const cells = indices(ROWS).map((row) => (row % 100 === 99 ? rare[((row - 99) / 100) % rare.length] : 'word'));
    const expected = new Map();
    for (const cell of cells) {
      const value = isMissingCategory(cell) ? null : cell.trim();
      expected.set(value, (expected.get(value) ?? 0) + 1);
    }
    const { preview } = await queryResult({ 't.csv': csvOf(cells) }, 'SELECT v, count(*) FROM t GROUP BY v', chunking);
    expect(new Map(preview)).toEqual(expected);
  });

  test('quotes are undone, and blank rows and repeats of the header are no rows', async () => {
    const odd = ['\n', ',,\n', 'row,v,filler\n', '"row","v","filler"\n', '1,"a ""b""",x\n', '1,"two\nlines",x\n'];
    const lines = indices(ROWS).map((row) => (row % 1000 === 999 ? odd.join('') : `2,plain,${FILLER}\n`));
    const files = { 't.csv': `row,v,filler\n${lines.join('')}` };
    const { preview } = await queryResult(files, 'SELECT v, sum(row)::INT FROM t GROUP BY v ORDER BY v', chunking);
    expect(preview).toEqual([
      ['a "b"', 50],
      ['plain', 2 * (ROWS - 50)],
      ['two\nlines', 50],
    ]);
    expect((await queryResult(files, 'SELECT count(*) FROM t', chunking)).preview).toEqual([[ROWS + 50]]);
  });

  test.each([
    ['BIGINT', '1', '9223372036854775808'],
    ['BIGINT', '1', '1.5'],
    ['DECIMAL(4, 1)', '1.5', '1234.5'],
    ['DATE', '2024-02-29', '2023-02-29'],
    ['DATE', '2000-02-29', '1900-02-29'],
    ['TIMESTAMP', '2024-04-30 10:00:00', '2024-04-31 10:00:00'],
    ['TIME', '10:00:00', '10:60:00'],
  ])('a declared %s of %s refuses %s', async (type, typical, wrong) => {
    const files = { 't.csv': csvOf(indices(ROWS).map((row) => (row === ROWS - 5000 ? wrong : typical))) };
    const tables = { t: { path: 't.csv', types: { v: type } } };
    const { error } = await runQuery(files, 'SELECT max(v) FROM t', { ...chunking, tables });
    expect(error.message).toContain(wrong);
  });
});
