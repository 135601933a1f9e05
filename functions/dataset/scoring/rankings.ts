import { readObjects } from '../../engine/shuffle/partitions';
import { type Operation, type Stages, stage } from '../../engine/stage';
import type { Store } from '../../engine/stores/store';
import { computing, reading } from '../../engine/work';
import {
  decodeRankings,
  encodeRankings,
  RANKING_RESOLUTION,
  type RankingMetrics,
  rankingMetrics,
} from '../../models/metrics/probability';
import { coarsen, mergeRankings, type Ranking } from '../../models/metrics/ranking';
import { outputCount } from '../../models/model';
import { computeSplit } from '../split/split-rows';

// Each scoring task has a ranking for each class. A few travel in the tasks' receipts, which saves a wave. More go
// through scratch to a reducer.

/** Base64, or the scratch key of the same bytes. */
export type TaskRankings = { readonly encoded: string } | { readonly key: string };

/** For one model. A ranking takes up to about 15 KB. */
const MAX_RANKINGS_IN_RECEIPTS = 300;
/** The bins that a reducer holds, for all the classes and for any one. */
const MAX_BINS = 2 ** 23;
const MAX_BINS_PER_CLASS = 2 ** 15;

export function rankingsFitReceipts(tasks: number, classes: number): boolean {
  return tasks * (classes === 2 ? 1 : classes) <= MAX_RANKINGS_IN_RECEIPTS;
}

/** About what one task's rankings come to. */
export function rankingBytes(classes: number): number {
  return 11_000 * outputCount({ classes });
}

/** The rankings of a task that is only simulated. */
export function emptyRankings(key?: string): TaskRankings {
  return key === undefined ? { encoded: Buffer.from(encodeRankings([])).toString('base64') } : { key };
}

/** With no `key`, they go in the receipt. */
export async function passRankings(scratch: Store, rankings: readonly Ranking[], key?: string): Promise<TaskRankings> {
  const bytes = encodeRankings(rankings);
  if (key === undefined) return { encoded: Buffer.from(bytes).toString('base64') };
  await scratch.write(key, [bytes]);
  return { key };
}

export const mergeTaskRankings: Operation<readonly string[], RankingMetrics> = {
  name: 'merge-rankings',
  kind: 'reduce',
  async run(keys, { scratch }) {
    let merged: Ranking[] = [];
    for await (const bytes of readObjects(scratch, keys)) {
      merged = decodeRankings(bytes).map((ranking, slot, { length: classes }) => {
        const both = slot < merged.length ? mergeRankings([merged[slot], ranking]) : ranking;
        const isLarge = both.scores.length > Math.min(MAX_BINS_PER_CLASS, MAX_BINS / classes);
        return isLarge ? coarsen(both, RANKING_RESOLUTION / 2) : both;
      });
    }
    return rankingMetrics(merged);
  },
  work({ length }, run) {
    const bytes = length * rankingBytes(run.tasksOf(computeSplit)[0].output.classes.length);
    return [reading(length, bytes), computing(bytes, 30)];
  },
  simulate: () => ({}),
};

/** The ranking metrics of each model, from those of its tasks. */
export function* summariseRankings(byModel: readonly (readonly TaskRankings[])[]): Stages<RankingMetrics[]> {
  const keysByModel = byModel.map((tasks) => tasks.flatMap((task) => ('key' in task ? task.key : [])));
  const reduced = yield* stage(
    'merge-rankings',
    mergeTaskRankings,
    keysByModel.filter(({ length }) => length > 0),
  );
  let next = 0;
  return byModel.map((tasks, model) => {
    if (keysByModel[model].length > 0) return reduced[next++];
    const byTask = tasks.flatMap((task) =>
      'encoded' in task ? [decodeRankings(Buffer.from(task.encoded, 'base64'))] : [],
    );
    return rankingMetrics((byTask[0] ?? []).map((_, slot) => mergeRankings(byTask.map((rankings) => rankings[slot]))));
  });
}
