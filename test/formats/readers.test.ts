import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { corpus, csv } from '../support/corpus';
import { parquet, tar, workbook, zip, zstd } from '../support/packing';
import { readInput } from '../support/read-input';

const ROWS = [
  ['ham', 'See you at the café, at nine'],
  ['ham', 'Lunch is on me; bring the slides'],
  ['ham', 'The "quick" fix is on its way'],
  ['spam', 'Win a prize now, just reply'],
  ['spam', 'Cheap watches for you today'],
  ['spam', 'You owe us money, pay here'],
];
const CSV = csv(ROWS);
const RECORDS = ROWS.map(([label, text]) => ({ label, text }));
const lines = (write, end = '\n') => ROWS.map(write).join(end) + end;
const quoted = (text) => `"${text.replaceAll('"', '""')}"`;
const JSONL = lines(([label, text]) => JSON.stringify({ label, text }));
const documents = (folder, write = (text) => text, extension = '.txt') =>
  Object.fromEntries(ROWS.map(([label, text], index) => [`${folder}${label}/${index}${extension}`, write(text)]));
const mail = (headers, body) => `From: a@example.com\r\nTo: b@example.com\r\n${headers}\r\n${body}`;
const base64 = (text, encoding = 'utf8') => iconv.encode(text, encoding).toString('base64');
const textsWithLabel = (targetLabel) => ROWS.filter(([label]) => label === targetLabel).map(([, text]) => text);
const mbox = (label) =>
  textsWithLabel(label)
    .map((text) => `From a Mon Jan  1 10:00:00 2001\n${mail('', text)}\n\n`)
    .join('');
const ROWS_WITH_COMMAS = Array.from({ length: 12 }, (_, index) => ['ab'[index % 2], `some words ${index}, and more`]);
const SHEET = [['label', 'text'], ...ROWS];

