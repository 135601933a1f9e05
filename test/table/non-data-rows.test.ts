import { indices } from '../../functions/math/indices';
import { findTables } from '../../functions/table/survey';
import { memoryStores } from '../support/memory-store';
import { workbook } from '../support/packing';
import { queryResult } from '../support/query';
import { readBodies } from '../support/read-in-chunks';

const HEADER = 'city,weight,qty\n';
const lines = (count, lineOf) => `${indices(count).map(lineOf).join('\n')}\n`;
/** Ten rows weigh 50 and have a quantity of 20. */
const body = (count, city) => lines(count, (row) => `${city ?? ['Oslo', 'Rome'][row % 2]},${row % 10}.5,2`);
const TEN = HEADER + body(10);
const TEXTS = lines(12, (row) => `${['spam', 'ham'][row % 2]},some words of message ${row}`);
const UNLABELLED = lines(12, (row) => `some words of message ${row},${['spam', 'ham'][row % 2]}`);

/** The number of rows that a job gets, and the reasons for the other records. */
async function read(content, chunkSize, options = {}) {
  const stores = memoryStores({ t: content });
  const stages = findTables([{ paths: ['t'], options: { names: [], ...options } }], chunkSize);
  let step = stages.next();
  while (!step.done) {
    const { operation, inputs } = step.value;
    step = stages.next(await Promise.all(inputs.map((input) => operation.run(input, stores))));
  }
  const { records } = await readBodies(stores, step.value.tables[0][0].bodies, chunkSize);
  const reasons = records.flatMap(({ reason }) => reason ?? []);
  return [records.length - reasons.length, reasons.join(', ')];
}

test.each([
  ['a total', `${TEN}Total,50,20\n`, 10, 'total'],
  ['a total with no name', `${TEN},50,\n`, 10, 'total'],
  ['a total in any language', `${TEN}Yhteensä,50,20\n`, 10, 'total'],
  ['a total with decimal commas', `${TEN.replaceAll(',', ';').replaceAll('.', ',')}Summe;50,0;20\n`, 10, 'total'],
  ['a total above its rows', `${HEADER}All,50,20\n${body(10)}`, 10, 'total'],
  ['a total that no longer adds up', `${TEN}Total,70,\n`, 10, 'total'],
  ['a total with no values', `${TEN}Total,,\n`, 10, 'footer'],
  ['a count of texts', `label,text\n${TEXTS}Total,12\n`, 12, 'total'],
  ['statistics', `${TEN}Min,0.5,2\nTotal,50,20\nAverage,5,2\n`, 10, 'total, total, total'],
  ['a mean', `${HEADER + body(12)}Mean,4.33,2\n`, 12, 'total'],
  [
    'subtotals',
    `${HEADER + body(10, 'Oslo')}Oslo Total,50,20\n${body(1, 'Rome')}Rome Total,0.5,2\nGrand Total,50.5,22\n`,
    11,
    'total, total, total',
  ],
  [
    "a ROLLUP's rows",
    `land,${HEADER}${['no', 'it'].map((land) => `${body(10, `${land},x`)}${land},,50,20\n`).join('')},,100,40\n`,
    20,
    'total, total, total',
  ],
  [
    'subtotals above their rows',
    `${HEADER}Total,100,40\n${['Oslo', 'Rome'].map((city) => `Total ${city},50,20\n${body(10, city)}`).join('')}`,
    20,
    'total, total, total',
  ],
  [
    'subtotals in any language',
    HEADER + ['Oslo', 'Rome'].map((city) => `${body(10, city)}${city} yhteensä,50,20\n`).join(''),
    20,
    'total, total',
  ],
  ['units beside a value that recurs', `${HEADER}Oslo,kg,[n]\n${body(10)}`, 10, 'extra header'],
  ['padded captions', `${TEN},,\nRun by:,Ann,\nDate:,2024-01-01,\n`, 10, 'footer, footer'],
  ['units', `${HEADER},kg,-\n${body(10)}`, 10, 'extra header'],
  ['units and types', `${HEADER}name,[kg],pieces\nstring,float,int\n${body(10)}`, 10, 'extra header, extra header'],
  ['units that look like known names', `${HEADER}text,kg,number\n${body(10)}`, 10, 'extra header'],
  ["a survey's questions", `${HEADER}Where do you live?,How heavy is it?,How many?\n${body(10)}`, 10, 'extra header'],
  ['types above texts', `label,text\nstring,string\n${TEXTS}`, 12, 'extra header'],
  ['units in joined files', `${HEADER},kg,-\n${body(5)}`.repeat(2), 10, 'extra header, repeated header, extra header'],
  ['notices', `${TEN}\n"Cases"\nCopyright 2024 Example, inc.\nExample Ltd\n`, 10, 'footer, footer, footer'],
  ['padded notes under a total', `${TEN}Total,50,20\n,,\nQuelle: Amt,,\nVorläufig,,\n`, 10, 'total, footer, footer'],
  ['a note with no blank line', `${TEN}All weights are before packing\n`, 10, 'footer'],
  ['a note as wide as a row', `label,text\n${TEXTS}Source: The Office, 2024\n`, 12, 'footer'],
  ['a trailer record', `${TEN}TRAILER,10\n`, 10, 'footer'],
  ['a note under texts', `text,label\n${UNLABELLED}\nExported by Ann,\n`, 12, 'footer'],
  [
    "a sheet's total and note",
    workbook({ S: [['city', 'qty'], ...indices(5).map((row) => ['Oslo', row + 8]), ['Total', 50], [], ['By Ann']] }),
    5,
    'total, footer',
  ],
  ['no company called Total', `${TEN}Total,7.5,2\n`, 11, ''],
  ['no company above a total', `${TEN}Total Energies,7.5,2\nTotal,57.5,22\n`, 11, 'total'],
  ['no sum by chance', `${HEADER}a,1,1\nb,1,2\nc,1,1\nd,3,1\n`, 4, ''],
  ['no rating called Average', `rating,stars\n${'Poor,1\nGood,5\nAverage,3\n'.repeat(4)}`, 12, ''],
  [
    'no common name that adds up',
    `${HEADER}Total Loss,1,7\n${body(4)}${'Total Loss,8,1\n'.repeat(2)}Total Loss,25,3\n`,
    8,
    '',
  ],
  ['no rating that is the mean', `rating,year\n${'Average,2001\nGood,1999\n'.repeat(3)}Average,2000\n`, 7, ''],
  ['a total under a company called Total', `${HEADER + body(10, 'Total')}Total,50,20\n`, 10, 'total'],
  ['a page number', `${TEN}Page 1 of 1,,\n`, 10, 'footer'],
  ['no whole row that opens as a notice does', `${TEN}End of Days,1.5,7\n`, 11, ''],
  ['no labelled text that does', `tag,label\n${'x,a\ny,b\n'.repeat(3)}#so much fun,a\n`, 7, ''],
  ['no unlabelled text that does', `text,label\n${UNLABELLED}*sigh* not again,\n`, 13, ''],
  ['no first row with a remark for its numbers', `${HEADER}Bern,absent,absent\n${body(10)}`, 11, ''],
  ['no line of a receipt', `text,amount,label\n${'Tea,2,item\nBun,3,item\nTo pay,5,total\n'.repeat(4)}`, 12, ''],
  ['no first row of missing values', `${HEADER}Oslo,-,NA\n${body(10)}`, 11, ''],
  ['no first row of unknown values', `${HEADER}Bern,unknown,<5\n${body(10)}`, 11, ''],
  ['no last row of missing values', `${TEN}New York,,\n`, 11, ''],
  ['no texts without labels', `text,label\n${UNLABELLED}\nsome more words,\n`, 13, ''],
  ['no row that is cut short', `${TEN}Oslo,3\n`, 10, 'too few fields'],
])('leaves out %s', async (_, content, rows, reasons) => {
  for (const chunkSize of [2 ** 20, 23]) expect(await read(content, chunkSize)).toEqual([rows, reasons]);
});

