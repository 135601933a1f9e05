import * as fs from 'node:fs';
import * as path from 'node:path';
import { corpus, csv } from '../support/corpus';
import { hashesOf, succeed } from '../support/run-job';
import { folderWith, shoal } from '../support/shell';

const DATA = csv(corpus(2000));

test('train shows its stages, what it inferred and a table, and leaves only results', async () => {
  const folder = folderWith({ 'a.csv': DATA });
  const { status, stdout, stderr } = await shoal(folder, ['train', 'a.csv', '--out', 'out']);
  expect(status).toBe(0);
  expect(stderr).toMatch(/parse +1 task.*evaluate.*Took column "label" as the label/s);
  expect(stdout).toMatch(
    /2,000 rows: 1,\d+ train.*\n {2}nb.* 9\d\.\d%.*\n {2}svm.*always.*estimated cost on AWS [\d.]+¢/s,
  );
  const files = fs.readdirSync(path.join(folder, 'out'), { recursive: true });
  expect(files).toEqual(expect.arrayContaining(['result.json', 'models/nb.shoal', 'models/svm.shoal']));
  expect(files.filter((file) => file.includes('scratch'))).toEqual([]);
});

test.each([1, 2])(
  'worker threads keep to a concurrency of %i, and give the models that one thread does',
  async (concurrency) => {
    const flags = ['--json', '--concurrency', `${concurrency}`, '--chunk-size', '8KB'];
    const result = JSON.parse((await shoal(folderWith({ 'a.csv': DATA }), ['train', 'a.csv', ...flags])).stdout);
    expect(result.peakConcurrency).toBeGreaterThan(0);
    expect(result.peakConcurrency).toBeLessThanOrEqual(concurrency);
    expect(hashesOf(result)).toEqual(hashesOf(await succeed({ 'a.csv': DATA }, { chunkSize: '8KB' })));
  },
);

test("a job file's paths are relative to it, and a result's job runs again", async () => {
  const folder = folderWith({ 'jobs/job.json': '{ "input": "../a.csv", "models": ["svm"] }', 'a.csv': DATA });
  const first = JSON.parse((await shoal(folder, ['run', 'jobs/job.json', '--seed', '7', '--json'])).stdout);
  expect(first.job).toMatchObject({ label: 'label', text: ['text'], seed: 7 });
  fs.writeFileSync(path.join(folder, 'again.json'), JSON.stringify(first.job));
  expect(hashesOf(JSON.parse((await shoal(folder, ['run', 'again.json', '--json'])).stdout))).toEqual(hashesOf(first));
});

test('results are replaced only with --overwrite', async () => {
  const folder = folderWith({ 'a.csv': DATA });
  const train = (...flags) => shoal(folder, ['train', 'a.csv', '--out', 'out', ...flags]);
  await train();
  expect(await train()).toMatchObject({ status: 2, stderr: expect.stringContaining('--overwrite') });
  expect((await train('--overwrite', '--models', 'nb')).status).toBe(0);
  expect(fs.readdirSync(path.join(folder, 'out/models'))).toEqual(['nb.shoal']);
});

test('a run that fails, or that would delete its own input, leaves earlier results alone', async () => {
  const folder = folderWith({ 'a.csv': csv([...corpus(60), ['law', '']]) });
  const train = (...more) => shoal(folder, ['train', ...more, '--out', 'out', '--overwrite']);
  expect((await train('a.csv')).stderr).toContain('The rejected rows are in out/rejected');
  expect((await train('a.csv', '--label', 'stars')).status).toBe(2);
  expect((await train('out/rejected/part-000000.csv')).stderr).toContain('the results would replace it');
  expect(fs.readdirSync(path.join(folder, 'out'))).toEqual([
    expect.stringMatching(/^failed-/),
    'ledger.json',
    'models',
    'rejected',
    'report.html',
    'result.json',
  ]);
  expect(fs.readdirSync(path.join(folder, 'out/models'))).toHaveLength(3);
});

test('a folder can be trained on again, though the results are in it', async () => {
  const folder = folderWith({ 'a.csv': csv(corpus(60)) });
  for (const _ of [1, 2]) expect((await shoal(folder, ['train', '.'])).stdout).toContain('60 rows');
});

test('two --label flags name two columns of 0 and 1', async () => {
  const flags = ['--label', 'text', '--label', 'label'];
  const { status, stderr } = await shoal(folderWith({ 'a.csv': DATA }), ['inspect', 'a.csv', ...flags]);
  expect([status, stderr]).toEqual([0, expect.stringMatching(/"text" has values other than 0 and 1/)]);
});

test('inspect shows the input, and leaves nothing behind', async () => {
  const folder = folderWith({ 'a.csv': 'label;text\n0;one two\n4;three\n4;four\n2;five\n' });
  const { stdout } = await shoal(folder, ['inspect', 'a.csv', '--label-map', '0=bad,4=good,2=']);
  expect(stdout).toMatch(/delimiter ";".*text +one two +three.*3 accepted, 1 rejected.*good +2 +66\.7%/s);
  expect(fs.readdirSync(folder)).toEqual(['a.csv']);
});

test.each([
  ['train none.csv', /none\.csv does not exist/],
  ['train a.csv --label stars', /a\.csv has no column "stars"\. Its columns are "label", "text"/],
  ['train empty.csv', /empty\.csv is empty/],
  ['train header.csv', /header\.csv has a header but no rows/],
  ['train one.csv', /one\.csv has a single class: every row is labelled "yes"/],
  ['train a.csv --test a.csv', /a\.csv is in the job twice/],
  ['train a.csv --test link.csv', /link\.csv is in the job twice/],
  ['train . --out here', /here is inside the input/],
  ['train a.csv --seed x', /"seed" must be a whole number/],
  ['train s3://bucket/a.csv', /Add --stack/],
  ['train a.csv --lable x', /unknown option '--lable'/],
  ['run typo.json', /"modles" is not a job field\. Did you mean "models"\?/],
  ['run a.csv', /a\.csv, line 1, column 1: \w+ is not valid JSON/],
  ['run none.json', /none\.json does not exist/],
])('shoal %s says what is wrong and exits with 2', async (command, message) => {
  const folder = folderWith({
    'a.csv': csv(corpus(20)),
    'empty.csv': '',
    'header.csv': 'label,text\n',
    'one.csv': csv(corpus(20, { labels: ['yes'] })),
    'typo.json': '{ "input": "a.csv", "modles": ["nb"] }',
  });
  fs.symlinkSync('a.csv', path.join(folder, 'link.csv'));
  const { status, stdout, stderr } = await shoal(folder, command.split(' '));
  expect({ status, stdout }).toEqual({ status: 2, stdout: '' });
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/^\s+at /m);
});

test("--help shows an example of every command, and a command's own shows only its own", async () => {
  const programHelp = await shoal('.', ['--help']);
  const commandHelp = await shoal('.', ['predict', '--help']);
  const commandsWithExamples = ({ stdout }) => new Set(stdout.match(/(?<=^ {2}shoal )[\w-]+/gm));
  expect(commandsWithExamples(programHelp)).toEqual(
    new Set(programHelp.stdout.match(/(?<=^ {2})[\w-]+(?= \[options\])/gm)),
  );
  expect(commandsWithExamples(commandHelp)).toEqual(new Set(['predict']));
});
