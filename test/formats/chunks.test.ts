import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { cutChunks } from '../../functions/formats/chunks';
import { corpus, csv } from '../support/corpus';
import { readInChunks } from '../support/read-in-chunks';
import { isRelease } from '../support/release';

const SEEDED = { seed: 1, numRuns: isRelease ? 150 : 50 };
const text = (...units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 8 });
const field = fc.tuple(text('a', 'é', '語', '😀', ',', '"', '""', '\n', '\r\n', ' ', '","', '"\n"'), fc.boolean());
const encodeField = ([value, isQuoted]) =>
  isQuoted || /[",\n]/.test(value) ? `"${value.replaceAll('"', '""')}"` : value;

const table = fc.integer({ min: 2, max: 3 }).chain((width) =>
  fc.record({
    width: fc.constant(width),
    rows: fc.array(fc.array(field, { minLength: width, maxLength: width }), { minLength: 1, maxLength: 5 }),
    lineEnd: fc.constantFrom('\n', '\r\n'),
    endsInLineEnd: fc.boolean(),
  }),
);

test('every chunk size gives the rows that a reference parser gives', async () => {
  await fc.assert(
    fc.asyncProperty(table, async ({ width, rows, lineEnd, endsInLineEnd }) => {
      const content = rows.map((row) => row.map(encodeField).join(',')).join(lineEnd) + (endsInLineEnd ? lineEnd : '');
      // Empty fields are a blank line, unless they are written as a query writes a row of NULLs.
      const expected = parse(content, { record_delimiter: lineEnd, raw: true })
        .filter(({ record, raw }) => record.join('') !== '' || /^\s*"",(?!")/.test(raw))
        .map(({ record }) => record);
      for (let size = 1; size <= Buffer.byteLength(content); size++) {
        const { records } = await readInChunks(content, width, size);
        expect(records.map(({ fields }) => fields)).toEqual(expected);
      }
    }),
    SEEDED,
  );
});

test.each(['utf-16le', 'utf-16be', 'utf-32le', 'gb18030', 'shift_jis'])(
  'every chunk size gives the same rows in %s',
  async (name) => {
    // In UTF-16 the bytes of a line break appear across these characters, and in Shift JIS 表 ends in a backslash.
    const trickyCharacters = name === 'shift_jis' ? ['表', 'ソ', 'ポ'] : ['\u0a05\u0100', '\u0100\u0a05', '😀', '語'];
    const cell = text(...trickyCharacters, '"', '\r\n', ',', 'a');
    await fc.assert(
      fc.asyncProperty(fc.array(fc.tuple(cell, cell), { minLength: 1, maxLength: 3 }), async (cells) => {
        const rows = cells.map(([label, body]) => [`x${label}`, body]);
        const content = iconv.encode(
          rows.map((row) => row.map((value) => encodeField([value])).join(',')).join('\r\n'),
          name,
        );
        for (let size = 1; size <= content.length; size++) {
          const { records } = await readInChunks(content, 2, size, { encoding: { name } });
          expect(records.map(({ fields }) => fields)).toEqual(rows);
        }
      }),
      { ...SEEDED, numRuns: isRelease ? 25 : 10 },
    );
  },
);

test.each(['utf-8', 'utf-16le'])('JSON Lines in %s give the same rows wherever they are cut', async (name) => {
  const rows = [
    ['é', 'a\n"b"'],
    ['😀', '語'],
    ['c', ''],
  ];
  const content = iconv.encode(`${rows.map((row) => JSON.stringify(row)).join('\r\n\r\n')}\n{`, name);
  for (let size = 1; size <= content.length; size++) {
    const { records } = await readInChunks(content, 2, size, {
      encoding: { name },
      format: 'json',
      paths: [['0'], ['1']],
    });
    expect(records).toEqual([
      ...rows.map((fields, index) => ({ line: 2 * index + 1, fields })),
      { line: 6, reason: 'invalid JSON' },
    ]);
  }
});

test('an mbox gives the same messages wherever it is cut', async () => {
  const bodies = ['one\nFrom here on\n', 'two\n\nFrom me 10:30\nnot a header\n', 'three'];
  const content = bodies.map((body) => `From a Mon Jan  1 10:00:00 2001\nFrom: a\nTo: b\n\n${body}`).join('');
  const mailbox = { format: 'mbox', names: ['', '', '', 'body'], options: {}, depth: 0 };
  for (let size = 1; size <= content.length; size++) {
    const { records } = await readInChunks(content, 4, size, mailbox);
    expect(records.map(({ line, fields }) => [line, fields[3]])).toEqual(
      bodies.map((body, index) => [index + 1, body]),
    );
  }
});

test('even malformed text gives the same rows, rejections and line numbers at every chunk size', async () => {
  const malformedParts = fc.array(text('a', ',', '"', '\n', '\r', ' ', '\\'), { minLength: 1, maxLength: 8 });
  await fc.assert(
    fc.asyncProperty(malformedParts, fc.constantFrom('double', 'backslash', 'none'), async (parts, quoting) => {
      const content = `x${parts.join('')}`;
      const whole = await readInChunks(content, 2, content.length, { quoting });
      for (let size = 1; size < content.length; size++) {
        expect((await readInChunks(content, 2, size, { quoting })).records).toEqual(whole.records);
      }
    }),
    SEEDED,
  );
});

test('a field that holds a whole table of its own is one row, though chunks inside it guess wrongly', async () => {
  const inner = 'spam,looks like a row\n'.repeat(10_000);
  const { records, rereadCount } = await readInChunks(`ham,"${inner}"\nham,last\n`, 2, 50_000);
  expect(records).toEqual([
    { line: 1, fields: ['ham', inner] },
    { line: 10_002, fields: ['ham', 'last'] },
  ]);
  expect(rereadCount).toBeGreaterThan(0);
});

test('chunks of ordinary multi-line text guess their starts correctly', async () => {
  const { records, rereadCount } = await readInChunks(csv(corpus(2000)), 2, 1000);
  expect([records.length, rereadCount]).toEqual([2001, 0]);
});

test('small files share a chunk, and large ones are cut evenly', () => {
  const bodies = [10, 10, 250_000, 10].map((size) => ({ start: 0, end: size }));
  const sizes = cutChunks(bodies, 100_000).map((chunk) => chunk.map(({ start, end }) => end - start));
  expect(sizes).toEqual([[10, 10], [83_333], [83_333], [83_334], [10]]);
});
