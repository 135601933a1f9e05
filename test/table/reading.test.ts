import { gzipSync } from 'node:zlib';
import { parseJob } from '../../functions/jobs/schema/job';
import { corpus, csv } from '../support/corpus';
import { hashesOf, rejectedRows, runJob, succeed } from '../support/run-job';

const ROWS = corpus(120, { labels: ['bad', 'good'] });
const count = (rows, label) => rows.filter(([rowLabel]) => rowLabel === label).length;
const LABELS = { bad: count(ROWS, 'bad'), good: count(ROWS, 'good') };
const reasons = (result) => rejectedRows(result).map(({ file, position, reason }) => `${file}:${position} ${reason}`);

test('a union has columns and a label map for each source, and its job runs again', async () => {
  const files = {
    'a.csv': csv(
      ROWS.slice(0, 40).map(([label, text]) => [text, label === 'good' ? '4' : '0']),
      ['tweet', 'mood'],
    ),
    'b.jsonl.gz': gzipSync(
      [...ROWS.slice(40, 80), ['meh', 'so so']]
        .map(([class_, body]) => JSON.stringify({ class: class_, body }))
        .join('\n'),
    ),
    ...Object.fromEntries(ROWS.slice(80).map(([label, text], index) => [`c/${label}/${index}.txt`, text])),
  };
  const input = [
    { path: 'a.csv', label: 'mood', labelMap: { 0: 'bad', 4: 'good' } },
    { path: 'b.jsonl.gz', labelMap: { MEH: null } },
    'c',
  ];
  const result = await succeed(files, { input });
  expect(result.labels).toEqual(LABELS);
  expect(reasons(result)).toEqual(['b.jsonl.gz:41 label mapped to null']);
  expect(hashesOf(await succeed(files, JSON.parse(JSON.stringify(result.job))))).toEqual(hashesOf(result));
});

describe('labels joined by id', () => {
  const id = (index) => `90071992547409${1000 + index}`;
  const files = {
    'texts.csv': csv(
      [...ROWS.map(([, text], index) => [id(index), text]), ['1', 'unlabelled'], ['2', 'disputed'], ['', 'nameless']],
      ['id', 'text'],
    ),
    'labels.jsonl': [
      ...ROWS.map(([label], index) => [id(index), label]).reverse(),
      [id(0), ROWS[0][0].toUpperCase()],
      [2, 'good'],
      [2, 'bad'],
      [3, 'good'],
    ]
      .map(([key, label]) => `{"key":${key},"label":"${label}"}`)
      .join('\n'),
  };
  const input = { path: 'texts.csv', id: 'id', labels: { path: 'labels.jsonl', id: 'key' } };

  test('give the models that one file would', async () => {
    expect(hashesOf(await succeed(files, { input }))).toEqual(hashesOf(await succeed({ a: csv(ROWS) })));
  });

  test.each([30, '8MB'])('account for the rows of both files, in chunks of %s', async (chunkSize) => {
    const result = await succeed(files, { input, chunkSize, preset: 'basic', models: ['nb'] });
    expect(result).toMatchObject({ labels: LABELS, rows: { read: 124, rejected: 4 } });
    expect(rejectedRows(result).map(({ reason, record }) => [reason, record])).toEqual([
      ['no label', '1,unlabelled'],
      ['conflicting labels', '2,disputed'],
      ['no id', ',nameless'],
      ['no text', '{"key":3,"label":"good"}'],
    ]);
  });
});

test.each([100, '8MB'])(
  'classes under a size are dropped, from the test set too, in chunks of %s',
  async (chunkSize) => {
    const files = {
      a: csv([['rare', 'one'], ['Rare', 'two'], ...ROWS]),
      b: csv([
        ['rare', 'three'],
        ['good', 'four'],
      ]),
    };
    const result = await succeed(files, { test: 'b', minClassSize: 3, chunkSize });
    expect(result.classes).toEqual(['bad', 'good']);
    expect(reasons(result)).toEqual(['a:2 class too small', 'a:3 class too small', 'b:2 class too small']);
    expect((await succeed(files, { test: 'b', minClassSize: 2, chunkSize })).labels.rare).toBe(3);
  },
);

