import { PUBLISHED_RANGE } from '../../functions/cost/platform';
import { LIST_PRICES } from '../../functions/cost/prices';
import { simulateWaves } from '../../functions/cost/run-simulation';
import { measuredWorkload } from '../../functions/cost/workload';
import { StageLog } from '../../functions/engine/stage-log';
import { readJson } from '../../functions/engine/stores/store';
import { totalResources } from '../../functions/engine/work';
import { describeRecommendation } from '../../functions/report/recommendation';
import { estimateFromSample } from '../../functions/run/forecast/estimate';
import { forecastWorkload } from '../../functions/run/forecast/workload';
import { projectRun } from '../../functions/run/projection';
import { beginCloudRun, runInCloud } from '../support/cloud';
import { corpus, csv, orders, table } from '../support/corpus';
import { parquet } from '../support/packing';
import { succeed } from '../support/run-job';

const posts = (rows, seed) => corpus(rows, { labels: ['a', 'b'], seed });
const texts = (rows) => ({ 'a.csv': csv(posts(rows)) });
const shapeOf = ({ stages }) => stages.map(({ kind, tasks }) => `${kind} ${tasks.length}`);
const totalOf = (stages) => totalResources(stages.flatMap(({ tasks, warmUp }) => [...tasks, warmUp]));
const near = (expected, tolerance) => ({
  asymmetricMatch: (value) => Math.abs(value - expected) <= tolerance * expected,
  expected,
  tolerance,
});

async function measured({ stores: { scratch, results } }) {
  return {
    job: (await readJson(scratch, 'request.json')).job,
    ledger: await readJson(results, 'ledger.json'),
    finished: (await StageLog.read(scratch)).stages,
  };
}

const measure = async (files, job) => measured(await succeed(files, job));

/** The same run, had each task of one stage taken this much CPU time. */
function withCpuMs(run, stage, cpuMs) {
  const retime = (finished) => ({ ...finished, receipts: finished.receipts.map((receipt) => ({ ...receipt, cpuMs })) });
  return { ...run, finished: run.finished.map((finished) => (finished.name === stage ? retime(finished) : finished)) };
}

/** The survey is left out, since it samples more of a larger file. */
function expectSameWork(forecast, real) {
  expect([forecast.method, ...shapeOf(forecast)]).toEqual(['simulated', ...shapeOf(real)]);
  const [actual, expected] = [forecast, real].map(({ stages }) => totalOf(stages.slice(1)));
  expect(actual).toMatchObject({
    reads: near(expected.reads, 0.1),
    writes: near(expected.writes, 0.05),
    bytesWritten: near(expected.bytesWritten, 0.12),
  });
  return [actual, expected];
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
  const { stages } = measuredWorkload((await measured(run)).ledger);
  const simulated = simulateWaves(stages, { platform: PUBLISHED_RANGE[0] }, job);

  expect(simulated).toMatchObject({
    invocations: cost.invocations,
    transitions: cost.transitions,
    reads: near(cost.reads, 0.01),
    writes: near(cost.writes, 0.025),
  });
});