const EQUIVALENT_INPUTS = {
  commas: { a: CSV },
  'no header': { a: lines(([label, text]) => `${label},${quoted(text)}`) },
  'semicolons and decimal commas': {
    a: `price;label;text\n${lines(([label, text], index) => `${index},5;${label};${quoted(text)}`)}`,
  },
  'semicolons and decimal commas with no header': {
    a: lines(([label, text], index) => `${index},5;${label};${quoted(text)}`),
  },
  'pipes and CR': { a: `label|text\r${lines((row) => row.join('|'), '\r')}` },
  'tabs where quotes are text': { a: lines((row) => row.join('\t')) },
  'unquoted commas in the last column': { a: `label,text\n${lines((row) => row.join(','))}` },
  'backslash escapes': { a: `label,text\n${lines(([label, text]) => `${label},${JSON.stringify(text)}`)}` },
  'title rows and empty rows': { a: `Mail, 2020\n,\n\n${CSV.replace('\nspam', '\n,\n\nspam')}` },
  'a sep= line': { a: `sep=;\r\nText;Label\r\n${lines(([label, text]) => `${quoted(text)};${label}`, '\r\n')}` },
  'comments above the table': { a: `${'# about, this\n'.repeat(15)}${CSV}` },
  "R's row names": { a: `label\ttext\n${lines((row, index) => `${index + 1}\t${row.join('\t')}`)}` },
  "pandas' numbered columns": { a: `,0,1\n${lines(([label, text], index) => `${index},${label},${quoted(text)}`)}` },
  'questions as a header': { a: csv(ROWS, ['Was this mail wanted?', 'Please tell us what the mail said.']) },
  'a title of keys and values': {
    a: workbook({ S: [['Topic', 'Mail'], ['no', 'verdict', 'words'], ...ROWS.map((row, index) => [index, ...row])] }),
  },
  'a record in each file, with lists of its own': Object.fromEntries(
    RECORDS.map((record, index) => [
      `a/${index}.json`,
      JSON.stringify({ ...record, names: [{ text: 'Bob', label: 'person' }] }, undefined, index % 2),
    ]),
  ),
  'a table among other things': {
    'a/train.csv': CSV,
    'a/metadata.json': '{"title":"x"}',
    'a/notes.txt': 'Hello',
    'a/code/load.py': 'pass',
    'a/code/fit.py': 'pass',
  },
  'documents with annotations': { ...documents('a/'), ...documents('a/', () => 'T1 x', '.ann') },
  'mailboxes with unusual first lines': {
    'a/ham/Inbox': `\ufeff\n${mbox('ham')}`,
    'a/ham/Inbox.msf': 'x',
    'a/spam/Inbox': mbox('spam').replace(/^From a.*/gm, 'From -'),
  },
  'a byte-order mark': { a: `\ufeff${CSV}` },
  'UTF-16 with a BOM': { a: iconv.encode(CSV, 'utf16be', { addBOM: true }) },
  'UTF-16 without a BOM': { a: iconv.encode(CSV, 'utf16le') },
  'windows-1252': { a: iconv.encode(CSV, 'windows-1252') },
  'JSON Lines': { a: JSONL },
  'JSON Lines with keys that vary': { a: JSONL.replace('"label"', '"id":1,"Label"') },
  'JSON Lines of arrays, with a header': { a: SHEET.map((row) => JSON.stringify(row)).join('\n') },
  'labels in lists of one': { a: lines(([label, text]) => JSON.stringify({ label: [label], text })) },
  'a JSON array': { a: JSON.stringify(RECORDS) },
  'an indented JSON array in UTF-16': { a: iconv.encode(JSON.stringify(RECORDS, undefined, 2), 'utf16') },
  'a JSON array in windows-1252': { a: iconv.encode(JSON.stringify(RECORDS), 'windows-1252') },
  'a JSON array with an item on each line': {
    a: `[\n${RECORDS.map((record) => JSON.stringify(record)).join(',\n')}\n]`,
  },
  'a JSON array inside an object': { a: JSON.stringify({ about: ['a]', '{'], meta: { rows: [{}] }, data: RECORDS }) },
  'concatenated indented objects': { a: RECORDS.map((record) => JSON.stringify(record, undefined, 1)).join('\n') },
  fastText: { a: lines(([label, text]) => `__label__${label} ${text}`) },
  Parquet: { a: parquet({ text: ROWS.map(([, text]) => text), label: ROWS.map(([label]) => label) }, 4) },
  'partitioned Parquet': {
    'a/label=ham/0.parquet': parquet({ text: textsWithLabel('ham') }),
    'a/label=sp%61m/0.parquet': parquet({ text: textsWithLabel('spam') }),
    'a/_SUCCESS': '',
  },
  'a workbook': { a: workbook({ Sheet1: SHEET }) },
  'a workbook with a title, a margin and other sheets': {
    a: workbook({
      About: [
        ['made by', 'us'],
        ['in', 'May'],
      ],
      Hidden: SHEET,
      Data: [
        ['Mail'],
        [],
        ...SHEET.map((row, index) => [undefined, ...row, ...(index === 2 ? [undefined, 'check'] : [])]),
      ],
    }),
  },
  gzip: { a: gzipSync(CSV) },
  'gzip of several members': { a: Buffer.concat([CSV.slice(0, 40), CSV.slice(40)].map((part) => gzipSync(part))) },
  'zstd of several frames': {
    a: Buffer.concat([CSV.slice(0, 40), CSV.slice(40)].map((part) => zstd(Buffer.from(part)))),
  },
  'a gzipped JSON array in a zip': {
    a: zip({
      'README.md': 'Hello, all',
      'x/data.json.gz': gzipSync(JSON.stringify(RECORDS)),
      '__MACOSX/x/._data': '\0',
    }),
  },
  'files whose columns differ in case and order': {
    'a/1.csv': csv(ROWS.slice(0, 2)),
    'a/2.csv': csv(
      ROWS.slice(2).map((row) => row.toReversed()),
      ['TEXT', 'Label'],
    ),
    'a/3.csv': '',
    'a/4.csv.gz': gzipSync(''),
    'a/5.csv': '\r\n',
  },
  'parts with no extension': { 'a/part-0': csv(ROWS.slice(0, 3)), 'a/part-1': csv(ROWS.slice(3)) },
  'a folder for each class': { ...documents('a/'), 'a/README': 'Mail', 'a/ham/.DS_Store': '\0' },
  'class folders of files in mixed encodings': documents(
    'a/',
    (text) => iconv.encode(text, text.includes('é') ? 'latin1' : 'utf16'),
    '',
  ),
  'class folders of gzipped files': documents('a/', gzipSync, '.txt.gz'),
  'class folders of web pages': documents(
    'a/',
    (text) => `<style>p{}</style><p><b>${text[0]}</b>${text.slice(1).replace('é', '&eacute;')}`,
    '.html',
  ),
  'class folders in a zip': { a: zip(documents('mail/')) },
  'class folders in a tar.gz': { a: tar(documents('./mail/')).then(gzipSync) },
  'class folders of plain mail': documents('a/', (text) => mail('', text), ''),
  'class folders of mail with encoded subjects': documents('a/', (text) =>
    mail(`Subject:\r\n =?utf-8?B?${base64(text)}?=\r\n`, ''),
  ),
  'class folders of multipart mail': documents('a/', (text) =>
    mail(
      'Content-Type: multipart/mixed; boundary=b\r\n',
      `--b\r\nContent-Type: text/html; charset=iso-8859-1\r\nContent-Transfer-Encoding: base64\r\n\r\n${base64(`<p>${text}</p>`, 'latin1')}\r\n` +
        '--b\r\nContent-Type: application/pdf\r\n\r\nnot this\r\n--b--\r\n',
    ),
  ),
  ...Object.fromEntries(
    ['Content-Type: multipart/mixed; boundary=wrong\r\n', ''].map((header) => [
      `class folders of multipart mail with the header ${JSON.stringify(header)}`,
      documents('a/', (text) =>
        mail(
          header,
          'This is a multi-part message in MIME format.\r\n\r\n--b\r\nContent-Type: text/html; charset=utf-8\r\n' +
            `Content-Transfer-Encoding: base64\r\n\r\n${base64(text)}\r\n--b--\r\n`,
        ),
      ),
    ]),
  ),
  'a mailbox for each class': { 'a/ham.mbox': mbox('ham'), 'a/spam.mbox': mbox('spam') },
};

