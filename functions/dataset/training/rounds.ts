import { decodeFrame, encodeFrame, type NamedArrays } from '../../engine/frame';
import { SCRATCH_KEYS } from '../../engine/scratch-keys';
import { FAN_IN, readObjects } from '../../engine/shuffle/partitions';
import { type Operation, type Stages, stage } from '../../engine/stage';
import type { Store } from '../../engine/stores/store';
import { indices } from '../../math/indices';
import { LEARNERS } from '../../models/registry';
import { type Fit, readTaskContext } from './fit';
import { learnShard, rowsCacheKey } from './learn-shard';

/*
 * Synchronous data-parallel training. In each round, every block of a model is trained on every shard, and the shards'
 * updates are combined by tree aggregation, as in Spark's RDD.treeAggregate:
 * https://spark.apache.org/docs/3.4.0/api/python/reference/api/pyspark.RDD.treeAggregate.html
 *
 * Where Spark takes a depth, Shoal has a fan-in: one level up to that many shards, and two beyond. Updates are
 * always combined in shard order, so floating-point results are reproducible.
 */

interface BlockRound {
  readonly fit: Fit;
  readonly round: number;
  readonly block: number;
}

const MAX_SMALL_UPDATE_WEIGHTS = 1e6;

/**
 * Trains one block of one fit on one shard. With a single shard there is nothing to combine, so it also finishes the
 * round. Returns the number of rows, and whether the block is fully trained.
 */
export const trainShard: Operation<BlockRound & { shard: number }, { rows: number; isDone: boolean }> = {
  name: 'learn',
  kind: 'train',
  size: ({ fit }) => LEARNERS[fit.learner].schedule(fit.problem).estimatedWork / fit.problem.shards,
  async run({ fit, round, block, shard }, { scratch }) {
    const { id, problem } = fit;
    const learner = LEARNERS[fit.learner];
    const [shared, previousState] = await Promise.all(
      [SCRATCH_KEYS.sharedState(id, round - 1, block), SCRATCH_KEYS.localState(id, round - 1, block, shard)].map(
        (key) => readPrevious(scratch, key, round),
      ),
    );
    const context = await readTaskContext(scratch, fit);
    const task = { problem, block, shard, round, ...context, shared, localState: previousState };
    const { update, localState, rowCount } = await learnShard(scratch, fit, task);
    if (round + 1 < learner.schedule(problem).rounds)
      await scratch.write(SCRATCH_KEYS.localState(id, round, block, shard), encodeFrame(localState));
    if (problem.shards === 1)
      return { rows: rowCount, isDone: await finishRound(scratch, { fit, round, block }, update, shared) };
    await scratch.write(SCRATCH_KEYS.update(id, round, block, shard), encodeFrame(update));
    return { rows: rowCount, isDone: false };
  },
};

/** The first level of the aggregation tree: combines the updates of one group of shards. */
export const combineGroup: Operation<BlockRound & { group: number }, null> = {
  name: 'combine',
  kind: 'reduce',
  growth: 'tasks',
  async run({ fit, round, block, group }, { scratch }) {
    const shards = indices(fit.problem.shards).slice(group * fanInOf(fit), (group + 1) * fanInOf(fit));
    const total = await combineUpdates(
      scratch,
      fit,
      shards.map((shard) => SCRATCH_KEYS.update(fit.id, round, block, shard)),
    );
    await scratch.write(SCRATCH_KEYS.combinedUpdate(fit.id, round, block, group), encodeFrame(total));
    return null;
  },
};

/** Combines a block's updates in shard order and finishes its round. Returns whether the block is fully trained. */
export const mergeUpdates: Operation<BlockRound, boolean> = {
  name: 'merge',
  kind: 'reduce',
  growth: 'none',
  async run(input, { scratch }) {
    const { fit, round, block } = input;
    const groups = groupCount(fit);
    const count = groups > 0 ? groups : fit.problem.shards;
    const keyOf = groups > 0 ? SCRATCH_KEYS.combinedUpdate : SCRATCH_KEYS.update;
    const total = await combineUpdates(
      scratch,
      fit,
      indices(count).map((index) => keyOf(fit.id, round, block, index)),
    );
    return finishRound(
      scratch,
      input,
      total,
      await readPrevious(scratch, SCRATCH_KEYS.sharedState(fit.id, round - 1, block), round),
    );
  },
};