describe('a larger input', () => {
  // To name the encoding, the survey would read all of a file this small.
  const BASIC = { preset: 'basic', models: ['nb'], chunkSize: '64KB', concurrency: 1, encoding: 'utf-8' };

  test('loses the stratified split and the second count that a small one needs', async () => {
    const job = { ...BASIC, models: ['nb', 'svm'], chunkSize: '256KB', shards: 3 };
    const small = await measure(texts(4000), job);
    const large = await measure(texts(40_000), job);
    expect([small, large].map(({ finished }) => finished.some(({ name }) => name === 'count'))).toEqual([true, false]);
    const [forecast, real] = expectSameWork(forecastWorkload(small, 10), measuredWorkload(large.ledger));
    // A reader also looks some way past its chunk, which matters only for chunks as small as these tests'.
    expect(forecast.bytesRead).toEqual(near(real.bytesRead, 0.15));
  });

  const tagged = (rows) => posts(rows).map(([label, text], row) => [row % 3 ? label : 'a|b', text]);
  const dated = (rows) => posts(rows).map((cells, row) => [...cells, 1000 + (row % 900)]);
  const withIds = (rows) => posts(rows).map((cells, row) => [`p${100_000 + row}`, ...cells]);
  const joined = (rows) => ({
    a: csv(
      withIds(rows).map(([id, , text]) => [id, text]),
      ['id', 'text'],
    ),
    b: csv(
      withIds(rows).map(([id, label]) => [id, label]),
      ['id', 'label'],
    ),
  });
  test.each([
    ['a table', (rows) => ({ a: table(orders(rows)) }), { models: ['logreg'] }],
    ['a test set', (rows) => ({ ...texts(rows), b: csv(posts(rows / 2, 2)) }), { test: 'b' }],
    [
      'exported word vectors',
      texts,
      { models: ['svm'], features: { word2vec: { dimensions: 8 } }, exportFeatures: true },
    ],
    ['a minimum class size', texts, { minClassSize: 2 }],
    ['folds', texts, { folds: 3 }],
    ['several labels', (rows) => ({ a: csv(tagged(rows)) }), { multiLabel: true, labelSeparator: '|' }],
    ['a split by time', (rows) => ({ a: csv(dated(rows), ['label', 'text', 'day']) }), { time: 'day' }],
  ])('of %s gets the stages, tasks and traffic of a real run on it', async (_, filesOf, fields) => {
    const job = { ...BASIC, ...fields };
    const small = await measure(filesOf(2000), job);
    const large = await measure(filesOf(8000), job);
    expectSameWork(forecastWorkload(small, 4), measuredWorkload(large.ledger));
  });

  // Trees are larger with more rows, and a label file's chunks have no test rows. The forecast knows neither.
  test.each([
    ['a regression', (rows) => ({ a: table(orders(rows)) }), { models: ['boost'], label: 'price', regression: true }],
    ['a join', joined, { input: { path: 'a', id: 'id', labels: { path: 'b' } } }],
  ])('of %s gets the stages of a real run on it, up to the evaluation', async (_, filesOf, fields) => {
    const job = { ...BASIC, ...fields };
    const forecast = forecastWorkload(await measure(filesOf(2000), job), 4);
    const real = measuredWorkload((await measure(filesOf(8000), job)).ledger);
    expect([forecast.method, ...shapeOf(forecast).slice(0, -1)]).toEqual(['simulated', ...shapeOf(real).slice(0, -1)]);
  });

  test('has the CPU time that the ledger shows for each byte', async () => {
    const run = await measure(texts(4000), { ...BASIC, chunkSize: '8MB' });
    const parsingMs = (cpuMs) => totalOf([forecastWorkload(withCpuMs(run, 'parse', cpuMs), 1000).stages[1]]).cpuMs;
    // A lane's first 60 ms are its warm-up, and do not grow.
    expect([1060, 3060].map(parsingMs)).toEqual([near(1000 * 1000, 0.05), near(3000 * 1000, 0.05)]);
  });

  test('takes a stage that was too brief to fit to be no slower than it was', async () => {
    const run = await measure(texts(4000), { ...BASIC, chunkSize: '8MB' });
    const [, parsing] = forecastWorkload(withCpuMs(run, 'parse', 0.5), 1000).stages;
    expect(totalResources(parsing.tasks).cpuMs).toEqual(near(500, 0.05));
  });

  test('of 80 GB has chunks of 64 MB, and one round, after a shuffle for the SVM', async () => {
    const files = texts(4000);
    const scale = Math.round(80e9 / files['a.csv'].length);
    const shapeFor = async (model) =>
      shapeOf(forecastWorkload(await measure(files, { preset: 'basic', models: [model] }), scale)).join(', ');
    // 1,193 chunks, and about 120 shards of 512 MB. Only the SVM needs them shuffled.
    const reading = 'plan 1, map 1193, reduce \\d+, reduce 11';
    const scoring = 'evaluate 1194, reduce 1';
    const round = 'train 1(1[89]|2[0-2]), reduce 1, ';
    expect(await shapeFor('nb')).toMatch(new RegExp(`^${reading}, ${round}${scoring}$`));
    expect(await shapeFor('svm')).toMatch(new RegExp(`^${reading}, map \\d+, ${round}${scoring}$`));
  });

  test('loses the character n-grams that the defaults give only to small ones', async () => {
    const files = texts(4000);
    const run = await measure(files);
    const written = (bytes) => {
      const [, parsing] = forecastWorkload(run, Math.round(bytes / files['a.csv'].length)).stages;
      return totalOf([parsing]).bytesWritten;
    };
    expect(written(100e6) / 2 / written(50e6)).toEqual(near(0.2, 0.1));
  });

  test('of Parquet, which cannot be cut, has its row groups repeated', async () => {
    const [label, text] = [0, 1].map((column) => posts(300).map((cells) => cells[column]));
    const run = await measure({ 'a.parquet': parquet({ label, text }) }, { preset: 'basic', models: ['nb'] });
    const parsing = (scale) => totalOf([forecastWorkload(run, scale).stages[1]]);
    expect([1e3, 1e6].map((scale) => parsing(scale).bytesRead / scale)).toEqual(
      Array(2).fill(near(parsing(1).bytesRead, 0.01)),
    );
  });

  test('of a job that is not training is extrapolated, and says so', async () => {
    const run = await measure(texts(300), { type: 'cluster', k: 2 });
    const workload = forecastWorkload(run, 1000);
    expect(workload.stages[1]).toEqual({ ...measuredWorkload(run.ledger).stages[1], copies: 1000 });
    const projection = projectRun(run, { scale: 1000 }, workload);
    expect(new Set([projection, ...projection.points].map(({ method }) => method))).toEqual(new Set(['extrapolated']));
    expect(describeRecommendation({ projections: [projection], points: projection.points })).toMatch(
      / The figures are extrapolated\.$/,
    );
  });

  test('with too many tasks is simulated in part, and extrapolated from there', async () => {
    const run = await measure(texts(4000), { models: ['knn'], preset: 'basic' });
    const { method, stages } = forecastWorkload(run, 1e7);
    const { tasks, copies } = stages.findLast(({ kind }) => kind === 'evaluate');
    // A task scores 2,000 of the 10 billion test rows, or the rest of its chunk's.
    expect([method, tasks.length, tasks.length * copies]).toEqual([
      'extrapolated',
      near(24_000, 1 / 3),
      near(1e10 / 2000, 0.03),
    ]);
  });
});

