/**
 * Distributed hash joins. A broadcast join sends the whole build side to every task; a repartition join shuffles both
 * sides by a hash of the join keys. Trino calls these broadcast and partitioned joins
 * (https://trino.io/docs/current/optimizer/cost-based-optimizations.html).
 *
 * The build side always runs first, into an exchange that suits either. As in Spark's adaptive query execution, the bytes
 * that it wrote then decide. Unlike there, the other side has not yet been shuffled, and for a broadcast never is.
 */
import { formatBytes } from '../messages/number-format';
import type { Expression } from './ast';
import { type PlanBuilder, type Subplan, selectFrom } from './builder';
import { conjunction } from './filters';
import type { JoinKind } from './from-clause';
import { joinKeys, operandsBySide, type Side } from './join-keys';
import { isSingleTask } from './plan';
import { identifier } from './sql-text';

export interface JoinRequest {
  readonly kind: JoinKind;
  readonly left: Side;
  readonly right: Side;
  readonly conditions: readonly Expression[];
  /** An anti-join that is a NOT IN, whose one condition is `value = key`. */
  readonly isNotIn?: boolean;
}

const OPERATIONS: Readonly<Record<JoinKind, string>> = {
  INNER: 'join',
  LEFT: 'join',
  SEMI: 'semi-join',
  ANTI: 'anti-join',
};

export async function joinSides(builder: PlanBuilder, request: JoinRequest): Promise<Subplan> {
  const { kind, left, right, conditions } = request;
  // DuckDB builds its hash table from the right side, so an inner join puts the smaller side there. Any other kind cannot
  // broadcast its left side: each task would judge a left row by its own part of the right side.
  const sides = kind === 'INNER' && left.subplan.bytes < right.subplan.bytes ? [right, left] : [left, right];
  const { probe, build, strategy } = await distribute(builder, conditions, sides[0], sides[1]);
  const on = await conjunction(builder, conditions);
  // DuckDB would run a semi-join that has any other condition as nested loops, but it unnests EXISTS well.
  const isComparison = (condition: Expression): boolean =>
    condition.class === 'COMPARISON' && operandsBySide(condition, left.ids, right.ids) !== undefined;
  const sql =
    kind === 'INNER' || kind === 'LEFT' || conditions.every(isComparison)
      ? `SELECT * FROM (${probe.sql}) ${kind} JOIN (${build.sql}) ON ${on}`
      : `SELECT * FROM (${probe.sql}) WHERE ${kind === 'ANTI' ? 'NOT ' : ''}EXISTS (FROM (${build.sql}) WHERE ${on})`;
  const joined: Subplan = {
    sql,
    scan: probe.scan,
    reads: [...probe.reads, ...build.reads],
    operations: [...probe.operations, ...build.operations, `${OPERATIONS[kind]} ${strategy}`],
    bytes: Math.max(probe.bytes, kind === 'INNER' || kind === 'LEFT' ? build.bytes : 0),
  };
  return request.isNotIn ? dropUnknown(builder, joined, build, conditions[0]) : joined;
}

async function distribute(
  builder: PlanBuilder,
  conditions: readonly Expression[],
  probeSide: Side,
  buildSide: Side,
): Promise<{ probe: Subplan; build: Subplan; strategy: string }> {
  const probe = probeSide.subplan;
  const { broadcastSize } = builder.limits;
  if (isSingleTask(probe) && isSingleTask(buildSide.subplan))
    return { probe, build: buildSide.subplan, strategy: 'in one task, which has both sides' };
  const { keys, obstacle } = await joinKeys(builder, conditions, probeSide, buildSide);
  if (keys[0].length === 0) {
    const build = await builder.gather(buildSide.subplan, obstacle);
    return broadcastSize > 0
      ? { probe, build, strategy: `by broadcast, since ${obstacle}` }
      : {
          probe: await builder.colocate(probe, [], obstacle),
          build,
          strategy: `in one task, since broadcasting is off and ${obstacle}`,
        };
  }
  const { subplan: build, isBroadcast, name } = await builder.buildSide(buildSide.subplan, keys[1]);
  if (isBroadcast)
    return { probe, build, strategy: `by broadcast, as ${name} writes at most ${formatBytes(broadcastSize)}` };
  const reason =
    broadcastSize > 0 ? `as ${name} writes more than ${formatBytes(broadcastSize)}` : 'since broadcasting is off';
  return { probe: await builder.hashPartition(probe, keys[0]), build, strategy: `by repartition, ${reason}` };
}

/**
 * NOT IN is unknown, and so drops a row, if the subquery has any rows and either the value or one of the keys is NULL.
 * Every task needs to know that of all the keys, and not only of its own.
 */
async function dropUnknown(
  builder: PlanBuilder,
  unmatched: Subplan,
  build: Subplan,
  { left, right }: Expression,
): Promise<Subplan> {
  const [value, key] = await builder.printAll([left, right] as Expression[]);
  const [rows, nulls] = ['rows', 'nulls'].map((name) => identifier(builder.newId(name)));
  const counts = selectFrom(
    build,
    `count(*) AS ${rows}, count(*) - count(${key}) AS ${nulls}`,
    '',
    'count the NULL keys',
  );
  const source = isSingleTask(counts) ? `(${counts.sql})` : await builder.share(counts);
  const isNone = (column: string): string => `(SELECT sum(${column}) = 0 FROM ${source})`;
  return selectFrom(unmatched, '*', `WHERE ${isNone(rows)} OR ((${value}) IS NOT NULL AND ${isNone(nulls)})`);
}
