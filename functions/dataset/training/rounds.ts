import pMap from 'p-map';
import { PREFERRED_LANES } from '../../engine/dispatch';
import { decodeFrame, encodeFrame, type NamedArrays } from '../../engine/frame';
import { SCRATCH_KEYS } from '../../engine/scratch-keys';
import { READ_AHEAD, readObjects, readPartitions, writePartitions } from '../../engine/shuffle/partitions';
import { type Operation, type Stages, stage } from '../../engine/stage';
import type { Store } from '../../engine/stores/store';
import { computing, reading, type Work, writing } from '../../engine/work';
import { concatField } from '../../math/arrays';
import { indices } from '../../math/indices';
import { addArrays, blockStart, outputCount } from '../../models/model';
import { LEARNERS } from '../../models/registry';
import { shardLoadingWork } from '../shards';
import { type Fit, readTaskContext } from './fit';
import { learnShard, rowsCacheKey } from './learn-shard';

/*
 * Synchronous data-parallel training. In each round, every block of a model is trained on every shard, and the shards'
 * updates are combined in shard order, so floating-point results are reproducible.
 */

interface BlockRound {
  readonly fit: Fit;
  readonly round: number;
  readonly block: number;
}

/** One reducer reads this much in the time that another wave would take. */
const MAX_MERGED_BYTES = 2 ** 28;
const BYTES_PER_RANGE = 2 ** 26;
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
    const key = SCRATCH_KEYS.update(id, round, block, shard);
    const ranges = cutRanges(update, rangeCount(fit)).map(encodeFrame);
    await (ranges.length > 0 ? writePartitions(scratch, key, ranges) : scratch.write(key, encodeFrame(update)));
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
      writing(shards > 1 ? updateBytes(fit) : blockBytes(fit)),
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

/** Sums one range of every shard's update. */
export const combineRange: Operation<BlockRound & { range: number }, null> = {
  name: 'combine',
  kind: 'reduce',
  async run({ range, ...input }, { scratch }) {
    const { fit, round, block } = input;
    const addresses = updateKeys(input).map((key) => ({ key, partition: range }));
    const total = await reduceFrames(readPartitions(scratch, addresses), addArrays);
    await scratch.write(SCRATCH_KEYS.combinedUpdate(fit.id, round, block, range), encodeFrame(total));
    return null;
  },
  work: ({ fit }) => combiningWork(2 * fit.problem.shards, fit.problem.shards, updateBytes(fit) / rangeCount(fit)),
  simulate: () => null,
};

/** Combines a block's updates, or joins their summed ranges, and finishes its round. Returns whether it is fully trained. */
export const mergeUpdates: Operation<BlockRound, boolean> = {
  name: 'merge',
  kind: 'reduce',
  growth: 'none',
  async run(input, { scratch }) {
    const { fit, round, block } = input;
    const ranges = indices(rangeCount(fit)).map((range) => SCRATCH_KEYS.combinedUpdate(fit.id, round, block, range));
    const total =
      ranges.length > 0
        ? joinRanges(
            await pMap(ranges, async (key) => decodeFrame(await scratch.read(key)), { concurrency: READ_AHEAD }),
          )
        : await reduceFrames(readObjects(scratch, updateKeys(input)), LEARNERS[fit.learner].combine ?? addArrays);
    const previous = await readPrevious(scratch, SCRATCH_KEYS.sharedState(fit.id, round - 1, block), round);
    return finishRound(scratch, input, total, previous);
  },
  work({ fit, round }) {
    const ranges = rangeCount(fit);
    const updates = (ranges > 0 ? 1 : fit.problem.shards) + Math.min(1, round);
    return combiningWork(ranges + updates, updates, updateBytes(fit));
  },
  simulate: ({ fit, round }) => isLastRound(fit, round),
};

function updateKeys({ fit, round, block }: BlockRound): string[] {
  return indices(fit.problem.shards).map((shard) => SCRATCH_KEYS.update(fit.id, round, block, shard));
}

/** How many reducers sum a block's updates, each taking a range of every array. Zero if they are not worth a wave. */
function rangeCount(fit: Fit): number {
  const bytes = fit.problem.shards * updateBytes(fit);
  const isDivided = bytes > MAX_MERGED_BYTES && !LEARNERS[fit.learner].combine;
  return isDivided ? Math.min(PREFERRED_LANES, Math.ceil(bytes / BYTES_PER_RANGE)) : 0;
}

function cutRanges(update: NamedArrays, count: number): NamedArrays[] {
  const cut = (array: NamedArrays[string], range: number): NamedArrays[string] =>
    array.subarray(blockStart(range, count, array.length), blockStart(range + 1, count, array.length));
  return indices(count).map((range) =>
    Object.fromEntries(Object.entries(update).map(([name, array]) => [name, cut(array, range)])),
  );
}

function joinRanges(ranges: readonly NamedArrays[]): NamedArrays {
  return Object.fromEntries(Object.keys(ranges[0]).map((name) => [name, concatField(ranges, name)]));
}

async function reduceFrames(
  frames: AsyncIterable<Uint8Array>,
  combine: typeof addArrays<NamedArrays>,
): Promise<NamedArrays> {
  let total: NamedArrays | undefined;
  for await (const frame of frames) total = total ? combine(total, decodeFrame(frame)) : decodeFrame(frame);
  return total as NamedArrays;
}

function combiningWork(requests: number, updates: number, bytes: number): Work[] {
  return [reading(requests, updates * bytes), computing(updates * bytes, 1), writing(bytes)];
}

/** An additive learner's sums are doubles, with one for each class. Dense layers have more weights than classes. */
function updateBytes(fit: Fit): number {
  const { isAdditive, weightsPerColumn } = LEARNERS[fit.learner];
  const { problem } = fit;
  const weights = weightsPerColumn?.(problem) ?? 0;
  return isAdditive || weights > problem.classes ? 2 * BYTES_PER_WEIGHT * problem.columns * weights : blockBytes(fit);
}

export function parameterBytes({ learner, problem }: Fit): number {
  return (
    LEARNERS[learner].schedule(problem).parameterBytes ?? BYTES_PER_WEIGHT * problem.columns * outputCount(problem)
  );
}

function blockBytes(fit: Fit): number {
  const { blocks, rounds, parameterBytes: treeBytes } = LEARNERS[fit.learner].schedule(fit.problem);
  // An update has all of a block's weights, but only the trees that its own task grew.
  return parameterBytes(fit) / blocks / (treeBytes ? rounds * fit.problem.shards : 1);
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
      combineRange,
      shardedBlocks.flatMap((block) => indices(rangeCount(block.fit)).map((range) => ({ ...block, range }))),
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
