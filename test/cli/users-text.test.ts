import * as fs from 'node:fs';
import * as path from 'node:path';
import { escapeFormulas } from '../../functions/formats/csv-writer';
import { table } from '../support/corpus';
import { folderWith, shoal } from '../support/shell';

test.each([
  ['=1+2', "'=1+2"],
  ['r0;=2+3;', "r0;'=2+3;"],
  ['a; @b;+c', "a;' @b;'+c"],
  ['a;"=b"', 'a;\'"=b"'],
  ['a\t=b\r\n-c', "a\t'=b\r\n'-c"],
  ['-5;x', "'-5;x"],
  ['a;-5+b', "a;'-5+b"],
])('%j is written as %j', (field, written) => {
  expect(escapeFormulas(field)).toBe(written);
});

test.each(['-5', 'a;b', 'a;-5;-1,5;b', 'a=b; c-d', 'a;'])('%j is left as it is', (field) => {
  expect(escapeFormulas(field)).toBe(field);
});

test('labels and ids stay text in the terminal, the rules and a spreadsheet that splits on semicolons', async () => {
  const labels = ['a;=1+2', '\x1b[31mred', 'x\u202eevil', 'c\x9b1m'];
  const rows = Array.from({ length: 60 }, (_, n) => [`r${n};=2+3;`, labels[n % 4], `word${n % 4} and more ${n}`]);
  const cwd = folderWith({ 'a.csv': table([['id', 'label', 'text\u2066'], ...rows]) });
  const read = (file) => fs.readFileSync(path.join(cwd, file), 'utf8');
  const runs = [
    await shoal(cwd, ['train', 'a.csv', '--text', '3', '--models', 'tree', '--preset', 'basic', '--out', 'm']),
    await shoal(cwd, ['predict', 'm', 'a.csv', '--keep', 'id', '--probabilities', '--out', 'p']),
    await shoal(cwd, ['inspect', 'a.csv']),
    await shoal(cwd, ['status', 'm', '--json']),
    await shoal(cwd, ['predict', 'm', 'a.csv', '--threshold', '0.5', '--positive', 'b\u202e', '--out', 'q']),
  ];
  expect(runs.map(({ status }) => status)).toEqual([0, 0, 0, 0, 2]);
  for (const text of [...runs.map(({ stdout, stderr }) => stdout + stderr), read('m/models/tree.rules.txt')])
    expect(text.replaceAll('\n', '')).not.toMatch(/[\p{Cc}\p{Bidi_Control}]/u);
  expect(runs[0].stdout).toContain('x\\u202eevil');
  expect(read('m/models/tree.rules.txt')).toContain('\\u001b[31mred');
  expect(JSON.parse(runs[3].stdout)).toEqual(JSON.parse(read('m/result.json')));
  expect(read('p/predictions/part-000000.csv')).not.toMatch(/(^|[,;\n])"?=/);
});
