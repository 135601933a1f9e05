import { decodeFrame, encodeFrame, type NamedArrays } from '../../engine/frame';
import { SCRATCH_KEYS } from '../../engine/scratch-keys';
import { FAN_IN, readObjects } from '../../engine/shuffle/partitions';
import { type Operation, type Stages, stage } from '../../engine/stage';
import type { Store } from '../../engine/stores/store';
import { computing, reading, type Work, writing } from '../../engine/work';
import { indices } from '../../math/indices';
import { blockStart, outputCount } from '../../models/model';
import { LEARNERS } from '../../models/registry';
import { shardLoadingWork } from '../shards';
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
const BYTES_PER_WEIGHT = Float32Array.BYTES_PER_ELEMENT;
/** A round of a linear model over shards makes this share of the passes that training in one task does. */
const LINEAR_ROUND_SHARE = 0.5;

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
    const [shared, previousState] = await Promise.all(
      [SCRATCH_KEYS.sharedState(id, round - 1, block), SCRATCH_KEYS.localState(id, round - 1, block, shard)].map(
        (key) => readPrevious(scratch, key, round),
      ),
    );
    const context = await readTaskContext(scratch, fit);
    const task = { problem, block, shard, round, ...context, shared, localState: previousState };
    const { update, localState, rowCount } = await learnShard(scratch, fit, task);
    if (!isLastRound(fit, round))
      await scratch.write(SCRATCH_KEYS.localState(id, round, block, shard), encodeFrame(localState));
    if (problem.shards === 1)
      return { rows: rowCount, isDone: await finishRound(scratch, { fit, round, block }, update, shared) };
    await scratch.write(SCRATCH_KEYS.update(id, round, block, shard), encodeFrame(update));
    return { rows: rowCount, isDone: false };
  },
  variant: ({ fit }) => fit.learner,
  // The shard is loaded again in each round, since Lambda need not give its lane the same instance.
  work({ fit, round, shard }, run) {
    const { trainsInPlace, schedule } = LEARNERS[fit.learner];
    const { rows, entries, shards } = fit.problem;
    const { rounds, estimatedWork, blocks } = schedule(fit.problem);
    const stateBytes = trainsInPlace ? (BYTES_PER_WEIGHT * rows * outputCount(fit.problem)) / shards / blocks : 0;
    const roundShare = rounds === 1 ? 1 : trainsInPlace ? LINEAR_ROUND_SHARE : 1 / rounds;
    return [
      ...shardLoadingWork(run, fit, shard),
      round > 0 ? reading(2, stateBytes + 2 * blockBytes(fit)) : {},
      computing(entries / shards, 12),
      computing((roundShare * estimatedWork) / shards, 4),
      writing(blockBytes(fit)),
      round + 1 < rounds ? writing(stateBytes) : {},
    ];
  },
  simulate({ fit, round, shard }) {
    const { rows, shards } = fit.problem;
    return {
      rows: blockStart(shard + 1, shards, rows) - blockStart(shard, shards, rows),
      isDone: shards === 1 && isLastRound(fit, round),
    };
  },
};

/** The first level of the aggregation tree: combines the updates of one group of shards. */
export const combineGroup: Operation<BlockRound & { group: number }, null> = {
  name: 'combine',
  kind: 'reduce',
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
  work: ({ fit }) => combiningWork(fit, fit.problem.shards / groupCount(fit)),
  simulate: () => null,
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
  work: ({ fit, round }) => combiningWork(fit, (groupCount(fit) || fit.problem.shards) + Math.min(1, round)),
  simulate: ({ fit, round }) => isLastRound(fit, round),
};

/** An update takes one request to read, where a partition takes two, so twice as many fit if they are small. */
function fanInOf({ problem }: Fit): number {
  return problem.columns * problem.classes <= MAX_SMALL_UPDATE_WEIGHTS ? 2 * FAN_IN : FAN_IN;
}

/** Zero if the updates are merged in one level. */
function groupCount(fit: Fit): number {
  return fit.problem.shards > fanInOf(fit) ? Math.ceil(fit.problem.shards / fanInOf(fit)) : 0;
}

async function combineUpdates(scratch: Store, fit: Fit, [first, ...rest]: readonly string[]): Promise<NamedArrays> {
  let total = decodeFrame(await scratch.read(first));
  for await (const frame of readObjects(scratch, rest))
    total = LEARNERS[fit.learner].combine(total, decodeFrame(frame));
  return total;
}

function combiningWork(fit: Fit, updates: number): Work[] {
  const bytes = blockBytes(fit);
  return [reading(updates, updates * bytes), computing(updates * bytes, 1), writing(2 * bytes)];
}

/** The size of a linear model's parameters, which stands for any other's in a forecast. */
export function parameterBytes({ problem }: Pick<Fit, 'problem'>): number {
  return BYTES_PER_WEIGHT * problem.columns * outputCount(problem);
}

function blockBytes(fit: Fit): number {
  return parameterBytes(fit) / LEARNERS[fit.learner].schedule(fit.problem).blocks;
}

function isLastRound({ learner, problem }: Fit, round: number): boolean {
  return round + 1 >= LEARNERS[learner].schedule(problem).rounds;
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
  const isLast = isLastRound(fit, round) || learner.hasConverged?.(shared) === true;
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
