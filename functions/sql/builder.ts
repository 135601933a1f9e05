import { sum } from '../math/statistics';
import { columnRef, type Expression, print, type Query, rewrite, structuralKey, UnsplittableError } from './ast';
import type { Database } from './database';
import {
  type Fragment,
  isSingleTask,
  type Partitioning,
  type QueryPlan,
  type SizeLimits,
  type Step,
  stepView,
  type TableColumn,
} from './plan';
import { QueryError } from './query-errors';
import type { ScopeColumn } from './scope';
import { type Column, emptySelect, identifier } from './sql-text';

export interface CatalogTable {
  readonly name: string;
  readonly columns: readonly TableColumn[];
  readonly bytes: number;
}

/**
 * A fragment that is still being built. Every column has a unique id and is carried along by `SELECT *`, so a subplan
 * may have more columns than are needed. `finish` prunes the unused ones.
 */
export interface Subplan extends Fragment {
  /** A rough estimate of the size of its output. */
  readonly bytes: number;
}

export interface Relation {
  readonly subplan: Subplan;
  readonly columns: readonly ScopeColumn[];
}

/** What is planned, or else why it could not be. */
type Attempt<T> = { readonly value: T; readonly reason?: never } | { readonly value?: never; readonly reason: string };

/** Comes between a materialised column's id and the number of one use of it. */
const USE_MARK = '@';

/** Collects a query's steps. Each input has an empty view in the database, so DuckDB can infer any subplan's types. */
export class PlanBuilder {
  private readonly steps: Step[] = [];
  /** The outputs that any SQL may read whole, by step. */
  private readonly shared = new Map<number, Subplan>();
  private readonly materialised = new Map<Query, Relation>();
  private idCount = 0;

  /** `broadcasts` says, by a build side's SQL, whether it turned out to be small enough to broadcast. */
  constructor(
    readonly database: Database,
    readonly limits: SizeLimits,
    private readonly broadcasts: Readonly<Record<string, boolean>> = {},
  ) {}

  /** If `plan` finds that something cannot be split, or DuckDB rejects what it makes, its steps are dropped. */
  async attempt<T>(plan: () => Promise<T>): Promise<Attempt<T>> {
    const stepCount = this.steps.length;
    try {
      return { value: await plan() };
    } catch (error) {
      if (!(error instanceof UnsplittableError || error instanceof QueryError)) throw error;
      this.dropStepsFrom(stepCount);
      return {
        reason: error instanceof QueryError ? `DuckDB rejects its distributed plan (${error.reason})` : error.message,
      };
    }
  }

  newId(name = 'value'): string {
    return `${name.replace(/\W+/g, '_').slice(0, 30)}#${++this.idCount}`;
  }

  print(expression: Expression): Promise<string> {
    return print(this.database, expression);
  }

  /** Prints them in turn, because a connection runs one statement at a time. */
  async printAll(expressions: readonly Expression[]): Promise<string[]> {
    const texts: string[] = [];
    for (const expression of expressions) texts.push(await this.print(expression));
    return texts;
  }

  async typeOf(sql: string, subplan: Subplan): Promise<string> {
    return (await this.database.describe(`SELECT ${sql} FROM (${subplan.sql})`))[0].type;
  }

  async scan({ name: table, columns: tableColumns, bytes }: CatalogTable): Promise<Relation> {
    const view = identifier(this.newId(table));
    const columns = tableColumns.map((column, position) => ({ ...column, name: this.newId(column.name), position }));
    await this.database.run(`CREATE OR REPLACE TEMP VIEW ${view} AS ${emptySelect(columns)}`);
    return {
      subplan: {
        sql: `FROM ${view}`,
        scan: { view, table, columns, pruningPredicates: [] },
        reads: [],
        operations: [`read ${table}`],
        bytes,
      },
      columns: columns.map(({ name: id }, index) => ({ id, name: tableColumns[index].name, table })),
    };
  }

  /** Adds a computed column for each expression that is not already a column reference. */
  async addColumns(subplan: Subplan, expressions: readonly Expression[]): Promise<{ subplan: Subplan; ids: string[] }> {
    const additions: string[] = [];
    const ids: string[] = [];
    for (const expression of expressions) {
      ids.push(expression.column_names?.[0] ?? this.newId(expression.alias || expression.function_name));
      if (!expression.column_names)
        additions.push(`${await this.print(expression)} AS ${identifier(ids[ids.length - 1])}`);
    }
    return { subplan: additions.length > 0 ? selectFrom(subplan, `*, ${additions.join(', ')}`) : subplan, ids };
  }

  /**
   * Sends rows with equal keys to the same task. The hash is applied twice: otherwise a task's keys would share bits of
   * the hash that DuckDB's own hash tables use, and would cluster in them.
   */
  hashPartition(subplan: Subplan, keys: readonly string[]): Promise<Subplan> {
    return this.endStep(subplan, { by: 'hash', key: `hash(hash(${keys.join(', ')}))` });
  }

  /** Partitions a join's build side by its keys. If it is small, every task reads all the partitions. */
  async buildSide(
    subplan: Subplan,
    keys: readonly string[],
  ): Promise<{ subplan: Subplan; isBroadcast: boolean; name: string }> {
    const { broadcastSize } = this.limits;
    const output = await this.hashPartition(subplan, keys);
    const [{ step }] = output.reads;
    const isBroadcast = broadcastSize > 0 && (this.broadcasts[subplan.sql] ?? subplan.bytes <= broadcastSize);
    if (broadcastSize > 0) this.steps[step] = { ...this.steps[step], isBroadcast };
    const reads = isBroadcast
      ? [{ step, isGathered: true, reason: 'a join sends one side to every task' }]
      : output.reads;
    return { subplan: { ...output, reads }, isBroadcast, name: `query-${step + 1}` };
  }

