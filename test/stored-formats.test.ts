import * as fs from 'node:fs';
import * as path from 'node:path';
import { parse } from 'csv-parse/sync';
import { loadModel } from '../index';
import { ROOT } from '../scripts/cache';
import { caseFiles } from './support/cases';
import { outputRows, succeed } from './support/run-job';
import { folderWith, shoal } from './support/shell';
import { tinyEncoder } from './support/tiny-encoder';

/** What users stored with each format version. These files are never made again; a new version adds a folder. */
const FIXTURES = path.join(ROOT, 'test/fixtures');

const nearly = (value) =>
  JSON.parse(JSON.stringify(value), (_, each) => (typeof each === 'number' ? expect.closeTo(each, 5) : each));

describe.each(fs.readdirSync(FIXTURES).filter((name) => name.startsWith('format-')))('%s', (version) => {
  const folder = path.join(FIXTURES, version);
  const read = (name) => JSON.parse(fs.readFileSync(path.join(folder, name), 'utf8'));
  const names = fs.readdirSync(folder);

  test.each(Object.entries(read('answers.json')))('%s answers as it did', async (file, { input, answer }) => {
    expect((await loadModel(path.join(folder, file))).predict(input)).toMatchObject(nearly(answer));
  });

  test.each(names.filter((name) => name.endsWith('.json') && name !== 'answers.json'))('%s runs', async (job) => {
    expect(await shoal(folderWith(), ['run', path.join(folder, job)])).toMatchObject({ status: 0 });
  });

  test.each(names.filter((name) => !name.includes('.')))(
    'the result of %s is shown, predicts, and runs again',
    async (run) => {
      const { job, runId } = read(`${run}/result.json`);
      const [input] = job.input;
      const cwd = folderWith({ 'job.json': JSON.stringify(job), [input]: fs.readFileSync(path.join(folder, input)) });
      expect(JSON.parse((await shoal(cwd, ['status', path.join(folder, run), '--json'])).stdout).runId).toBe(runId);
      for (const command of [
        ['status', path.join(folder, run)],
        ['predict', path.join(folder, run), input],
        ['run', 'job.json'],
      ]) {
        expect(await shoal(cwd, command)).toMatchObject({ status: 0, stdout: expect.stringContaining('60 rows') });
      }
    },
  );
});

// Format 1 read these columns otherwise. Each .csv is what the release that trained the model predicted with it.
test.each([
  ['iso-dates', 'date-forms', 'iso.csv'],
  ['us-dates', 'date-forms', 'us.csv'],
  ['hashes', 'hash-categories', 't.csv'],
  ['times', 'parquet-time', 't.parquet'],
  ['map', 'parquet-map-keys', 't.parquet'],
  ['list', 'number-list-as-text', 't.parquet'],
  ['index', 'pandas-parquet-index', 't.parquet'],
  ['numpy', 'numpy-labels', 't.csv'],
  ['codes', 'hf-label-names', 't.parquet'],
])('the model of format 1 with %s predicts as it did', async (name, folder, input) => {
  const stored = (extension) => fs.readFileSync(path.join(FIXTURES, `earlier-columns/${name}.${extension}`));
  const files = { ...caseFiles(`reading/${folder}`), model: stored('shoal') };
  const result = await succeed(files, { type: 'predict', model: 'model', input });
  const scores = (rows) => rows.map(({ prediction, confidence }) => [prediction, confidence]);
  expect(scores(outputRows(result, 'predictions'))).toEqual(scores(parse(stored('csv'), { columns: true })));
  expect(result.metrics.rows).toBe(result.rows.read);
});

test('a model of format 3 still finds its encoder by hash, and scores as it did', async () => {
  const model = await loadModel(path.join(ROOT, 'test/fixtures/embedded.shoal'), {
    encoder: folderWith(tinyEncoder()),
  });
  const [{ prediction, probabilities }] = await model.predictAsync(['k1w2 word4 word9 k0w1 word77 k1w5']);
  expect(prediction).toBe('food');
  // Another type of CPU rounds differently.
  expect(Math.log(probabilities.sport)).toBeCloseTo(-5.38, 0);
});
