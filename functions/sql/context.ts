import {
  type CteEntry,
  type Expression,
  findAll,
  isSameName,
  type Query,
  type Sample,
  type TableReference,
} from './ast';
import type { CatalogTable, PlanBuilder, Relation } from './builder';
import { volatileIn } from './function-catalog';

/** A common table expression (CTE). One that `isInline` cannot be planned apart from the query that defines it. */
export interface ScopeCte extends CteEntry {
  readonly isInline?: boolean;
}

export interface PlanContext {
  readonly builder: PlanBuilder;
  readonly tables: readonly CatalogTable[];
  /** The name in each reference to a table or a CTE, anywhere in the query. */
  readonly tableReferences: readonly string[];
  /** Why each query that has been tried could not be split. Trying again would double the work at each level of nesting. */
  readonly unsplittable: Map<Query, string>;
  /** Innermost last. */
  readonly ctes: readonly ScopeCte[];
  /** Whether a query can be run on its own, which a correlated one cannot. */
  isStandalone(context: PlanContext, query: Query): Promise<boolean>;
  /** Plans a standalone query, split or not. It is undefined for any other. */
  planStandalone(context: PlanContext, query: Query): Promise<Relation | undefined>;
}

const CLOCK_NAMES = /^(current_(date|time|timestamp)|localtime|localtimestamp)$/i;

/**
 * Why a query or an expression has to stay in one task with all that is around it, if it does. Two evaluations of it
 * could differ, or an exchange would lose something of its values.
 */
export function reasonToStayInline({ ctes }: PlanContext, node: unknown): string | undefined {
  const has = <T>(predicate: (candidate: T) => unknown): T | undefined => findAll(node, predicate)[0];
  const volatile = volatileIn(node);
  if (volatile) return `${volatile}() is not deterministic`;
  const clock = has<Expression>(({ column_names }) => column_names?.length === 1 && CLOCK_NAMES.test(column_names[0]));
  if (clock) return `${clock.column_names?.[0]} is not deterministic`;
  if (has<{ sample?: Sample }>(({ sample }) => sample?.seed === -1)) return 'it has a sample with no seed';
  if (has<Expression>((expression) => expression.class === 'COLLATE')) return 'it has a collation';
  if (has<Query>(({ type }) => type === 'RECURSIVE_CTE_NODE')) return 'it has a recursive WITH';
  const inline = has<TableReference>(
    ({ table_name }) => ctes.findLast(({ key }) => isSameName(key, table_name))?.isInline,
  );
  return inline && `it reads "${inline.table_name}", which cannot be split`;
}
