// The planner's last resort, which is for a query that DuckDB misprints. Here it misprints them all.
import { queryResult } from '../support/query';

jest.mock('../../functions/sql/ast', () => ({
  ...jest.requireActual('../../functions/sql/ast'),
  survivesPrinting: async () => false,
}));

test.each([
  [
    'SELECT a, x, x FROM s FULL JOIN u USING (a) ORDER BY a',
    [
      [1, 'p', 'p'],
      [2, null, null],
    ],
  ],
  ['SELECT random() < 2', [[true]]],
])('%s runs whole, as it is written', async (query, rows) => {
  const { plan, preview } = await queryResult({ 's.csv': 'a,x\n1,p\n', 'u.csv': 'a,y\n2,q\n' }, query);
  expect(plan.at(-1).description).toContain('run the whole query');
  expect(preview).toEqual(rows);
});
