/**
 * What the planner has to know about DuckDB's functions. Asking DuckDB for them takes longer than the rest of planning, so
 * they are listed in a file, which a test compares with the installed version.
 */
import { type Expression, findAll } from './ast';
import catalog from './function-catalog.json';

export function isAggregate(name: string): boolean {
  return catalog.aggregates.includes(name);
}

/** The first function called that is not deterministic, on which tasks could disagree. */
export function volatileIn(node: unknown): string | undefined {
  return firstCalled(catalog.volatile, node);
}

/** The first macro called that hides an aggregate. */
export function aggregateMacroIn(node: unknown): string | undefined {
  return firstCalled(catalog.aggregateMacros, node);
}

function firstCalled(names: readonly string[], node: unknown): string | undefined {
  return findAll<Expression>(node, ({ function_name = '' }) => names.includes(function_name))[0]?.function_name;
}
