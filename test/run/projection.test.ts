import { PUBLISHED_RANGE } from '../../functions/cost/platform';
import { simulateWaves } from '../../functions/cost/run-simulation';
import { measuredWorkload } from '../../functions/cost/workload';
import { StageLog } from '../../functions/engine/stage-log';
import { readJson } from '../../functions/engine/stores/store';
import { totalResources } from '../../functions/engine/work';
import { recommendation } from '../../functions/report/recommendation';
import { forecastWorkload } from '../../functions/run/forecast/workload';
import { projectRun } from '../../functions/run/projection';
import { beginCloudRun, runInCloud } from '../support/cloud';
import { corpus, csv, orders, table } from '../support/corpus';
import { parquet } from '../support/packing';
import { succeed } from '../support/run-job';

const texts = (rows) => ({ 'a.csv': csv(corpus(rows, { labels: ['a', 'b'] })) });
const scaledWorkload = (run, scale) => forecastWorkload(run, { scale }).stages;
const shapeOf = (workload) => workload.map(({ kind, tasks }) => `${kind} ${tasks.length}`);
const totalOf = (workload) => totalResources(workload.flatMap(({ tasks, warmUp }) => [...tasks, warmUp]));
const isNear = (value, expected, tolerance) =>
  Math.abs(value / expected - 1) <= tolerance || `${value} for ${expected}`;

async function measured({ stores: { scratch, results } }) {
  return {
    job: (await readJson(scratch, 'request.json')).job,
    ledger: await readJson(results, 'ledger.json'),
    finished: (await StageLog.read(scratch)).stages,
  };
}

test.each([
  ['auto', 1],
  ['always', 3],
  ['always', 50],
])('with fanOut %s at concurrency %i, the simulation counts what a run does', async (fanOut, concurrency) => {
  const job = { preset: 'basic', chunkSize: '1KB', fanOut, concurrency };
  const run = await beginCloudRun(texts(700), job);
  // A resumed run is never one function.
  const request = await readJson(run.stores.scratch, 'request.json');
  await run.stores.scratch.write('request.json', [Buffer.from(JSON.stringify({ ...request, resumes: 1 }))]);
  const { cost } = await runInCloud(run);
  const simulated = simulateWaves(
    measuredWorkload((await measured(run)).ledger).stages,
    { platform: PUBLISHED_RANGE[0] },
    job,
  );
  expect([simulated.invocations, simulated.transitions]).toEqual([cost.invocations, cost.transitions]);
  expect(isNear(simulated.writes, cost.writes, 0.05)).toBe(true);
  // The lanes of this test share one process, and so the vocabulary that real lanes would each load.
  expect(isNear(simulated.reads, cost.reads, 0.25)).toBe(true);
});