/** An update takes one request to read, where a partition takes two, so twice as many fit if they are small. */
function fanInOf({ problem }: Fit): number {
  return problem.columns * problem.classes <= MAX_SMALL_UPDATE_WEIGHTS ? 2 * FAN_IN : FAN_IN;
}

/** Zero if the updates are merged in one level. */
export function groupCount(fit: Fit): number {
  return fit.problem.shards > fanInOf(fit) ? Math.ceil(fit.problem.shards / fanInOf(fit)) : 0;
}

async function combineUpdates(scratch: Store, fit: Fit, [first, ...rest]: readonly string[]): Promise<NamedArrays> {
  let total = decodeFrame(await scratch.read(first));
  for await (const frame of readObjects(scratch, rest))
    total = LEARNERS[fit.learner].combine(total, decodeFrame(frame));
  return total;
}

/** Trains all the fits in parallel, for as many rounds as the slowest needs. */
export function* trainFits(name: string, fits: readonly Fit[]): Stages<void> {
  // Fits that use the same rows are adjacent within each shard, so a lane's next task often finds them cached.
  let unfinished = fits
    .toSorted((a, b) => Number(rowsCacheKey(a) > rowsCacheKey(b)) - Number(rowsCacheKey(a) < rowsCacheKey(b)))
    .flatMap((fit) => indices(LEARNERS[fit.learner].schedule(fit.problem).blocks).map((block) => ({ fit, block })));
  for (let round = 0; unfinished.length > 0; round++) {
    const suffix = round === 0 ? '' : `-${round + 1}`;
    const blocks = unfinished.map((fitBlock) => ({ ...fitBlock, round }));
    const tasks = blocks.flatMap((block) =>
      indices(block.fit.problem.shards).map((shard) => ({ ...block, shard, blockRound: block })),
    );
    tasks.sort((a, b) => a.shard - b.shard);
    const outputs = yield* stage(
      `${name}${suffix}`,
      trainShard,
      tasks.map(({ blockRound, ...task }) => task),
    );
    const rowsByBlock = new Map<BlockRound, number>();
    for (const [index, { blockRound }] of tasks.entries())
      rowsByBlock.set(blockRound, (rowsByBlock.get(blockRound) ?? 0) + outputs[index].rows);
    for (const [{ fit }, rows] of rowsByBlock) checkTrainedRows(fit, rows);
    const shardedBlocks = blocks.filter(({ fit }) => fit.problem.shards > 1);
    yield* stage(
      `${name}-combine${suffix}`,
      combineGroup,
      shardedBlocks.flatMap((block) => indices(groupCount(block.fit)).map((group) => ({ ...block, group }))),
    );
    const isDoneAfterMerge = yield* stage(`${name}-merge${suffix}`, mergeUpdates, shardedBlocks);
    const finished = new Set([
      ...tasks.filter((_, index) => outputs[index].isDone).map(({ blockRound }) => blockRound),
      ...shardedBlocks.filter((_, index) => isDoneAfterMerge[index]),
    ]);
    unfinished = blocks.filter((block) => !finished.has(block));
  }
}

async function finishRound(
  scratch: Store,
  { fit, round, block }: BlockRound,
  total: NamedArrays,
  previous?: NamedArrays,
): Promise<boolean> {
  const learner = LEARNERS[fit.learner];
  const shared = learner.finishRound(total, fit.problem, previous);
  const isLast = round + 1 >= learner.schedule(fit.problem).rounds || learner.hasConverged?.(shared) === true;
  await scratch.write(SCRATCH_KEYS.sharedState(fit.id, isLast ? 'last' : round, block), encodeFrame(shared));
  return isLast;
}

function checkTrainedRows({ id, set, sample }: Fit, rows: number): void {
  if (sample === undefined && rows !== set.documents)
    throw new Error(`The run cannot account for its rows: "${id}" was given ${rows} of ${set.documents}.`);
}

async function readPrevious(scratch: Store, key: string, round: number): Promise<NamedArrays | undefined> {
  return round === 0 ? undefined : decodeFrame(await scratch.read(key));
}