describe.each([2 ** 20, 50])('in chunks of %i bytes', (chunkSize) => {
  test.each(Object.entries(EQUIVALENT_INPUTS))('%s', async (_, files) => {
    expect((await readInput(files, { chunkSize })).rows).toEqual(ROWS);
  });
});

test.each([
  [
    'the sheet that the path names',
    { 'a.xlsx': workbook({ One: [SHEET[0], ['x', 'y']], Two: SHEET }) },
    { input: 'a.xlsx/Two' },
  ],
  [
    'a hidden sheet that the path names',
    { 'a.xlsx': workbook({ One: [SHEET[0], ['x', 'y']], Hidden: SHEET }) },
    { input: 'a.xlsx/Hidden' },
  ],
  [
    'the array that the path names',
    { 'a.json': JSON.stringify({ test: [RECORDS[0]], train: RECORDS }) },
    { input: 'a.json/train' },
  ],
  [
    'the folder that the path names in an archive',
    { 'a.zip': zip({ ...documents('train/'), ...documents('train2/') }) },
    { input: 'a.zip/train' },
  ],
  [
    'nested keys',
    { a: lines(([name, body]) => JSON.stringify({ is: { name }, has: { body } })) },
    { label: 'is.name', text: ['has.body'] },
  ],
  ['a header of mail', documents('a/', (text) => mail(`X-Note: ${text}\r\n`, 'no')), { text: ['X-Note'] }],
  ['the top folder', documents('a/', undefined, '/1.txt'), { label: 'top folder' }],
  [
    'a text on each line',
    { 'a/ham.txt': textsWithLabel('ham').join('\n'), 'a/spam.txt': textsWithLabel('spam').join('\n') },
    { format: 'lines' },
  ],
  ['an explicit encoding', { a: iconv.encode(CSV, 'cp850') }, { encoding: 'cp850' }],
  [
    'an explicit delimiter and lines to skip',
    { a: `a^b\n${lines((row) => row.join('^'))}` },
    { delimiter: '^', skipLines: 1 },
  ],
])('reads %s', async (_, files, settings) => {
  expect((await readInput(files, settings)).rows).toEqual(ROWS);
});

