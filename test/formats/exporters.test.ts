import { workbook } from '../support/packing';
import { JOBS, readTable } from './read-table';

const NAMES = ['amount', 'city', 'outcome'];
const ROWS = [
  ['1.5', 'New York', 'fine'],
  ['22.25', 'Oslo', 'late'],
  ['3.75', 'Lima', 'fine'],
  ['4.5', 'Oslo', 'late'],
  ['50.5', 'Rome', 'fine'],
  ['6.25', 'Lima', 'late'],
];
const WORDS = ROWS.map((row) => row.with(1, row[1].replace(' ', '')));
const NUMBERS = ROWS.map(([amount], index) => [amount, `${index + 7}.0`, `${index % 2}.0`]);
const TEXTS = ['great lovely kettle', 'awful broken box', 'quick smooth order'];
const lines = (rows, write) => rows.map((row, index) => `${write(row, index)}\n`).join('');
const joined = (rows, separator) => lines(rows, (row) => row.join(separator));
const padded = (row, separator) => row.map((cell) => cell.padEnd(8)).join(separator);
const rule = (separator, width = 8) => Array(3).fill('-'.repeat(width)).join(separator);
const indexed = (rows, name = String) => rows.map((row, index) => [name(index), ...row]);
const rQuoted = (row) => row.map((cell) => (/^[\d.]+$/.test(cell) ? cell : JSON.stringify(cell))).join(' ');
const boxed = (row, bar = '|') => `${bar} ${padded(row, ` ${bar} `)} ${bar}`;
const BOX = `+${rule('+', 10)}+\n`;
const page = (rows) => `\n${padded(NAMES, ' ')}\n${rule(' ')}\n${lines(rows, (row) => padded(row, ' '))}`;
const ESCAPED = ROWS.map((row, index) => row.with(1, ['a\nb', 'c\td', 'e\\', '\\N', 'f\n\ng\n', '"h" i'][index]));
const mysql = (cell) => (cell === '\\N' ? cell : cell.replace(/[\\\n\t]/g, '\\$&'));
const postgres = (cell) => mysql(cell).replaceAll('\\\n', '\\n').replaceAll('\\\t', '\\t');
const trimmed = (rows) => rows.map((row) => row.map((cell) => cell.trim()));
const PATHS = ROWS.map((row, index) => [row[0], row[2], ['C:\\temp\\', '\\\\nas\\new', 'D:\\Data\\'][index % 3]]);

