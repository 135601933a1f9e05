import { spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { request } from 'node:http';
import * as path from 'node:path';
import { loadModel } from '../../index';
import { ROOT } from '../../scripts/cache';
import { corpus, csv } from '../support/corpus';
import { folderWith, program, shoal } from '../support/shell';
import { until } from '../support/until';

const DATA = {
  'a.csv': csv(corpus(300)),
  'few.csv': csv(corpus(24, { seed: 2 })),
  'new.csv': csv(corpus(300, { seed: 3 })),
};
const trained = folderWith(DATA);
const json = async (folder, command) => JSON.parse((await shoal(folder, [...command.split(' '), '--json'])).stdout);
const exists = (...parts) => fs.existsSync(path.join(...parts));
let runs: string[];
beforeAll(async () => {
  const commands = ['a.csv --models nb', 'few.csv --models nb', 'a.csv --models svm', 'a.csv --models logreg'];
  runs = await Promise.all(commands.map(async (command) => (await json(trained, `train ${command}`)).runId));
});

/** A copy of the folder in which the runs were made. */
function project() {
  const folder = folderWith();
  fs.cpSync(trained, folder, { recursive: true });
  return folder;
}

test('a name or a run id works wherever a model does, even beside a folder of data with that name', async () => {
  const folder = project();
  fs.mkdirSync(path.join(folder, 'topics'));
  await json(folder, `promote ${runs[2]} --as topics`);
  await json(folder, 'promote topics --as copy --registry names');
  await json(folder, `promote shoal-runs/${runs[0]} --as other --registry names`);
  fs.writeFileSync(path.join(folder, 'job.json'), '{ "type": "predict", "model": "topics", "input": "new.csv" }');
  const commands = [
    'predict topics new.csv',
    `predict ${runs[2]} new.csv`,
    'run job.json',
    'predict other new.csv --registry names',
  ];
  const results = await Promise.all(commands.map((command) => json(folder, command)));
  expect(results.map(({ model }) => model)).toEqual(['svm', 'svm', 'svm', 'nb']);
  const source = `const job = { type: 'predict', model: 'other', input: 'new.csv' };
    const models = [shoal.loadModel('topics'), shoal.loadModel('${runs[3]}'), shoal.loadModel('other', { registry: 'names' })];
    return [...(await Promise.all(models)).map(({ kind }) => kind), (await shoal.run(job, { registry: 'names' })).model];`;
  expect(await program(folder, source)).toEqual(['svm', 'logreg', 'nb', 'nb']);
  const unknown = await shoal(folder, ['predict', 'none', 'new.csv']);
  expect(unknown).toMatchObject({ status: 2, stderr: expect.stringContaining('"shoal models" lists the names') });
});

test('processes that promote at once are all in the history, and a rollback returns to the one before', async () => {
  const folder = project();
  await Promise.all(runs.map((run) => json(folder, `promote ${run} --as topics`)));
  await json(folder, 'rollback topics');
  const [{ name, runId, score, history }] = await json(folder, 'models');
  expect(
    history
      .slice(0, 4)
      .map((version) => version.runId)
      .sort(),
  ).toEqual(runs.toSorted());
  const listed = (await json(folder, 'runs')).find((run) => run.runId === history[2].runId);
  expect([name, runId, score]).toEqual(['topics', listed.runId, listed.score]);
  expect(listed).toMatchObject({ metric: 'accuracy', score: expect.any(Number), best: expect.stringMatching(/^\w+$/) });
});

test('compare gates on a worse model only', async () => {
  const folder = project();
  await json(folder, `promote ${runs[0]} --as topics`);
  const gate = (a, b) => shoal(folder, ['compare', a, b, 'new.csv', '--fail-if-worse']);
  const endings = await Promise.all([gate('topics', runs[1]), gate(runs[1], 'topics'), gate('topics', 'topics')]);
  expect(endings.map(({ status }) => status)).toEqual([3, 0, 0]);
  expect(endings[0].stdout).toMatch(/B is worse than A by more than chance/);
});

test('predict gates on drift', async () => {
  const folder = project();
  fs.writeFileSync(path.join(folder, 'foreign.csv'), DATA['new.csv'].replaceAll('word', 'mot'));
  const gate = async (file) => (await shoal(folder, ['predict', runs[0], file, '--fail-on-drift'])).status;
  expect([await gate('new.csv'), await gate('foreign.csv')]).toEqual([0, 3]);
});

test("delete, prune and --overwrite spare a name's live and previous runs, in any registry", async () => {
  const folder = project();
  for (const run of runs.slice(0, 3)) await json(folder, `promote ${run} --as topics --registry names`);
  for (const command of [
    `delete ${runs[2]}`,
    `delete ${runs[1]}`,
    `train a.csv --out shoal-runs/${runs[2]} --overwrite`,
  ])
    expect((await json(folder, command)).error.message).toMatch(/is version \d of "topics"/);
  expect(await json(folder, 'prune --older-than 1h')).toEqual({ deleted: [], kept: [] });
  expect((await json(folder, 'prune --older-than 1m')).error.message).toContain('minutes or months');
  const unused = [runs[0], runs[3]].sort();
  expect((await json(folder, 'prune --older-than 0.001s --dry-run')).deleted).toEqual(unused);
  expect((await json(folder, 'prune --older-than 0.001s')).deleted).toEqual(unused);
  expect(fs.readdirSync(path.join(folder, 'shoal-runs')).sort()).toEqual([runs[1], runs[2]].sort());
  expect((await json(folder, `delete ${runs[0]}`)).error.message).toContain('There is no run');
});

test("delete removes only a run's own files, and nothing from a folder that is no run's", async () => {
  const folder = project();
  await json(folder, 'train a.csv --models nb --out .');
  fs.writeFileSync(path.join(folder, 'models/notes.txt'), 'mine');
  await json(folder, 'delete .');
  const files = ['result.json', 'models/nb.shoal', 'models/notes.txt', 'a.csv'];
  expect(files.map((file) => exists(folder, file))).toEqual([false, false, true, true]);
  fs.writeFileSync(path.join(folder, 'result.json'), '{ "mine": 1 }');
  expect((await json(folder, 'delete .')).error.message).toContain('There is no run');
});

test('a name never answers with other results that have come into its folder', async () => {
  const folder = project();
  await json(folder, `promote ${runs[0]} --as topics`);
  fs.cpSync(path.join(folder, 'shoal-runs', runs[1]), path.join(folder, 'shoal-runs', runs[0]), { recursive: true });
  expect((await json(folder, 'predict topics new.csv')).error.message).toContain('no longer in');
});

test('serve answers as loadModel does, says which run answered, and follows a promotion', async () => {
  const folder = project();
  await json(folder, `promote ${runs[0]} --as topics`);
  const args = [path.join(ROOT, 'dist/shoal.js'), 'serve', 'topics', '--port', '0', '--json'];
  const server = spawn(process.execPath, args, { cwd: folder });
  try {
    const { url } = JSON.parse((await once(server.stdout, 'data'))[0]);
    const post = (route, body = '["k1w1 né"]') => fetch(url + route, { method: 'POST', body });
    const model = await loadModel(path.join(folder, 'shoal-runs', runs[0]));
    for (const route of ['/predict', '/models/topics/predict', `/runs/${runs[0]}/predict`]) {
      const response = await post(`${route}?topK=2`);
      expect(response.headers.get('x-shoal-run')).toBe(runs[0]);
      expect(await response.json()).toEqual(model.predictAll(['k1w1 né'], { topK: 2 }));
    }
    expect([(await post('/predict', '7')).status, (await post(`/runs/${runs[1]}/predict`)).status]).toEqual([400, 404]);
    const [renamed] = await once(request(`${url}/predict`, { headers: { host: 'shoal.invalid' } }).end(), 'response');
    expect(renamed.resume().statusCode).toBe(403);
    await json(folder, `promote ${runs[2]} --as topics`);
    await until(async () => (await post('/predict')).headers.get('x-shoal-run') === runs[2]);
    const taken = await shoal(folder, ['serve', 'topics', '--port', new URL(url).port]);
    expect(taken).toMatchObject({ status: 2, stderr: expect.stringContaining('Give another --port') });
  } finally {
    server.kill();
  }
});
