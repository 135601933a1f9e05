import { assertHasRows } from '../../functions/formats/empty-tables';
import { cellText, numberStyle } from '../../functions/formats/unpack/xlsx-cells';
import { caseFiles } from '../support/cases';
import { parquet, workbook } from '../support/packing';
import { queryResult } from '../support/query';
import { readInput } from '../support/read-input';
import { JOBS, readTable } from './read-table';

const readCase = (name, file, options) => readTable(caseFiles(name)[file], { name: file, ...options });

test.each([
  ['reading/arff', 't.arff', 'amount,qty,date,region,class', 60],
  ['reading/space-delimited', 't.txt', ',amount,qty,date,region,label', 60],
  ['reading/numpy-labels', 't.csv', 'amount,qty,label', 60],
  ['reading/comma-space-undetected', 't.csv', 'amount,qty,date,region,outcome', 60],
  ['reading/trailing-separator-header', 't.csv', 'amount,qty,date,region,outcome', 60],
  ['reading/sql-client-rules', 't.csv', 'amount,qty,date,region,label', 60],
  ['reading/escaped-newline', 'train.tsv', 'id,label,text', 60],
  ['reading/pandas-json-split', 't.json', 'amount,qty,date,region,label', 60],
  ['predicting/pandas-index-predict', 'new.csv', ',text', 4],
])('%s has its columns and rows in every job', async (name, file, columns, count) => {
  for (const options of Object.values(JOBS)) {
    const { names, events } = await readCase(name, file, options);
    expect([names.join(), events]).toEqual([columns, Array(count).fill('row')]);
  }
});

test('a class folder with a subfolder keeps its own files', async () => {
  const { rows, warnings } = await readInput(caseFiles('reading/nested-class-folder'), { label: 'top folder' });
  expect([rows.length, rows.filter(([label]) => label === 'spam').length, warnings]).toEqual([25, 9, []]);
});

describe('workbooks', () => {
  test('a duration goes past 24 hours', async () => {
    const { names, rows } = await readCase('reading/xlsx-duration', 't.xlsx', JOBS.sql);
    expect(rows.map((row) => row[names.indexOf('wait')])).toEqual(expect.arrayContaining(['23:30:00', '24:30:00']));
  });

  test('a raw CRLF is a line feed', async () => {
    const { names, rows } = await readCase('reading/xlsx-line-ends', 't.xlsx', JOBS.sql);
    expect(rows[0][names.indexOf('note')]).toMatch(/^.\n.$/);
  });

  test('the workbook part may be anywhere', async () => {
    const { names, rows } = await readCase('reading/xlsx-root-workbook', 't.xlsx', JOBS.sql);
    expect([names, rows[0]]).toEqual([
      ['id', 'note'],
      ['1', 'a\nb'],
    ]);
  });

  test.each([
    [46, undefined, 1.5, false, '36:00:00'],
    [164, '[mm]:ss', 0.0625, false, '01:30:00'],
    [164, '[h]:mm;[Red]-[h]:mm', -1.25, true, '-30:00:00'],
    [164, '[Red]0.0', 1.5, false, '1.5'],
    [14, undefined, 1, false, '1900-01-01'],
    [14, undefined, 59, false, '1900-02-28'],
    [14, undefined, 61, false, '1900-03-01'],
    [14, undefined, 1, true, '1904-01-02'],
  ])('format %i %s shows %d', (id, code, value, uses1904Dates, text) => {
    expect(cellText({ value: String(value) }, { strings: [], styles: [numberStyle(id, code)], uses1904Dates })).toBe(
      text,
    );
  });
});

describe('a header with no rows', () => {
  test.each([
    ['CSV', 'amount,qty,region,label\n\n'],
    ['CSV with no usual name', 'amount,qty'],
    ['sqlcmd', 'a,b\n-,-\n\n(0 rows affected)\n'],
    ['psql', ' a | b\n---+---\n(0 rows)\n'],
    ['ARFF', '@relation r\n@attribute a real\n@data\n% none\n'],
    ['orient="split"', '{"columns":["a","b"],"index":[],"data":[]}'],
    ['a workbook', workbook({ S: [['label', 'text']] })],
    ['Parquet', parquet({ label: [] })],
  ])('is refused in %s, unless another file has rows', async (_, content) => {
    const { table } = await readTable(content);
    expect(() => assertHasRows([table])).toThrow(`${table.name} has a header but no rows.`);
    const other = await readTable('label,text\na,b\n');
    expect(() => assertHasRows([table, other.table])).not.toThrow();
  });

  test('is an empty table in a query', async () => {
    const result = await queryResult(caseFiles('reading/header-only'), 'select amount from t');
    expect(result.rows.read).toBe(0);
  });
});