const TABLES = {
  'R with row names': [
    `${rQuoted(NAMES)}\n${lines(ROWS, (row, i) => `"${i}" ${rQuoted(row)}`)}`,
    ['', ...NAMES],
    indexed(ROWS),
  ],
  'R with words as row names': [
    lines([NAMES, ...indexed(ROWS, (i) => `car ${'abcdef'[i]}`)], rQuoted),
    ['', ...NAMES],
    indexed(ROWS, (i) => `car ${'abcdef'[i]}`),
  ],
  'R with tabs and row names': [
    joined([NAMES, ...indexed(ROWS, (i) => `r${i}`)], '\t'),
    ['', ...NAMES],
    indexed(ROWS, (i) => `r${i}`),
  ],
  'R with escaped quotes and commas': [
    '"note" "n"\n"a \\"b\\", c" 1\n"d, e" 2\n',
    ['note', 'n'],
    [
      ['a "b", c', '1'],
      ['d, e', '2'],
    ],
  ],
  'R with one column': [
    '"text"\n"1" "a b c"\n"2" "d e f"\n',
    ['', 'text'],
    [
      ['1', 'a b c'],
      ['2', 'd e f'],
    ],
  ],
  'R with no header': [lines(ROWS, rQuoted), undefined, ROWS],
  'aligned words': [lines([NAMES, ...WORDS], (row) => `  ${padded(row, ' ')}`), NAMES, WORDS],
  'single spaces around a missing value': [
    'a b c\n1  3\n4 5 6\n7 8 9\n',
    ['a', 'b', 'c'],
    [
      ['1', '', '3'],
      ['4', '5', '6'],
      ['7', '8', '9'],
    ],
  ],
  "NumPy's default": [joined(NUMBERS, ' '), undefined, NUMBERS],
  "NumPy's spaces and comments": [`# a model\n# a b c\n${joined(NUMBERS, ' ')}# the end\n`, ['a', 'b', 'c'], NUMBERS],
  "NumPy's spaces under commas": [`# a,b,c\n${joined(NUMBERS, ' ')}`, ['a', 'b', 'c'], NUMBERS],
  "NumPy's commas": [`# a,b,c\n${joined(NUMBERS, ',')}# x, y, z\n# end\n`, ['a', 'b', 'c'], NUMBERS],
  "NumPy's strings": [`# ${joined([NAMES, ...ROWS], ',')}# end\n`, NAMES, ROWS],
  'a count': [`# of items,b,c\n${joined(NUMBERS, ',')}`, ['# of items', 'b', 'c'], NUMBERS],
  'a number sign': [`#,b,c\n${joined(NUMBERS, ',')}`, ['#', 'b', 'c'], NUMBERS],
  'a space after each comma': [joined([NAMES, ...ROWS], ', '), NAMES, ROWS],
  'a space after each comma, and no header': [joined(ROWS, ', '), undefined, ROWS],
  'rows that end in a comma': [`${NAMES}\n${lines(ROWS, (row) => `${row},`)}`, NAMES, ROWS],
  'numbered rows that end in a comma': [
    `id,${NAMES}\n${lines(indexed(ROWS), (row) => `${row},`)}`,
    ['id', ...NAMES],
    indexed(ROWS),
  ],
  'a header that ends in a comma': [`${NAMES},\n${joined(ROWS, ',')}`, NAMES, ROWS],
  'sqlcmd with commas': [`${NAMES}\n------,----,-------\n${joined(ROWS, ',')}\n(6 rows affected)\n\n`, NAMES, ROWS],
  'psql, unaligned': [`${joined([NAMES, ...ROWS], '|')}(6 rows)\n`, NAMES, ROWS],
  psql: [
    ` ${padded(NAMES, ' | ')}\n${rule('+', 10)}\n${lines(ROWS, (row) => ` ${padded(row, ' | ')}`)}(6 rows)\n\n`,
    NAMES,
    ROWS,
  ],
  'psql with one column': [' note\n------\n a, b\n c\n(2 rows)\n', ['note'], [['a, b'], ['c']]],
  'mysql with a bar in a cell': [
    `${BOX}${boxed(NAMES)}\n${BOX}${lines([...ROWS, ['7', 'a|b', 'c']], (row) => boxed(row))}${BOX}7 rows in set (0.00 sec)\n`,
    NAMES,
    [...ROWS, ['7', 'a|b', 'c']],
  ],
  "sqlite's box": [
    `┌${rule('┬', 10)}┐\n${boxed(NAMES, '│')}\n├${rule('┼', 10)}┤\n${lines(ROWS, (row) => boxed(row, '│'))}└${rule('┴', 10)}┘\n`.replaceAll(
      '-',
      '─',
    ),
    NAMES,
    ROWS,
  ],
  "Spark's show()": [
    `${BOX}${boxed(NAMES)}\n${BOX}${lines(ROWS, (row) => boxed(row))}${BOX}only showing top 6 rows\n`,
    NAMES,
    ROWS,
  ],
  'pages of SQL*Plus': [`${page(ROWS.slice(0, 4))}${page(ROWS.slice(4))}\n6 rows selected.\n\n`, NAMES, ROWS],
  Markdown: [`|${NAMES.join('|')}|\n|--:|:--|---|\n${lines(ROWS, (row) => `| ${row.join(' | ')} |`)}`, NAMES, ROWS],
  "MySQL's escapes": [lines([NAMES, ...ESCAPED], (row) => row.map(mysql).join('\t')), NAMES, trimmed(ESCAPED)],
  "Postgres' escapes": [lines(ESCAPED, (row) => row.map(postgres).join('\t')), undefined, trimmed(ESCAPED)],
  "pandas' escapechar": [
    'text,label\na\\, b,x\nc \\"d\\",y\n',
    ['text', 'label'],
    [
      ['a, b', 'x'],
      ['c "d"', 'y'],
    ],
  ],
  'Windows paths': [joined([NAMES, ...PATHS], '\t'), NAMES, PATHS],
  'an index and a text': [
    `,text\n${joined(indexed(TEXTS.map((text) => [text])), ',')}`,
    ['', 'text'],
    indexed(TEXTS.map((text) => [text])),
  ],
  'an index and a tab': [
    `\ttext\n${joined(indexed(TEXTS.map((text) => [text])), '\t')}`,
    ['', 'text'],
    indexed(TEXTS.map((text) => [text])),
  ],
  'an index that was moved': [
    'text,\na b c,0\nd e f,1\n',
    ['text', ''],
    [
      ['a b c', '0'],
      ['d e f', '1'],
    ],
  ],
  'an index with a gap': [
    ',text\n,a b\n1,c d\n2,e f\n',
    ['', 'text'],
    [
      ['', 'a b'],
      ['1', 'c d'],
      ['2', 'e f'],
    ],
  ],
  'a title in the last column': [`,,Report\n${joined([NAMES, ...ROWS], ',')}`, NAMES, ROWS],
  'a code block': [`\`\`\`csv\n${joined([NAMES, ...ROWS], ',')}\`\`\`\n`, NAMES, ROWS],
  'rows that end in a comma and a space': [
    `${NAMES.join(', ')}\n${lines(ROWS, (row) => `${row.join(', ')}, `)}`,
    NAMES,
    ROWS,
  ],
  'one line of dashes under the header': [`${NAMES}\n${rule('')}\n${joined(ROWS, ',')}`, NAMES, ROWS],
  'sqlcmd with single spaces': [
    `${NAMES.join(' ')}\n------ ---- -------\n${joined(WORDS, ' ')}\n(6 rows affected)\n`,
    NAMES,
    WORDS,
  ],
  "Markdown's shortest rule": [
    `|${NAMES.join('|')}|\n|-|:-:|-|\n${lines(ROWS, (row) => `|${row.join('|')}|`)}`,
    NAMES,
    ROWS,
  ],
  'a shuffled index': [
    ',words\n7,a b c\n2,d e f\n',
    ['', 'words'],
    [
      ['7', 'a b c'],
      ['2', 'd e f'],
    ],
  ],
  'a MultiIndex': [
    `,,${NAMES}\n${joined(
      indexed(indexed(ROWS), () => 'x'),
      ',',
    )}`,
    ['', '', ...NAMES],
    indexed(indexed(ROWS), () => 'x'),
  ],
  'an index in a sheet': [
    workbook({ S: [[undefined, 'words'], ...TEXTS.map((text, i) => [i, text])] }),
    ['', 'words'],
    indexed(TEXTS.map((text) => [text])),
  ],
  'numbered columns': [`0,1,2\n${joined(NUMBERS, ',')}`, ['0', '1', '2'], NUMBERS],
  'numbered columns and an index': [`,0,1,2\n${joined(indexed(NUMBERS), ',')}`, ['', '0', '1', '2'], indexed(NUMBERS)],
  'small numbers with no header': [
    '0,1,2\n1,1,0\n2,0,2\n',
    undefined,
    [
      ['0', '1', '2'],
      ['1', '1', '0'],
      ['2', '0', '2'],
    ],
  ],
  years: [
    'land,2019,2020\nPeru,3,4\nChad,5,6\n',
    ['land', '2019', '2020'],
    [
      ['Peru', '3', '4'],
      ['Chad', '5', '6'],
    ],
  ],
  'orient="split"': [JSON.stringify({ columns: NAMES, index: [1, 2, 3, 4, 5, 6], data: ROWS }), NAMES, ROWS],
  'orient="split", data first': [
    JSON.stringify({ data: ROWS, index: [[0, 1]], columns: [0, 'a,b', ['c', 'd']] }, null, 1),
    ['0', 'a,b', 'c.d'],
    ROWS,
  ],
  'orient="table"': [
    JSON.stringify({ schema: { fields: [{ name: 'a' }] }, data: [{ a: 1 }, { a: 2 }] }),
    ['a'],
    [['1'], ['2']],
  ],
  ARFF: [
    `% about\n@RELATION r\n\n@Attribute 'the text' STRING\n@attribute n\treal\n@attribute class{no, yes}\n@DATA\n'it\\'s, ok', 1, yes\n% note\n"a\\nb",?,no % why\n{0 'c, d'}\n{1 5, 2 yes}, {2}\n'?',2,no,{3}\n`,
    ['the text', 'n', 'class'],
    [
      ["it's, ok", '1', 'yes'],
      ['a\nb', '', 'no'],
      ['c, d', '0', 'no'],
      ['', '5', 'yes'],
      ['?', '2', 'no'],
    ],
  ],
};

