import * as path from 'node:path';
import { ROOT } from '../../scripts/cache';
import { caseFiles } from '../support/cases';
import { folderWith, shoal } from '../support/shell';

const inCase = (name, ...args) => shoal(folderWith(caseFiles(`sql/${name}`)), args);

test('the files of a folder have their words in `text`, as they do one by one', async () => {
  const count = async (...inputs) => {
    const module = path.join(ROOT, 'examples/word-count.ts');
    return JSON.parse((await inCase('mr-folder-of-txt', 'mapreduce', module, ...inputs, '--json')).stdout).preview;
  };
  const counts = await count('books');
  expect(counts.length).toBeGreaterThan(2);
  expect(counts).toEqual(await count('books/a.txt', 'books/b.txt'));
});

test("all of a module's logging goes to stderr", async () => {
  const { stdout, stderr } = await inCase('mr-console-log-json', 'mapreduce', 'log.mjs', 'orders.csv', '--json');
  expect(stderr.match(/^saw /gm)).toHaveLength(JSON.parse(stdout).rows.read);
});

test.each([
  ['mr-no-line-of-module', 'throwred.ts', /on the key 'ann': .*reading 'b'\) \(throwred\.ts:3\)/],
  ['mr-async-combine', 'asynccomb.mjs', /it must not be async/],
])('%s is explained', async (name, module, message) =>
  expect(await inCase(name, 'mapreduce', module, 'orders.csv')).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(message),
  }),
);

test("a failed query's folder is not taken for a table", async () => {
  const folder = folderWith({ 'out/result.json': '{ "status": "failed" }', 'out/output/part-000000.csv': 'a\n1\n' });
  expect(await shoal(folder, ['inspect', 'out'])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('a run that failed'),
  });
});

test("train takes the folder of a query's results", async () => {
  const folder = folderWith(caseFiles('sql/train-on-out-folder'));
  const json = async (...args) => JSON.parse((await shoal(folder, [...args, '--json'])).stdout);
  const { rows } = await json('sql', 'SELECT text, label FROM d', '--table', 'd=d.csv', '--out', 'clean');
  expect(await json('train', 'clean', '--models', 'nb')).toMatchObject({ rows: { read: rows.written } });
});
