import { formatResult } from '../../cli/output/result-summary';
import { indices } from '../../functions/engine/indices';
import { Random } from '../../functions/models/random';
import { table } from '../support/corpus';
import { succeed } from '../support/run-job';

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
