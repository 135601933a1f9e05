import { gzipSync } from 'node:zlib';
import { indices } from '../../functions/math/indices';
import { Random } from '../../functions/models/random';
import { parquet, workbook } from '../support/packing';

const COLUMNS = ['amount', 'qty', 'day', 'region', 'label'];
const REGIONS = ['North', 'South East', 'NA', 'None', '#1', 'Zürich'];
const MONTHS = ['Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun', 'Jul', 'Aug', 'Sep', 'Oct', 'Nov', 'Dec'];
const MARKERS = ['', 'NA', 'N/A', 'NULL', 'NaN', '\\N', '#N/A', '?', '-', 'None'];
const TEXT_MARKERS = ['', 'N/A', 'null', '\\N', '#N/A', '?'];

const grouped = (value, mark, separator) =>
  value
    .toFixed(2)
    .replace('.', mark)
    .replace(/\B(?=(\d{3})+\D)/g, separator);

const NUMBER_STYLES = {
  plain: String,
  'decimal comma': (value) => grouped(value, ',', ''),
  thousands: (value) => grouped(value, '.', ','),
  euros: (value) => `${grouped(value, ',', '.')} €`,
  accounting: (value) => (value < 0 ? `($${grouped(-value, '.', ',')})` : `$${grouped(value, '.', ',')}`),
  'per cent': (value) => `${Math.round(100 * value)}%`,
};

const DATE_STYLES = {
  ISO: (y, m, d) => `${y}-${m}-${d}`,
  'day first': (y, m, d) => `${d}/${m}/${y}`,
  'month first': (y, m, d) => `${+m}/${+d}/${y}`,
  'short year': (y, m, d) => `${m}/${d}/${y.slice(2)}`,
  dotted: (y, m, d) => `${d}.${m}.${y}`,
  named: (y, m, d) => `${MONTHS[m - 1]} ${+d}, ${y}`,
};

function delimited(rows, { delimiter, padding = '', newline = '\n', quotesAll = false, blankRows = [] }) {
  const quote = (cell) => (quotesAll || cell.includes(delimiter) ? `"${cell}"` : cell);
  const lines = [COLUMNS, ...rows].map((cells) => cells.map(quote).join(delimiter + padding));
  for (const row of blankRows) lines.splice(row, 0, row % 2 === 0 ? '' : delimiter.repeat(COLUMNS.length - 1));
  return lines.join(newline) + newline;
}

const toObjects = (rows) =>
  rows.map((cells) => Object.fromEntries(COLUMNS.map((name, at) => [name, cells[at] || null])));

/** Each gives a file's name and content, from the cells as text, the true rows and a choice of dialect. */
const FORMATS = {
  CSV: (cells, _, dialect) => ['t.csv', delimited(cells, { ...dialect, delimiter: ',' })],
  'comma and space': (cells, _, dialect) => ['t.csv', delimited(cells, { ...dialect, delimiter: ',', padding: ' ' })],
  semicolons: (cells, _, dialect) => ['t.csv', `\ufeff${delimited(cells, { ...dialect, delimiter: ';' })}`],
  tabs: (cells, _, dialect) => ['t.tsv', delimited(cells, { ...dialect, delimiter: '\t' })],
  'UTF-16': (cells, _, dialect) => [
    't.csv',
    Buffer.from(`\ufeff${delimited(cells, { ...dialect, delimiter: '\t' })}`, 'utf16le'),
  ],
  'gzipped pipes': (cells, _, dialect) => ['t.csv.gz', gzipSync(delimited(cells, { ...dialect, delimiter: '|' }))],
  'JSON lines': (cells) => [
    't.jsonl',
    toObjects(cells)
      .map((row) => JSON.stringify(row))
      .join('\n'),
  ],
  'JSON array': (cells) => ['t.json', JSON.stringify(toObjects(cells), null, 1)],
  xlsx: (cells) => ['t.xlsx', workbook({ Sheet1: [COLUMNS, ...cells] })],
  'Parquet strings': (cells) => [
    't.parquet',
    parquet(Object.fromEntries(COLUMNS.map((name, at) => [name, cells.map((row) => row[at])])), 50),
  ],
  Parquet: (_, rows) => {
    const values = (name) => rows.map((row) => (name === 'day' && row.day ? new Date(row.day) : row[name]));
    return ['t.parquet', parquet(Object.fromEntries(COLUMNS.map((name) => [name, values(name)])), 50)];
  },
};

/** A random table: its true `rows`, and `files` that spell them in one of many ways. */
export async function generateTable(seed) {
  const random = new Random(seed);
  const pick = (items) => items[random.nextInt(items.length)];
  const count = 120 + random.nextInt(200);
  // Gaps may first occur anywhere, or not at all.
  const firstGap = pick([0, count - 20, count]);
  const orGap = (row, value) => (row >= firstGap && random.nextInt(8) === 0 ? null : value);
  const rows = indices(count).map((row) => ({
    amount: orGap(row, (random.nextInt(2_000_000) - 500_000) / 100),
    qty: orGap(row, random.nextInt(900)),
    day: orGap(row, new Date(Date.UTC(2021, 0, 1 + random.nextInt(1000))).toISOString().slice(0, 10)),
    region: orGap(row, pick(REGIONS)),
    label: pick(['yes', 'no', 'maybe']),
  }));
  const format = Object.keys(FORMATS)[seed % Object.keys(FORMATS).length];
  const numberStyle = pick(['plain', ...Object.keys(NUMBER_STYLES)]);
  const dateStyle = pick(['ISO', ...Object.keys(DATE_STYLES)]);
  const marker = pick(MARKERS);
  const textMarker = pick(TEXT_MARKERS);
  const cells = rows.map(({ amount, qty, day, region, label }) => [
    amount === null ? marker : NUMBER_STYLES[numberStyle](amount),
    qty === null ? marker : String(qty),
    day === null ? marker : DATE_STYLES[dateStyle](...day.split('-')),
    region ?? textMarker,
    label,
  ]);
  const dialect = {
    newline: pick(['\n', '\r\n']),
    quotesAll: random.nextInt(4) === 0,
    blankRows: indices(pick([0, 4])).map(() => 10 + random.nextInt(count)),
  };
  const [name, content] = FORMATS[format](cells, rows, dialect);
  const spelling = { format, numberStyle, dateStyle, marker, textMarker, ...dialect };
  return { rows, files: { [name]: await content }, chunkSize: pick([1500, '4KB', '32MB']), spelling };
}