describe('a larger input', () => {
  test('gets the stages, tasks and traffic that a real run on it has', async () => {
    // To name the encoding, the survey would read all of a file this small.
    const job = { preset: 'basic', chunkSize: '256KB', shards: 3, concurrency: 1, encoding: 'utf-8' };
    const small = await measured(await succeed(texts(4000), job));
    const large = measuredWorkload((await measured(await succeed(texts(40_000), job))).ledger).stages;
    const scaled = scaledWorkload(small, 10);
    // The small run needed a stratified split and a second count, and the large one does not.
    expect(small.finished.map(({ name }) => name)).toContain('count');
    expect(shapeOf(scaled)).toEqual(shapeOf(large));
    for (const resource of ['reads', 'writes', 'bytesRead', 'bytesWritten'])
      expect([resource, isNear(totalOf(scaled)[resource], totalOf(large)[resource], 0.2)]).toEqual([resource, true]);
  });

  test('of 80 GB has larger chunks, and rounds for the SVM but none for Naive Bayes', async () => {
    const files = texts(4000);
    const scale = Math.round(80e9 / files['a.csv'].length);
    const trainingWaves = async (model) => {
      const workload = scaledWorkload(
        await measured(await succeed(files, { preset: 'basic', models: [model] })),
        scale,
      );
      expect(isNear(workload[1].tasks.length, 80e9 / 2 ** 26, 0.01)).toBe(true);
      return workload.filter(({ kind }) => kind === 'train').length;
    };
    expect([await trainingWaves('nb'), await trainingWaves('svm')]).toEqual([1, 8]);
  });

  test('loses the character n-grams that the defaults give only to small ones', async () => {
    const files = texts(4000);
    const run = await measured(await succeed(files));
    const writtenPerByte = (bytes) => {
      const [, parsing] = scaledWorkload(run, Math.round(bytes / files['a.csv'].length));
      return totalOf([parsing]).bytesWritten / bytes;
    };
    expect(writtenPerByte(100e6)).toBeLessThan(writtenPerByte(50e6) / 3);
  });

  const labelsAndTexts = corpus(300);
  const columns = { label: labelsAndTexts.map(([label]) => label), text: labelsAndTexts.map(([, text]) => text) };
  test.each([
    ['a table', { 'a.csv': table(orders(800)) }, {}],
    ['a regression', { 'a.csv': table(orders(300)) }, { label: 'price', regression: true }],
    ['Parquet, which cannot be cut', { 'a.parquet': parquet(columns) }, {}],
    ['a test set and rejected rows', { ...texts(300), b: csv([...corpus(50), ['a', '']]) }, { test: 'b' }],
    ['word vectors, exported', texts(300), { models: ['svm'], features: { word2vec: {} }, exportFeatures: true }],
    ['a minimum class size', texts(300), { minClassSize: 2 }],
    ['clustering', texts(300), { type: 'cluster', k: 2 }],
  ])('of %s has work that grows with it', async (_, files, job) => {
    const run = await measured(await succeed(files, job));
    const [smaller, larger] = [1e4, 1e5].map((scale) =>
      simulateWaves(scaledWorkload(run, scale), { platform: PUBLISHED_RANGE[0] }, { concurrency: 100 }),
    );
    expect(larger.gbSeconds).toBeGreaterThan(2 * smaller.gbSeconds);
    expect(larger.bytes).toBeGreaterThan(4 * smaller.bytes);
  });
});

test('a small job is recommended one function, and a job that must fan out its knee', async () => {
  const sentenceOf = async (fanOut) => {
    const { projection, stores } = await succeed(texts(300), { fanOut });
    const sentence = recommendation(projection, projection.points);
    expect(stores.results.text('report.html')).toContain(sentence);
    return sentence;
  };
  expect(await sentenceOf('auto')).toMatch(
    /^On AWS, use concurrency 1, which runs the job in one function: .* s\) and cost .*¢/,
  );
  expect(await sentenceOf('always')).toMatch(/^On AWS, use concurrency \d+: it is projected to take/);
});

test('a slow model at a huge scale is simulated in a bounded number of tasks', async () => {
  const workload = scaledWorkload(
    await measured(await succeed(texts(4000), { models: ['knn'], preset: 'basic' })),
    1e7,
  );
  const { tasks, copies } = workload.findLast(({ kind }) => kind === 'evaluate');
  expect(tasks.length).toBeLessThan(30_000);
  // A task scores 2,000 of the 10 billion test rows.
  expect(isNear(tasks.length * copies, 1e10 / 2000, 0.1)).toBe(true);
});

test('one function is offered for as long as the input and its scratch fit one at concurrency 1', async () => {
  const files = texts(4000);
  const fits = async (preset, bytes) => {
    const run = await measured(await succeed(files, { preset, fanOut: 'auto' }));
    const scale = Math.round(bytes / files['a.csv'].length);
    return projectRun(run, { scale }, forecastWorkload(run, { scale })).oneFunction !== undefined;
  };
  expect([await fits('basic', 60e6), await fits('basic', 200e6), await fits('default', 60e6)]).toEqual([
    true,
    false,
    false,
  ]);
});