test.each([
  [
    'JSON',
    '{"label":-1,"text":12345678901234567891}\n{"label":NaN,"text":["a","b"]}\n{"label":true}\n{"label":\n7\n{"label":4.0,"text":"1: NaN"}',
    [['-1', '12345678901234567891'], ['', 'a\x1fb'], ['true', ''], 'invalid JSON', 'invalid JSON', ['4', '1: NaN']],
  ],
  [
    'a JSON array',
    '[{"label":"a","text":"b"},null,{"label":"c"\n,"text":"d\\\\"},]',
    [['a', 'b'], 'invalid JSON', ['c', 'd\\']],
  ],
  [
    'fastText',
    '__label__a x\ny __label__b\n__label__a __label__b z\nw',
    [
      ['a', 'x'],
      ['b', 'y'],
      ['a\x1fb', 'z'],
      ['', 'w'],
    ],
  ],
  [
    'index:value lines',
    '# made up\n+1 1:2 7:-0.5e1\n-1 qid:3 2:1 # note\n1 3:1\n1 4:1\n-1\n1 3:x',
    [['+1', '1:2 7:-0.5e1'], ['-1', '2:1'], ['1', '3:1'], ['1', '4:1'], ['-1', '0:0'], 'invalid index:value pairs'],
  ],
  [
    'a workbook',
    workbook(
      {
        S: [
          SHEET[0],
          [1, { xml: 't="s"><v>0</v>' }],
          [{ xml: 't="b"><v>1</v>' }, { xml: 's="1"><v>43831.5</v>' }],
          [0.30000000000000004],
          ['a', 'b_x000A_c'],
        ],
      },
      '<si><r><t>東</t></r><r><t>京 &amp; co</t></r><rPh><t>トウキョウ</t></rPh></si>',
    ),
    [
      ['1', '東京 & co'],
      ['TRUE', '2020-01-01 12:00:00'],
      ['0.3', ''],
      ['a', 'b\nc'],
    ],
  ],
  [
    'Parquet',
    parquet({ label: [2n ** 60n, null], text: ['a', null] }),
    [
      ['1152921504606846976', 'a'],
      ['', ''],
    ],
  ],
  [
    'a first row that is narrower',
    `a,one two\n${ROWS_WITH_COMMAS.map((row) => row.join(',')).join('\n')}`,
    [['a', 'one two'], ...ROWS_WITH_COMMAS],
  ],
  [
    'a text that is a conventional column name',
    'a,x y z\nb,y z x\na,Comment\nb,z x y\na,x z y',
    [
      ['a', 'x y z'],
      ['b', 'y z x'],
      ['a', 'Comment'],
      ['b', 'z x y'],
      ['a', 'x z y'],
    ],
  ],
  ['a header that is repeated in quotes', 'label,text\na,b c\n"label","text"\n', [['a', 'b c'], 'repeated header']],
  [
    'concatenated files',
    `${csv([['a', 'b c']])}\ufeffLabel,Text\nd,e f\n`,
    [['a', 'b c'], 'repeated header', ['d', 'e f']],
  ],
])('edge cases in %s', async (_, a, rows) => {
  expect((await readInput({ a })).rows).toEqual(rows);
});

test("a sheet's positions are its row numbers", async () => {
  const a = workbook({ S: [['Title'], SHEET[0], ['a', 'two\nlines'], [], ['b', 'one']] });
  expect((await readInput({ a })).positions).toEqual([3, 5]);
});

test('an archive that unpacks to several parts is read across their boundaries', async () => {
  const rows = corpus(300).map(([label, text]) => [label, `${text} `.repeat(500).trim()]);
  const result = await readInput(
    { a: zip({ '1.csv': csv(rows), '2.csv': csv(rows.slice(0, 9)) }, { level: 0 }) },
    { chunkSize: 3e6 },
  );
  expect(result.stores.scratch.objects.size).toBeGreaterThan(1);
  expect(JSON.stringify(result.rows) === JSON.stringify([...rows, ...rows.slice(0, 9)])).toBe(true);
});

test('keys that differ in case are two columns where a record has both', async () => {
  const a = lines(([label, text]) => JSON.stringify({ Text: 'title', text, label }));
  expect((await readInput({ a }, { text: ['text'] })).rows).toEqual(ROWS);
});

test('transcripts in class folders are documents, with a warning', async () => {
  const transcript = 'Agent, hello there\nCustomer, it is broken\n'.repeat(6);
  const { rows, warnings } = await readInput({ 'a/go/0.txt': transcript, 'a/java/0.txt': transcript });
  expect([rows.map(([label]) => label), warnings]).toEqual([
    ['go', 'java'],
    [expect.stringContaining('--format delimited')],
  ]);
});

test('a header that is only a guess is reported', async () => {
  expect((await readInput({ a: csv(ROWS, ['verdict', 'words']) })).notes).toEqual([
    expect.stringContaining('--no-header'),
  ]);
});

test('skipped files are named in a warning', async () => {
  const result = await readInput({
    ...documents('a/'),
    'a/notes.txt': 'Some notes',
    'a/index.csv': CSV,
    'a/ham/9.png': Buffer.alloc(99),
  });
  expect(result.rows).toEqual([...ROWS.slice(0, 3), 'binary content', ...ROWS.slice(3)]);
  expect(result.warnings).toEqual([expect.stringContaining('a/notes.txt'), expect.stringContaining('a/index.csv')]);
});

test("an archive's names never become keys, and its links are not followed", async () => {
  const a = tar({ ...documents('../../'), '/tmp/link': { linkname: '/tmp/elsewhere' } });
  const { rows, stores, warnings } = await readInput({ a });
  expect([rows, warnings]).toEqual([ROWS, ['Skipped links in an archive: a/tmp/link.']]);
  for (const key of stores.scratch.objects.keys()) expect(key).toMatch(/^(\d+|in|parts|list\.\d+|\/)+$/);
});