describe.each(Object.entries(TABLES))('%s', (_, [content, names, rows]) => {
  test.each(Object.keys(JOBS))('is read for %s', async (job) => {
    const table = await readTable(content, JOBS[job]);
    expect([table.names, table.rows]).toEqual([names, rows]);
    expect(table.events).toEqual(rows.map(() => 'row'));
  });

  test('is read the same at any chunk size', async () => {
    const { lines } = await readTable(content);
    for (const chunkSize of [1, 7, 30]) expect(await readTable(content, { chunkSize })).toMatchObject({ rows, lines });
  });
});

test('an explicit space reads columns of words', async () => {
  const { rows } = await readTable('red  big\nblue small\n', { delimiter: ' ', header: false });
  expect(rows).toEqual([
    ['red', 'big'],
    ['blue', 'small'],
  ]);
});

test('an explicit backslash applies to rows beyond the sample', async () => {
  const { rows } = await readTable(`label,text\n${'a,b\n'.repeat(500)}c,d\\\ne\n`, { quoting: 'backslash' });
  expect(rows.slice(499)).toEqual([
    ['a', 'b'],
    ['c', 'd\ne'],
  ]);
});

test('a footer beyond the sample is skipped', async () => {
  const { events } = await readTable(`${'1,b\n'.repeat(1000)}\n(1,000 rows affected)\n`);
  expect(events).toEqual(Array(1000).fill('row'));
});