test('labels are text, and those that are only written differently are one', async () => {
  const spellings = ['-1', '-1.0', '0', '4', '+4', '４', '1.10', '1.1', 'Debt collection', ' debt  COLLEC\u200bTION '];
  const { labels, warnings } = await succeed({ a: csv(ROWS.map(([, text], index) => [spellings[index % 10], text])) });
  expect(Object.values(labels).sort()).toEqual([12, 12, 12, 24, 24, 36]);
  expect(warnings).toContainEqual(expect.stringContaining('count as one'));
});

test.each([
  [
    'a test label that training lacks',
    { a: csv(ROWS), b: csv([['new', 'words']]) },
    { test: 'b' },
    /never have the label "new"/,
  ],
  [
    'a label that looks like a missing value',
    { a: csv([...ROWS, ['n/a', 'words']]) },
    {},
    /"n\/a" was taken as a label/,
  ],
  [
    'a label that is likely mistyped',
    { a: csv([...ROWS, ['godo', 'words']]) },
    {},
    /Under 3 rows have the label "godo"/,
  ],
  [
    'a duplicate text that is much of the input',
    { a: csv([...ROWS, ...Array(50).fill(ROWS[0])]) },
    {},
    /rows are the same/,
  ],
  [
    'a key of the label map that no row has',
    { a: csv(ROWS) },
    { labelMap: { godo: 'fine' } },
    /No row has the label "godo"/,
  ],
  [
    'texts that share an id',
    {
      a: csv(
        ROWS.map(([, text], index) => [`${index || 1}`, text]),
        ['id', 'text'],
      ),
      b: csv(ROWS.map(([label], index) => [`${index}`, label]).slice(1), ['id', 'label']),
    },
    { input: { path: 'a', id: 'id', labels: { path: 'b' } } },
    /repeat an id, such as "1"/,
  ],
])('there is a warning for %s', async (_, files, fields, warning) => {
  expect((await succeed(files, fields)).warnings).toContainEqual(expect.stringMatching(warning));
});

test('without multi-line fields, a swallowed row is a row', async () => {
  const a = `label,text\n${'good,"one\nbad,two"\n'.repeat(2)}${'good,a lot\nbad,too few\n'.repeat(9)}`;
  expect(
    (await succeed({ a, b: csv(ROWS.slice(0, 1).map(([label]) => [label, 'x'])) }, { test: 'b', multiline: false }))
      .rows.train,
  ).toBe(22);
});

test('rows with no text or label never fail a run, and malformed ones do above their share', async () => {
  const withRows = (line, times) => ({ a: csv(ROWS) + `${line}\n`.repeat(times) });
  expect((await succeed(withRows('good,', 500))).rejectedByReason).toEqual({ 'no text': 500 });
  expect((await succeed(withRows('oops', 6))).rejectedByReason).toEqual({ 'too few fields': 6 });
  const failed = await runJob(withRows('oops', 7));
  expect([failed.error.message, rejectedRows(failed).length]).toEqual([
    expect.stringMatching(/7 of 127 rows are malformed/),
    7,
  ]);
  expect((await succeed(withRows('oops', 7), { maxMalformedShare: 0.1 })).rows.rejected).toBe(7);
});

test('index:value lines are trained on as they are', async () => {
  // Only the values tell the classes apart.
  const a = ROWS.map(([label], index) =>
    label === 'good' ? `+1 1:${2 + index / 99} 02:0.5` : `-1 1:0.5 2:${2 + index / 99}`,
  ).join('\n');
  expect(await succeed({ a })).toMatchObject({
    terms: 2,
    rows: { test: 30 },
    models: [{ accuracy: 1 }, { accuracy: 1 }, { accuracy: 1 }],
  });
});

