import { labelsThatLookMissing } from '../../functions/table/missing-values';
import { caseFiles } from '../support/cases';
import { orders, table } from '../support/corpus';
import { runJob, succeed } from '../support/run-job';
import { predictWith } from '../support/trained';

const TREE = { preset: 'basic', models: ['tree'] };
const runCase = (name, input, fields = TREE) => runJob(caseFiles(`reading/${name}`), { input, ...fields });

describe('choosing the label', () => {
  const withHeader = (header, pick) => table(orders(100).map((row, index) => (index === 0 ? header : pick(row))));

  test('a usual name does not win against a likelier column', async () => {
    const { error } = await runCase('class-column-as-label', 'train.csv');
    expect(error.message).toMatch(/could be any of the columns "is_fraud" .*, "category" .*Say which with --label/);
  });

  test('a numeric last column is a candidate, and is listed first', async () => {
    const a = withHeader(['weight', 'mode', 'price'], ([, weight, mode, , price]) => [weight, mode, price]);
    expect((await runJob({ a })).error.message).toMatch(
      /columns "price" \(such as "[\d.]+"\), "mode" \(such as "\w+"\)\./,
    );
  });

  test.each([
    [['weight', 'target', 'mode'], ([, weight, mode, , , label]) => [weight, label, mode], {}, 'target'],
    [['weight', 'category'], ([, weight, mode]) => [weight, mode], {}, 'category'],
    [['mode', 'price'], ([, , mode, , price]) => [mode, price], { regression: true }, 'price'],
  ])('in %j there is no doubt', async (header, pick, fields, label) => {
    expect((await succeed({ a: withHeader(header, pick) }, { ...TREE, ...fields })).job.label).toBe(label);
  });

  test('a test file with no labels is pointed to predict', async () => {
    const { error } = await runCase('unlabelled-test-hint', 'train.csv', { test: 'new.csv', label: 'label' });
    expect(error.message).toMatch(/^new.csv has no labels.*--test needs them.*shoal predict/);
    expect(error.message).not.toContain('--label');
  });
});

describe('missing labels', () => {
  test("a database's NULL is no label, unless the label map names it", async () => {
    const [dropped, kept] = await Promise.all(
      [{}, { labelMap: { NULL: 'NULL' } }].map((fields) =>
        runCase('null-label-is-class', 'NULL.csv', { ...TREE, ...fields }),
      ),
    );
    expect(dropped.classes).toEqual(kept.classes.filter((label) => label !== 'NULL'));
    expect(dropped.rejectedByReason).toEqual({ 'no label': kept.labels.NULL });
  });

  test('NA, which may be a class, gets a warning in train and inspect', async () => {
    for (const fields of [TREE, { type: 'inspect' }])
      expect((await runCase('null-label-is-class', 'NA.csv', fields)).warnings).toContainEqual(
        expect.stringMatching(/was taken as a label.*--label-map/),
      );
  });

  test.each([
    [['-1', 'neg', 'pos'], ['-1']],
    [['None', '0', '1'], ['None']],
    [
      ['-', 'yes', 'no', '#N/A'],
      ['-', '#N/A'],
    ],
    [['-1', '0', '1'], []],
    [['-', '+'], []],
    [['None', 'Mild', 'Severe'], []],
    [['#sales', '#billing'], []],
  ])('among %j they may be %j', (labels, expected) => {
    expect(labelsThatLookMissing(labels)).toEqual(expected);
  });
});

describe("exporters' labels", () => {
  test("NumPy's are plain numbers", async () => {
    const trained = await runCase('numpy-labels', 'ints.csv');
    const files = caseFiles('reading/numpy-labels');
    const [ints, ...saved] = await Promise.all(
      ['ints.csv', 't.csv', 'no-hash.csv'].map((input) => predictWith(trained, files, { input })),
    );
    expect(saved.map(({ metrics }) => metrics)).toEqual([ints.metrics, ints.metrics]);
    expect((await runCase('numpy-labels', 'no-hash.csv')).classes).toEqual(['0', '1']);
  });

  test("Hugging Face's have their names, unless the job maps their codes", async () => {
    const named = await runCase('hf-label-names', 't.parquet');
    expect(named.classes).toEqual(['neg', 'pos']);
    expect((await predictWith(named, caseFiles('reading/hf-label-names'), { input: 't.parquet' })).classes).toEqual([
      'neg',
      'pos',
    ]);
    expect((await runCase('hf-label-names', 't.parquet', { ...TREE, labelMap: { 0: 'bad' } })).classes).toEqual([
      '1',
      'bad',
    ]);
  });

  test('a folder of splits gets a warning, and its unlabelled rows are no class', async () => {
    const { classes, warnings, rejectedByReason } = await runCase('hf-splits', 'ds');
    expect([classes, Object.keys(rejectedByReason)]).toEqual([['neg', 'pos'], ['no label']]);
    expect(warnings).toEqual(
      expect.arrayContaining([
        expect.stringMatching(/train and test splits.*--test/),
        expect.stringMatching(/label -1/),
      ]),
    );
  });
});