test('keepTotals keeps them', async () => {
  expect(await read(`${TEN}Total,50,20\n`, 2 ** 20, { keepTotals: true })).toEqual([11, '']);
});

test('a query of a large file has none of its units, subtotals or notes', async () => {
  const groups = ['Oslo', 'Rome', 'Bern'].map((city) => `${body(20_000, city)}${city} Total,"100,000",40000\n`);
  const files = { 't.csv': `${HEADER},kg,-\n${groups.join('')}Grand Total,300000,\n\nSource: us\n` };
  const { preview, rejectedByReason } = await queryResult(files, 'SELECT sum(weight) FROM t');
  expect([preview, rejectedByReason]).toEqual([[[300_000]], { 'extra header': 1, total: 4, footer: 1 }]);
});

test.each([
  ['a named index', ',x,x,y\n,mean,max,sum\nk,,,\n', 'k, x_mean, x_max, y_sum'],
  ['merged cells', ',x,,y\n,mean,max,sum\nk,,,\n', 'k, x_mean, x_max, y_sum'],
  ['no index', 'k,x,x,y\n,mean,max,sum\n', 'k, x_mean, x_max, y_sum'],
  ['a level of years', ',x,x,y\nyear,2020,2021,2020\nk,,,\n', 'k, x_2020, x_2021, y_2020'],
])("joins the levels of pandas' MultiIndex columns, with %s", async (_, header, names) => {
  const files = { 't.csv': `${header}a,1.5,2,3\nb,4.5,5,6\n` };
  expect((await queryResult(files, `SELECT ${names} FROM t`)).preview).toEqual([
    ['a', 1.5, 2, 3],
    ['b', 4.5, 5, 6],
  ]);
});

test('a row of missing values beside a named index is not part of the header', async () => {
  const { preview } = await queryResult({ 't.csv': ',a,b\nx,1,2\ny,,\nz,3,4\nw,5,6\n' }, 'SELECT a FROM t');
  expect(preview).toEqual([[1], [null], [3], [5]]);
});
