import { caseFiles } from '../support/cases';
import { corpus, csv, orders, table } from '../support/corpus';
import { outputRows, runJob, succeed } from '../support/run-job';
import { predictWith } from '../support/trained';

async function predictCase(name, input, fields = {}, trainFields = { models: ['nb'] }) {
  const files = caseFiles(`predicting/${name}`);
  return predictWith(await succeed(files, { input: 'train.csv', ...trainFields }), files, { input, ...fields });
}
const predictionsOf = (result) => outputRows(result, 'predictions').map(({ prediction }) => prediction);

describe('output that has no id lines up with the input', () => {
  let trained: Awaited<ReturnType<typeof succeed>>;
  beforeAll(async () => {
    trained = await succeed(caseFiles('predicting/empty-text-no-row'), { input: 'train.csv', models: ['nb'] });
  });

  test.each([
    ['blank-line-shifts-predictions', 'new.txt', {}],
    ['blank-line-shifts-predictions', 'new.txt', { format: 'lines' }],
    ['empty-text-no-row', 'new.csv', {}],
    ['empty-text-no-row', 'new.csv', { keep: 'source' }],
  ])('in %s/%s with %j', async (name, input, fields) => {
    const result = await predictCase(name, input, fields);
    expect(predictionsOf(result)).toEqual(['pos', '', 'neg', 'pos']);
    expect(result.notes).toContainEqual(expect.stringContaining('1 empty row'));
  });

  test.each([
    [
      'a.csv',
      'text,source\r\n\r\ngreat lovely,web\r\n,\r\nshort\r\ntext,source\r\nawful broken,web\r\n\r\n',
      ['', 'pos', '', '', '', 'neg', ''],
    ],
    [
      'a.jsonl',
      '{"text": "great lovely"}\n\n{"text": \n{"text": null}\n{"text": "awful broken"}\n',
      ['pos', '', '', '', 'neg'],
    ],
    ['a.txt', '\n \n"great lovely\nawful broken"\n"great" lovely, yes\n', ['', '', 'pos', 'neg', 'pos']],
  ])('in %s, at any chunk size', async (name, content, expected) => {
    for (const chunkSize of ['8MB', 7])
      expect(
        predictionsOf(await predictWith(trained, { [name]: content }, { chunkSize, maxMalformedShare: 1 })),
      ).toEqual(expected);
  });

  test('with an id, a row that is not scored is left out', async () => {
    const result = await predictWith(trained, { a: 'id,text\n7,great lovely\n8,\n\n9,awful broken\n' });
    expect(outputRows(result, 'predictions').map(({ id }) => id)).toEqual(['7', '9']);
  });

  test("pandas' index is kept", async () => {
    const rows = outputRows(await predictCase('pandas-index-predict', 'new.csv'), 'predictions');
    expect(rows.map((row) => Object.values(row).slice(0, 2).join())).toEqual(['0,pos', '1,neg', '2,pos', '3,neg']);
  });

  test('clusters line up too', async () => {
    const result = await succeed({ a: 'x,y\n1,1\n\n1,2\n9,9\n9,8\n' }, { type: 'cluster', k: 2 });
    expect(outputRows(result, 'clusters').map(({ cluster }) => cluster === '')).toEqual([
      false,
      true,
      false,
      false,
      false,
    ]);
  });
});

test('escaped ids and labels are reported, and --no-escape leaves them alone', async () => {
  const pairs = (result) => outputRows(result, 'predictions').map(({ id, prediction }) => [id, prediction]);
  const escaped = await predictCase('apostrophe-in-ids', 'new.csv');
  const plain = await predictCase('apostrophe-in-ids', 'new.csv', { escape: false });
  expect([pairs(escaped)[0], escaped.warnings]).toEqual([
    ["'-Kx9a", "'+"],
    [expect.stringMatching(/^Escaped 4 values.*--no-escape/)],
  ]);
  expect([pairs(plain), plain.warnings]).toEqual([
    [
      ['-Kx9a', '+'],
      ['@user7', '-'],
    ],
    [],
  ]);
});

test("pandas' epoch milliseconds are the dates that the model knows", async () => {
  const [json, same] = await Promise.all(
    ['new.json', 'train.csv'].map((input) =>
      predictCase('date-epoch-predict', input, {}, { preset: 'basic', models: ['tree'] }),
    ),
  );
  expect([json.metrics, json.warnings]).toEqual([same.metrics, []]);
  expect(json.notes).toContainEqual(expect.stringContaining('"date" as milliseconds'));
});

describe('input that is unlike the training rows', () => {
  let trained: Awaited<ReturnType<typeof succeed>>;
  beforeAll(async () => {
    trained = await succeed({ a: table(orders(300)) }, { preset: 'basic', models: ['tree'] });
  });
  const changed = (column, change) =>
    table(orders(50, 2).map((row, index) => (index === 0 ? row : row.with(column, change(row[column])))));

  test('an empty column', async () => {
    expect((await predictCase('empty-column-at-predict', 'new.csv')).warnings).toEqual([
      expect.stringContaining('in 100% of the rows, "score" is missing, against none in training'),
    ]);
  });

  test.each([
    ['like them', 1, (weight) => weight, []],
    [
      'in another unit',
      1,
      (weight) => 1000 * weight + 500,
      [/the prediction is "late"/, /"weight" is far outside the range/],
    ],
    ['with other categories', 2, (mode) => `by ${mode}`, [/"mode" has a value that training never saw/]],
    ['with no categories', 2, () => 'NULL', [/"mode" is missing/]],
  ])('a table %s', async (_, column, change, warnings) => {
    expect((await predictWith(trained, { b: changed(column, change) })).warnings).toEqual(
      warnings.map((warning) => expect.stringMatching(warning)),
    );
  });

  test('a text in other words', async () => {
    const model = await succeed({ a: csv(corpus(300)) }, { models: ['nb'] });
    const b = csv(corpus(30, { seed: 2 }));
    expect((await predictWith(model, { b })).warnings).toEqual([]);
    expect((await predictWith(model, { b: b.replaceAll('word', 'mot') })).warnings).toEqual([
      expect.stringMatching(/of the words of "text" are ones that training never saw/),
    ]);
  });
});

test('a model of a file with no header reads a single new row as a row', async () => {
  const trained = await succeed(
    {
      a: table(
        orders(200)
          .slice(1)
          .map(([, , mode, , , label]) => [mode, `${mode}ly`, label]),
      ),
    },
    { preset: 'basic', models: ['tree'], label: 3 },
  );
  expect((await predictWith(trained, { b: 'ship,shiply\n' })).rows).toEqual({ read: 1, scored: 1, rejected: 0 });
});

test.each(['train', 'inspect', 'cluster'])('%s says that a header alone has no rows', async (type) => {
  expect((await runJob(caseFiles('reading/header-only'), { type })).error.message).toMatch(
    /^t.csv has a header but no rows/,
  );
});