  /** Keeps the rows in order, and spread over tasks. */
  partitionByTask(subplan: Subplan): Promise<Subplan> {
    return this.endStep(subplan, { by: 'task', key: '' });
  }

  /** Gathers the rows, and returns a view of them. Every task of any step whose SQL names the view gets them all. */
  async share(subplan: Subplan, reason?: string): Promise<string> {
    const output = await this.gather(subplan, reason);
    const [{ step }] = output.reads;
    this.shared.set(step, output);
    return stepView(step);
  }

  /**
   * Runs `query` once, however often it is used. Two runs of it could differ, as in which tied rows a LIMIT keeps. Each use
   * sees the columns under ids of its own, which are the stored ones with a suffix.
   */
  async materialise(query: Query, plan: () => Promise<Relation>): Promise<Relation> {
    let stored = this.materialised.get(query);
    if (stored === undefined) {
      const { subplan, columns } = await plan();
      stored = {
        subplan: await (isSingleTask(subplan) ? this.gather(subplan) : this.partitionByTask(subplan)),
        columns,
      };
      this.materialised.set(query, stored);
    }
    const suffix = USE_MARK + ++this.idCount;
    return {
      subplan: selectFrom(stored.subplan, `COLUMNS('(.*)') AS '\\1${suffix}'`),
      columns: stored.columns.map((column) => ({ ...column, id: column.id + suffix })),
    };
  }

  sharedBytesIn(sql: string): number {
    return sum(this.sharedIn(sql).map(({ bytes }) => bytes));
  }

  /**
   * Sends all the rows to every task that reads them: a gather, or a broadcast if several tasks do. With a `reason`,
   * the run fails if they exceed `singleTaskSize`.
   */
  gather(subplan: Subplan, reason?: string): Promise<Subplan> {
    return this.endStep(subplan, undefined, reason);
  }

  /** Puts rows with equal keys in the same task. With no keys, all the rows go to one task. */
  async colocate(subplan: Subplan, keys: readonly string[], reason?: string): Promise<Subplan> {
    if (isSingleTask(subplan)) return subplan;
    return keys.length > 0 ? this.hashPartition(subplan, keys) : this.gather(subplan, reason);
  }

  /**
   * Ends the plan and applies projection pushdown: a step outputs only the columns that a later step refers to, and a
   * scan reads only those that are used.
   */
  async finish(subplan: Subplan, result: QueryPlan['result']): Promise<QueryPlan> {
    await this.endStep(subplan);
    let downstreamSql = result.map(({ id }) => identifier(id)).join();
    const isUsed = ({ name }: Column): boolean =>
      [identifier(name), `"${name}${USE_MARK}`].some((text) => downstreamSql.includes(text));
    const steps = this.steps.toReversed().map((step): Step => {
      const columns = step.columns.filter(isUsed);
      downstreamSql += step.sql + step.partitioning?.key;
      return { ...step, columns, scan: step.scan && { ...step.scan, columns: step.scan.columns.filter(isUsed) } };
    });
    return { steps: steps.reverse(), result };
  }

  private sharedIn(sql: string): Subplan[] {
    return [...this.shared].flatMap(([step, output]) => (sql.includes(stepView(step)) ? output : []));
  }

  private dropStepsFrom(first: number): void {
    this.steps.length = first;
    for (const step of this.shared.keys()) if (step >= first) this.shared.delete(step);
    for (const [query, { subplan }] of this.materialised)
      if (subplan.reads[0].step >= first) this.materialised.delete(query);
  }

  /** Closes the subplan as a step, and returns a new subplan that reads its output through an exchange. */
  async endStep({ bytes, ...fragment }: Subplan, partitioning?: Partitioning, reason?: string): Promise<Subplan> {
    const columns = await this.database.describe(fragment.sql);
    const sharedReads = this.sharedIn(`${fragment.sql} ${partitioning?.key}`).flatMap((output) => output.reads);
    const reads = [...new Set([...fragment.reads, ...sharedReads])];
    const step = this.steps.push({ ...fragment, reads, columns, partitioning }) - 1;
    await this.database.run(`CREATE OR REPLACE TEMP VIEW ${stepView(step)} AS ${emptySelect(columns)}`);
    return {
      sql: `FROM ${stepView(step)}`,
      reads: [{ step, isGathered: partitioning === undefined, reason }],
      operations: [],
      bytes,
    };
  }
}

/** Wraps a subplan in another SELECT. `operation` describes it in --explain. */
export function selectFrom(subplan: Subplan, list: string, clauses = '', operation?: string): Subplan {
  const sql = `SELECT ${list} FROM (${subplan.sql}) ${clauses}`.trim();
  return {
    ...subplan,
    sql,
    operations:
      operation === undefined || subplan.operations.at(-1) === operation
        ? subplan.operations
        : [...subplan.operations, operation],
  };
}

/** Replaces each of the `expressions` with a reference to the column in `ids` that holds its value. */
export function substitute<T>(node: T, expressions: readonly Expression[], ids: readonly string[]): T {
  const replacements = new Map(
    expressions.map((expression, index) => [structuralKey(expression), columnRef(ids[index])]),
  );
  return rewrite(node, (inner) => replacements.get(structuralKey(inner)));
}
