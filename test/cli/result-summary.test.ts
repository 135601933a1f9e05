import { formatResult } from '../../cli/output/result-summary';
import { indices } from '../../functions/math/indices';
import { Random } from '../../functions/models/random';
import { corpus, csv, table } from '../support/corpus';
import { succeed } from '../support/run-job';
import { predictWith } from '../support/trained';

test('the terminal and the report say how many clusters and columns they leave out', async () => {
  const random = new Random(1);
  const names = indices(41).map((column) => `x${column}`);
  const rows = indices(200).map(() => names.map(() => random.nextInt(1000) / 8));
  const result = await succeed({ a: table([names, ...rows]) }, { type: 'cluster', k: 26 });
  expect(formatResult(result, 'out')).toContain(
    'and 14 more clusters in result.json\n  and 16 more columns in result.json',
  );
  expect(result.stores.results.text('report.html')).toContain('result.json has 2 more clusters and 1 more column.');
});

test('the metrics of a prediction say how many rows they are on, if not all', async () => {
  const run = await succeed({ a: csv(corpus(90)) }, { preset: 'basic', models: ['nb'] });
  const summaryOf = async (labelled) => {
    const rows = corpus(20, { seed: 2 }).map(([label, text], row) => [row < labelled ? label : '', text]);
    return formatResult(await predictWith(run, { a: csv(rows) }), 'out');
  };
  expect(await summaryOf(3)).toContain('Metrics are on the 3 rows that have a label.');
  expect(await summaryOf(20)).not.toContain('Metrics are on');
});
