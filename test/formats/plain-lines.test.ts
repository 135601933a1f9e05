import { JOBS, readTable } from './read-table';

const PROSE = {
  'as many words on each line': ['great lovely kettle', 'awful broken box', 'quick smooth order', 'great smooth box'],
  'a number on each line': ['order 12 came late', 'order 15 came early', 'order 19 never came'],
  'a comma on each line': ['great kettle, works well', 'awful box, broke fast', 'quick order, came early'],
  'unbalanced quotes': ['"great lovely kettle', 'awful broken old box', 'a screen of 12"'],
  'enclosing quotes': ['"great lovely kettle"', '"awful broken box"', 'he said "no" to it'],
  'a short first line': ['Thanks', 'the kettle came in a broken box', 'it was a quick and smooth order'],
  'the same openings': ['Well, it came', 'Hi, it broke, sadly', 'Well, it works, mostly', 'Hi, no', 'Hi, yes, fine'],
  tags: ['<p>great <b>kettle</b></p>', '<p>awful box</p>', '<user> it came late <url>'],
  'an underlined line': ['My day', '------', 'it rained all day long'],
};

describe.each(Object.entries(PROSE))('prose with %s', (_, texts) => {
  test.each([
    JOBS.predict,
    JOBS.sql,
    { ...JOBS.predict, modelLayout: { widths: [1, 2], hasHeader: true } },
    { ...JOBS.predict, modelLayout: { widths: [1, 2], hasHeader: false } },
  ])('is a text on each line with %j', async (options) => {
    const { names, rows } = await readTable(texts.join('\n'), { ...options, name: 'a.txt' });
    expect([names, rows]).toEqual([undefined, texts.map((text) => [text])]);
  });
});

test.each([
  ['a.txt', 'text\n"one, two\nthree"\nfour five\n'],
  ['a.csv', '"one, two\nthree"\nfour five\n'],
])('%s follows the rules of CSV', async (name, content) => {
  expect((await readTable(content, { ...JOBS.predict, name })).rows).toEqual([['one, two\nthree'], ['four five']]);
});

test.each(['\n\nsome words here\n\nmore words here\n', '\n\n1,2\n\n3,4\n'])(
  'leading blank lines count in %j',
  async (content) => {
    const { events, lines } = await readTable(content, JOBS.predict);
    expect([events, lines]).toEqual([
      ['blank', 'blank', 'row', 'blank', 'row'],
      [3, 5],
    ]);
  },
);

test("a headerless model's input keeps a first row that could be a header", async () => {
  const content = `rare,good kettle\n${'pos,it came in a broken box\nneg,it was a smooth order\n'.repeat(3)}`;
  expect((await readTable(content, JOBS.predict)).rows).toHaveLength(6);
  const modelLayout = { widths: [1, 2], hasHeader: false };
  expect((await readTable(content, { ...JOBS.predict, modelLayout })).rows).toHaveLength(7);
});

test("the model's width settles a tie between delimiters", async () => {
  const modelLayout = { widths: [3, 4], hasHeader: false };
  expect((await readTable('1,5;a;b\n', { ...JOBS.predict, modelLayout })).rows).toEqual([['1,5', 'a', 'b']]);
});

test("one row of the model's width is a table", async () => {
  const modelLayout = { widths: [2, 3], hasHeader: false };
  expect((await readTable('red, big\n', { ...JOBS.predict, modelLayout })).rows).toEqual([['red', 'big']]);
});

test.each(Object.keys(JOBS))('labels before texts with commas are a table for %s', async (job) => {
  const content = 'pos, it came early\nneg, it broke, sadly\npos, it works, mostly\nneg, never again\n'.repeat(3);
  expect((await readTable(content, JOBS[job])).table.detected).toMatchObject({ delimiter: ',', header: false });
});
