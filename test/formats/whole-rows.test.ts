import { strFromU8, unzipSync } from 'fflate';
import { workbook, zip } from '../support/packing';
import { succeed } from '../support/run-job';
import { readTable } from './read-table';

/** Each row's cells joined by bars, after the names. It must not depend on the chunks. */
async function read(content, options) {
  const [whole, cut] = await Promise.all(
    [2 ** 20, 13].map((chunkSize) => readTable(content, { ...options, chunkSize })),
  );
  expect(cut.rows).toEqual(whole.rows);
  return [whole.names ?? [], ...whole.rows].map((row) => [row].flat().join('|'));
}

describe('a quote that another row closes', () => {
  const HEAD = 'label,text\na,one\nb,two\na,three\nb,four\n';
  const RUNAWAY = 'a,"five\nb,six\na,of 15"\n';

  test.each([
    ['tabs', (HEAD + RUNAWAY).replaceAll(',', '\t'), ['a|"five', 'b|six', 'a|of 15"']],
    ['commas', HEAD + RUNAWAY, ['a|"five', 'b|six', 'a|of 15"']],
    ['an unseen class', `${HEAD}a,"five\nc,six\nc,seven\nc,of 15"\n`, ['c|six', 'c|seven', 'c|of 15"']],
    ['the next row', `${HEAD}a,"five\nb,of 15"`, ['b|four', 'a|"five', 'b|of 15"']],
    ['the text first', 'text,label\nw,a\nx,b\ny,a\nv,b\n"p,a\nq,b\nr",a\n', ['"p|a', 'q|b', 'r"|a']],
    ['another column', 'x,y,label\np,q,a\nr,s,b\n"t,u,a\nv,w,b\ny,z",a\n', ['"t|u|a', 'v|w|b', 'y|z"|a']],
  ])('is text, with %s', async (_, content, rows) => {
    expect((await read(content)).slice(-3)).toEqual(rows);
  });

  test('is not a text of several lines', async () => {
    expect((await read(`${HEAD}a,"Dear Ann,\nwell, no\n1,000 thanks"\n`)).at(-1)).toBe(
      'a|Dear Ann,\nwell, no\n1,000 thanks',
    );
  });

  test.each([
    ['a list', 'id,text\n1,one\n2,two\n', '3,"buy\n1, eggs\n2, milk"', '3|buy\n1, eggs\n2, milk'],
    ['a verse', 'text,label\nw,a\nx,b\n', '"red, yes\nblue, no\nsweet",a', 'red, yes\nblue, no\nsweet|a'],
    ['indented lines', HEAD.replaceAll(',', '\t'), 'a\t"at\n\tx\n\ty\n\tz"', 'a|at\n\tx\n\ty\n\tz'],
  ])('is not %s', async (_, head, record, row) => {
    expect((await read(`${head}${record}\n`)).at(-1)).toBe(row);
  });

  test('gets a warning if other fields are properly quoted, and it takes in one line', async () => {
    const { warnings } = await succeed({ a: `${HEAD}b,"yes, quoted"\na,"five\nb,of 15"\n` }, { type: 'inspect' });
    expect(warnings).toEqual([expect.stringMatching(/line 7.*takes in a line.*--no-multiline/)]);
  });

  test('stops the run if other fields are properly quoted, unless the job says which it is', async () => {
    const content = `${HEAD}b,"yes, quoted"\n${RUNAWAY}`;
    await expect(read(content)).rejects.toThrow(/line 7: a quote opens.*--no-multiline/);
    expect((await read(content, { multiline: true })).at(-1)).toBe('a|five\nb,six\na,of 15');
  });
});

test.each([
  ['around every field', "'label','text'\n'a','x, y'\n'b','it''s'\n'a','it's'\n", ['a|x, y', "b|it's", "a|it's"]],
  ['around strings', "label,text\n1,'x'\n2,'it\\'s'\n1,'two\nlines'\n", ['1|x', "2|it's", '1|two\nlines']],
  ['where needed', "label,text\na,'x, y'\nb,z\na,it's\n", ['a|x, y', 'b|z', "a|it's"]],
  ['in a text', "label,text\na,'x'\nb,z\na,'tis\nb,dogs'\n", ["a|'x'", 'b|z', "a|'tis", "b|dogs'"]],
])('single quotes %s', async (_, content, rows) => {
  expect(await read(content)).toEqual(['label|text', ...rows]);
});

test('apostrophes that open the first text and end the last are no quotes', async () => {
  expect(await read("text,label\n'tis,a\nx,b\ny,a\ndogs',b\n")).toEqual([
    'text|label',
    "'tis|a",
    'x|b',
    'y|a',
    "dogs'|b",
  ]);
});

test.each([
  [
    'objects joined on a line',
    '{"a":1}\n{"a":"}{"}{"a":3} {"a":\n{"a":5}\n{"a":6}\n',
    ['a', '1', '}{', '3', 'invalid JSON', '5', '6'],
  ],
  ['a brace too many', '{"a":1}\n{"a":2},"b":3}\n{"a":5}\n', ['a', '1', 'invalid JSON', '5']],
  ['orient="columns"', '{"a":{"0":"x","1":null},"7":{"0":1,"1":2}}', ['7|a', '1|x', '2|']],
  ['a shuffled index', '{"a":{"5":"x","2":"y"},"b":{"5":1,"2":2}}', ['index|a|b', '5|x|1', '2|y|2']],
  ['orient="index"', '{"0":{"a":1,"b":2,"c":3},"1":{"a":4,"b":5,"c":6}}', ['a|b|c', '1|2|3', '4|5|6']],
  ['records by id', '{"k":{"label":1,"b":2},"m":{"label":4}}', ['index|label|b', 'k|1|2', 'm|4|']],
  ['an object of lists', '{"a":["x","y"],"b":[1,2]}', ['a|b', 'x|1', 'y|2']],
])('JSON with %s', async (_, content, rows) => {
  expect(await read(content)).toEqual(rows);
});

test('merged cells fill their range, but for titles and headings', async () => {
  const rows = [
    ['Title'],
    ['id', 'Place'],
    [undefined, 'land', 'city'],
    [1, 'no', 'Oslo'],
    [2, undefined, 'Bodø'],
    [3, 'Monaco'],
  ];
  const parts = unzipSync(workbook({ S: rows }));
  const merges = ['A1:C1', 'A2:A3', 'B2:C2', 'B4:B5', 'B6:C6'].map((range) => `<mergeCell ref="${range}"/>`).join('');
  const sheet = strFromU8(parts['xl/0.xml']).replace('</sheetData>', `$&<mergeCells>${merges}</mergeCells>`);
  expect(await read(zip({ ...parts, 'xl/0.xml': sheet }))).toEqual([
    'id|land|city',
    '1|no|Oslo',
    '2|no|Bodø',
    '3|Monaco|Monaco',
  ]);
});
