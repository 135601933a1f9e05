import { MAX_FEATURE_BYTES } from '../../functions/formats/limits';
import { corpus, csv } from '../support/corpus';
import { parquet } from '../support/packing';
import { runJob, succeed } from '../support/run-job';
import { predictWith } from '../support/trained';

const BASIC = { input: 'a', preset: 'basic', models: ['nb'] };
const ROWS = corpus(40).map(([label, text]) => [label, text.replace(/\s+/g, ' ')]);
const rowOf = (bytes) => [ROWS[0][0], 'long text '.repeat(bytes).slice(0, bytes)];
const LONGEST = rowOf(MAX_FEATURE_BYTES);
const WITH_TOO_LONG = [...ROWS, LONGEST, rowOf(MAX_FEATURE_BYTES + 1), ROWS[1]];

describe.each([
  ['CSV', (rows) => ({ a: csv(rows) }), 'a, line 43'],
  [
    'JSON Lines',
    (rows) => ({ a: rows.map(([label, text]) => JSON.stringify({ label, text })).join('\n') }),
    'a, line 42',
  ],
  [
    'Parquet',
    (rows) => ({ a: parquet({ label: rows.map(([label]) => label), text: rows.map(([, text]) => text) }, 100) }),
    'a, row 42',
  ],
  [
    'documents',
    (rows) => Object.fromEntries(rows.map(([label, text], row) => [`a/${label}/${row}.txt`, text])),
    `a/${ROWS[0][0]}/41.txt`,
  ],
])('in %s', (_, write, place) => {
  test('a text at the limit is read, and a longer one is refused by its place', async () => {
    const trained = await succeed(write([...ROWS, LONGEST]), BASIC);
    expect(trained.rows).toMatchObject({ read: 41, rejected: 0 });
    const error = { kind: 'input', message: expect.stringContaining(`${place}), the text`) };
    expect(await runJob(write(WITH_TOO_LONG), { ...BASIC, chunkSize: '16MB' })).toMatchObject({ error });
    expect(await runJob(write(WITH_TOO_LONG), { input: 'a', chunkSize: '4MB' })).toMatchObject({ error });
    expect(await predictWith(trained, write(WITH_TOO_LONG), { input: 'a' })).toMatchObject({ error });
  });
});

test('a record that spans many chunks is read again once, and an unused field of it may be long', async () => {
  const rows = ROWS.map((row, index) => [...row, index === 20 ? 'x'.repeat(2 * MAX_FEATURE_BYTES) : '']);
  const result = await succeed({ a: csv(rows, ['label', 'text', 'image']) }, { ...BASIC, chunkSize: 2 ** 18 });
  expect(result.rows).toMatchObject({ read: 40, rejected: 0 });
  expect(result.stages.map(({ name }) => name)).not.toContain('parse-again-2');
});

test('a label that is too long is refused', async () => {
  const { error } = await runJob(
    { a: csv([...ROWS, rowOf(MAX_FEATURE_BYTES + 1).toReversed()]) },
    { ...BASIC, label: 'label' },
  );
  expect(error.message).toContain('a, line 42), the text, other features or label');
});
