import { parquetMetadata, parquetReadObjects } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import { corpus, csv, table } from '../support/corpus';
import { outputRows, succeed } from '../support/run-job';
import { predictWith } from '../support/trained';

async function readParts({ stores: { results } }) {
  const keys = [...results.objects.keys()].filter((key) => key.startsWith('predictions/')).sort();
  expect(keys.filter((key) => !/part-\d+\.parquet$/.test(key))).toEqual([]);
  const files = await Promise.all(keys.map(async (key) => new Uint8Array(await results.read(key)).buffer));
  const parts = await Promise.all(files.map((file) => parquetReadObjects({ file, compressors })));
  return { parts, metadata: files.map((file) => parquetMetadata(file)) };
}

test.each([false, true])('every part has one schema, and the values of the CSV (gzip: %s)', async (gzip) => {
  const rows = corpus(200, { classes: 2 });
  const trained = await succeed(
    { a: csv(rows.map(([label, text]) => [label === rows[0][0] ? '-1' : '1', text])) },
    { preset: 'basic', models: ['nb'] },
  );
  const keep = ['Prediction', 'Año Fiscal', 'año fiscal!', '名前', '2nd'];
  const b = `${keep},text\n=1+1,007,"a,""b""\nc",太郎,,${rows[0][1]}\nx,,,,,\n${`,,,,y,${rows[1][1]}\n`.repeat(3)}`;
  const fields = { keep, probabilities: true, topK: 2, chunkSize: 40 };
  const result = await predictWith(trained, { b }, { ...fields, output: 'parquet', gzip });
  expect(result.columns.map(({ name, type }) => `${name} ${type}`).sort()).toEqual([
    'ano_fiscal string',
    'ano_fiscal_2 string',
    'column string',
    'column_2nd string',
    'confidence double',
    'confidence_2 double',
    'input_prediction string',
    'prediction string',
    'prediction_2 string',
    'probability_1 double',
    'probability__1 double',
  ]);
  const { parts, metadata } = await readParts(result);
  expect(parts.map(({ length }) => length)).toContain(0);
  for (const { schema } of metadata) expect(schema).toEqual(metadata[0].schema);
  expect(metadata[0].row_groups[0].columns[0].meta_data.codec).toBe(gzip ? 'GZIP' : 'SNAPPY');
  const plain = outputRows(await predictWith(trained, { b }, { ...fields, escape: false }), 'predictions');
  const typed = (text, type) => (text === '' ? null : type === 'double' ? Number(text) : text);
  expect(parts.flat()).toEqual(
    plain.map((row) => Object.fromEntries(result.columns.map((c) => [c.name, typed(row[c.csvName], c.type)]))),
  );
  expect(parts[0][0]).toMatchObject({ input_prediction: '=1+1', ano_fiscal: '007', ano_fiscal_2: 'a,"b"\nc' });
});

test("a regression's answers are doubles", async () => {
  const a = table([['x', 'y'], ...Array.from({ length: 99 }, (_, n) => [n, 2 * n + 0.5])]);
  const trained = await succeed(
    { a },
    { label: 'y', columns: ['x'], regression: true, preset: 'basic', models: ['tree'] },
  );
  const { parts } = await readParts(await predictWith(trained, { b: 'x,y\n50,7.5\n50,\n' }, { output: 'parquet' }));
  expect(parts.flat()).toEqual(
    [7.5, null].map((actual) => ({ actual, prediction: expect.closeTo(100, -1.5), confidence: null })),
  );
});