test('many files are opened by map tasks, and keep their order', async () => {
  const files = Object.fromEntries(ROWS.map((row, index) => [`a/${1000 + index}.csv`, csv([row])]));
  const result = await succeed(files, { input: 'a' });
  expect(result.stages[1]).toMatchObject({ name: 'unpack', tasks: 2 });
  expect(hashesOf(result)).toEqual(hashesOf(await succeed({ a: csv(ROWS) })));
});

test.each([
  [
    { a: csv(Array.from({ length: 2001 }, (_, index) => [`${index}`, 'some words'])) },
    {},
    /more than 2000 different labels/,
  ],
  [
    { a: 'id,text\n1,one', b: 'id,label\n1.txt,x' },
    { input: { path: 'a', id: 'id', labels: { path: 'b' } } },
    /No id of a, such as "1", is one of b, such as "1.txt"/,
  ],
  [
    { 'a/1.csv': csv(ROWS).slice(11), 'a/2.csv': 'good,thanks\nbad,no' },
    { input: 'a' },
    /a\/2.csv seems to have a header.*--no-header/,
  ],
  [{ a: csv(ROWS) }, { minClassSize: 100 }, /fewer than two classes.*--min-class-size/],
  [{ a: csv(corpus(800)) }, { chunkSize: 1 }, /Give --chunk-size a unit/],
  [{ a: '1 1:1\n2 2:1', b: csv(ROWS) }, { test: 'b' }, /a has index:value lines and b does not/],
  [{ 'a/x/1': 'one', 'a/x/2': 'two', 'a/y/1': 'three' }, { input: 'a', test: 'a/x' }, /a\/x is in the job twice/],
  [{ a: csv(ROWS), b: 'one,two\nx,y z\n' }, { input: ['a', 'b'] }, /b has no column "label"/],
  [
    { a: 'x,y,label\n1,5,p\n3,2,q\n', b: 'x,label\n1,p\n' },
    { input: 'a', test: 'b' },
    /b has no column "y", which \S*a has.*leave it out with --ignore/,
  ],
])('input error %#', async (files, fields, message) => {
  expect((await runJob(files, fields)).error).toEqual({ kind: 'input', message: expect.stringMatching(message) });
});

test.each([
  [{ input: [{ path: 'a', lable: 1 }] }, /"lable" is not a field of "input\[0\]"\. Did you mean "label"\?/],
  [{ input: { path: 'a', id: 1 } }, /"input" must have both "id" and "labels"/],
  [{ input: { path: 'a', id: 1, labels: {} } }, /"input\.labels\.path" is missing/],
])('a source such as %j is explained', (job, message) => {
  expect(() => parseJob(job, 'job')).toThrow(message);
});

describe('an inspection', () => {
  test('gives what was detected, the first rows and the labels', async () => {
    const result = await succeed(
      { a: `Title\nLabel;Text\n${'a;one, two\n'.repeat(3)}b;three\nb;\n` },
      { type: 'inspect' },
    );
    expect(result).toMatchObject({
      rows: { read: 5, accepted: 4, rejected: 1 },
      labels: { a: 3, b: 1 },
      job: { label: 'Label' },
    });
    expect(result.tables).toMatchObject([
      { detected: { delimiter: ';', header: true, skipLines: 1 }, columns: ['Label', 'Text'] },
    ]);
    expect(result.tables[0].firstRows[0]).toEqual(['a', 'one, two']);
  });

  test('still shows the columns when the label is ambiguous', async () => {
    const result = await succeed({ a: `x,y,text\n${'a,b,some words here\n'.repeat(4)}` }, { type: 'inspect' });
    expect(result).toMatchObject({
      tables: [{ columns: ['x', 'y', 'text'] }],
      warnings: [expect.stringContaining('--label')],
    });
  });
});
