import { Database } from '../../functions/sql/database';
import catalog from '../../functions/sql/function-catalog.json';

test("the catalog is that of the installed DuckDB's functions", async () => {
  const rows = await Database.use((database) =>
    database.rows(`SELECT lower(function_name), bool_or(function_type = 'aggregate'), bool_or(stability <> 'CONSISTENT'),
      lower(string_agg(macro_definition, ' ')) FROM duckdb_functions()
      WHERE function_type <> 'table_macro' GROUP BY 1 ORDER BY 1`),
  );
  const entries = new Map(
    rows.map(([name, isAggregate, isVolatile, body]) => [name, { isAggregate, isVolatile, body }]),
  );
  const calleesOf = (name) => {
    const reached = new Set([name]);
    for (const caller of reached)
      for (const callee of entries.get(caller)?.body?.match(/\w+(?="?\()|current_\w+/g) ?? []) reached.add(callee);
    return [...reached].slice(1);
  };
  const isAggregate = (name) => entries.get(name)?.isAggregate;
  // error() is marked volatile only so that it is not folded.
  const isVolatile = (name) => name !== 'error' && entries.get(name)?.isVolatile;
  const names = [...entries.keys()];
  const derived = {
    aggregates: names.filter(isAggregate),
    aggregateMacros: names.filter((name) => calleesOf(name).some(isAggregate)),
    volatile: names.filter((name) => [name, ...calleesOf(name)].some(isVolatile)),
  };
  expect(catalog).toEqual(derived);
});