test('a row of dashes that stand for missing values is a row', async () => {
  expect((await readTable('label,text\n-,-\na,b\n')).rows).toEqual([
    ['-', '-'],
    ['a', 'b'],
  ]);
});

test.each([
  ['multi-instance ARFF', '@relation r\n@attribute bag relational\n@data\n', /multi-instance ARFF/],
  ['ARFF with no rows', '@relation r\n@attribute a real\n', /no @data line/],
  ["psql's wrapped values", ' a | b\n---+-----\n 1 | one+\n   | two\n(1 row)\n', /--csv/],
  ["R's unquoted times", '"when" "n"\n2024-01-01 10:00:00 1\n2024-01-02 10:00:00 2\n', /times have a space/],
  ['records two objects deep', '{"a":{"b":[{"c":1}]},"d":{"e":1}}', /orient="records"/],
  ['an HTML table', '<table border="1">\n<tr><td>a, b</td></tr>\n</table>', /is HTML or XML/],
  ['an HTML table on one line', '<div><table><tr><td>a</td></tr></table></div>', /is HTML or XML/],
  ['XML', '<!-- rows -->\n<rows>\n  <row a="1"/>\n</rows>', /is HTML or XML/],
  ['XML records', '<row><a>1</a></row>\n<row><a>2</a></row>\n', /is HTML or XML/],
])('%s is refused', async (_, content, message) => {
  await expect(readTable(content)).rejects.toThrow(message);
});

test("Hive's fields are separated by Ctrl-A, and may hold commas", async () => {
  const rows = ROWS.map(([amount, city, outcome]) => [amount, `${city}, here`, outcome]);
  expect((await readTable([NAMES, ...rows].map((row) => `${row.join('\x01')}\n`).join(''))).rows).toEqual(rows);
});
