import { InputError } from '../messages/errors';
import { type CteEntry, findAll, isSameName, type Query, type TableReference } from './ast';

/** These generate rows from their arguments alone, so they cannot read a file. */
const ALLOWED_TABLE_FUNCTIONS = ['range', 'generate_series', 'unnest', 'json_each', 'json_tree'];

/**
 * Returns the `declared` tables that the query reads, and throws if it reads anything else. The database is also
 * sandboxed, as a second line of defence.
 */
export function checkTableAccess(query: Query, declared: readonly string[]): string[] {
  const cteNames = findAll<CteEntry>(query, ({ value }) => value?.query).map(({ key }) => key);
  const referencesOfType = (nodeType: string): TableReference[] =>
    findAll<TableReference>(query, ({ type }) => type === nodeType);
  const tableNames = referencesOfType('BASE_TABLE').map(
    ({ schema_name, table_name }) => (schema_name ? `${schema_name}.` : '') + table_name,
  );
  const forbidden = [
    ...tableNames.filter((name) => ![...declared, ...cteNames].some((known) => isSameName(known, name))),
    ...referencesOfType('TABLE_FUNCTION')
      .map((call) => call.function.function_name ?? '')
      .filter((name) => !ALLOWED_TABLE_FUNCTIONS.includes(name)),
    ...referencesOfType('SHOW_REF').flatMap(({ table_name }) => table_name || []),
  ];
  if (forbidden.length === 0) return declared.filter((name) => tableNames.some((other) => isSameName(name, other)));
  throw new InputError(
    `The query reads "${forbidden[0]}", which is not one of its tables (${declared.join(', ') || 'it has none'}). ` +
      'Declare each file with --table NAME=<input>, or in "tables".',
  );
}
