/**
 * A seeded sample, taken by each task from its own chunk. A row's lot is a hash of the seed and of its place in the
 * input. A percentage keeps the rows whose lots are low enough, which is Bernoulli sampling, whatever method is named. A
 * number of rows keeps those with the lowest lots. So the rows differ from DuckDB's, and with the chunk size.
 */
import { type Sample, UnsplittableError } from './ast';
import { type PlanBuilder, type Relation, type Subplan, selectFrom } from './builder';
import { TASK_NUMBER } from './plan';
import type { ScopeColumn } from './scope';
import { identifier } from './sql-text';

const LOTS = 2 ** 40;

export async function planSample(
  builder: PlanBuilder,
  { subplan, columns }: { readonly subplan?: Subplan; readonly columns: readonly ScopeColumn[] },
  { sample_size, is_percentage, seed }: Sample,
): Promise<Relation> {
  // After an exchange, a row's place would depend on which columns the query uses.
  if (subplan?.scan === undefined || subplan.reads.length > 0)
    throw new UnsplittableError('it has a sample of something other than a table');
  const size = Number(String(sample_size.value).replace('\0', ''));
  const lot = identifier(builder.newId('lot'));
  await builder.database.run(`CREATE OR REPLACE TEMP MACRO ${TASK_NUMBER} AS 0`);
  const hash = `hash('${String(seed).replace('\0', '')} ' || ${TASK_NUMBER} || ' ' || row_number() OVER ())`;
  const drawn = selectFrom(subplan, `*, ${hash} % ${LOTS} AS ${lot}`);
  if (is_percentage) {
    const kept = selectFrom(drawn, '*', `WHERE ${lot} < ${Math.round((size / 100) * LOTS)}`, 'sample');
    // The step ends here, so that no later filter skips a row group and so moves the other rows' places.
    return { subplan: await builder.partitionByTask({ ...kept, bytes: (subplan.bytes * size) / 100 }), columns };
  }
  const lowest = (rows: Subplan): Subplan => selectFrom(rows, '*', `ORDER BY ${lot} LIMIT ${size}`, 'sample');
  return {
    subplan: lowest(await builder.gather(lowest(drawn), 'a sample of so many rows is drawn in one place')),
    columns,
  };
}