test('a sample of the rows gives the tasks of the whole job, and an estimate pays for their time', async () => {
  const files = texts(40_000);
  const fields = { preset: 'basic', models: ['nb'], chunkSize: '256KB', concurrency: 1 };
  const result = await succeed(files, { ...fields, sample: 0.1 });
  const whole = await measure(files, fields);
  const run = await measured(result);
  expectSameWork(forecastWorkload(run, 1, whole.job), measuredWorkload(whole.ledger));
  const secondsWith = (ms) => {
    const retime = (stage) => ({
      ...stage,
      receipts: stage.receipts.map((receipt) => ({
        ...receipt,
        startedAt: 0,
        endedAt: stage.name === 'train' ? ms : 0,
      })),
    });
    const sample = {
      run: { ...run, finished: run.finished.map(retime) },
      result: { ...result, seconds: (2 * ms) / 1000 },
    };
    return estimateFromSample(whole.job, sample).seconds;
  };
  // The sample's two training tasks took 100 s each, on a tenth of the rows.
  expect(secondsWith(100_000)).toEqual(near(2000, 0.05));
});

test("a stack's estimate has waves only if the job will, though its sample had none", async () => {
  const fields = { preset: 'basic', models: ['nb'], chunkSize: '32KB' };
  // At a dollar each, the transitions are nearly all of the cost.
  const prices = { ...LIST_PRICES, lambdaGbSecond: 0, s3ThousandWrites: 0, thousandTransitions: 1000 };
  const start = (more) => beginCloudRun(texts(3000), { ...fields, prices, ...more });
  const sample = await start({ sample: 0.3, concurrency: 1, fanOut: 'auto' });
  const result = await runInCloud(sample);
  const run = await measured(sample);
  for (const fanOut of ['auto', 'always']) {
    const { cost } = await runInCloud(await start({ fanOut, concurrency: 100 }));
    const job = { ...run.job, sample: undefined, concurrency: undefined, fanOut };
    expect(estimateFromSample(job, { run, result }).cost.usd).toEqual(near(cost.usd, 0.01));
  }
});

test('a small job is recommended one function, and a job that must fan out its knee', async () => {
  const sentenceOf = async (fanOut) => {
    const { projection, stores } = await succeed(texts(300), { preset: 'basic', models: ['nb'], fanOut });
    const sentence = describeRecommendation({ projections: [projection], points: projection.points });
    expect(stores.results.text('report.html')).toContain(sentence);
    return sentence.replace(/ to take .*/, ' …');
  };
  expect([await sentenceOf('auto'), await sentenceOf('always')]).toEqual([
    'On AWS, use concurrency 1 (one function): it is projected …',
    'On AWS, use concurrency 1: it is projected …',
  ]);
});

test('one function is offered for as long as the input and its scratch fit one at concurrency 1', async () => {
  const files = texts(4000);
  const fits = async (preset, bytes) => {
    const run = await measure(files, { preset, fanOut: 'auto' });
    const scale = Math.round(bytes / files['a.csv'].length);
    return projectRun(run, { scale }, forecastWorkload(run, scale)).oneFunction !== undefined;
  };
  expect([await fits('basic', 60e6), await fits('basic', 200e6), await fits('default', 60e6)]).toEqual([
    true,
    false,
    false,
  ]);
});
