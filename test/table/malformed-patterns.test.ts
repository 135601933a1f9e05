import { indices } from '../../functions/math/indices';
import { runJob } from '../support/run-job';

const good = (count) => indices(count).map((row) => `${row},some words about ${row},${['bill', 'post'][row % 2]}\n`);
const bad = (label) => (row) => `${row},alert, a stolen card,${label ?? ['bill', 'post'][row % 2]}\n`;
const csv = (lines) => `id,text,label\n${lines.join('')}`;
const scatter = (lines, count, lineOf) =>
  lines.flatMap((line, row) => (row % 9 === 0 && row < 9 * count ? [line, lineOf(row)] : [line]));
const outcome = async (files, fields) => {
  const { status, error } = await runJob(files, { input: 't', models: ['nb'], ...fields });
  return error?.message ?? status;
};
const json = (row) => `{"label":"${['bill', 'post'][row % 2]}","text":"words ${row}"}\n`;

test.each([
  ['a whole class', [csv(scatter(good(200), 4, bad('fraud')))], /all 4 rows labelled "fraud", such as t\/0, line 3/],
  [
    'much of a class',
    [csv(scatter([...good(200), ...indices(4).map((row) => `${row},odd ${row},fraud\n`)], 6, bad('fraud')))],
    /6 of the 10 rows labelled "fraud"/,
  ],
  [
    'a class of JSON',
    [scatter(indices(200).map(json), 4, () => '{"label":"fraud","text":"a "b""}\n').join('')],
    /all 4 rows labelled "fraud"/,
  ],
  ['much of a file', [csv(good(200)), csv([...good(12), ...indices(6).map(bad())])], /6 of the 18 rows of t\/1/],
  ['a stretch', [csv([...good(600), ...indices(24).map(bad())])], /every line of t\/0 from 602 to 625/],
])('malformed rows that hold %s stop the run', async (_, contents, message) => {
  const files = Object.fromEntries(contents.map((content, index) => [`t/${index}`, content]));
  const input = contents.length > 1 ? ['t/0', 't/1'] : 't/0';
  expect(await outcome(files, { input, chunkSize: '2KB' })).toMatch(message);
});

test('a scatter does not, nor a class that the job allows for', async () => {
  expect(await outcome({ t: csv(scatter(good(200), 9, bad())) }, { labelMap: { bill: 'money' } })).toBe('succeeded');
  expect(await outcome({ t: csv(scatter(good(200), 4, bad('fraud'))) }, { maxMalformedShare: 0.2 })).toBe('succeeded');
});
