import { detachArrays, type NamedArrays } from '../../engine/frame';
import type { Store } from '../../engine/stores/store';
import type { Arena } from '../../engine/wasm/arena';
import { withThreadTeam } from '../../engine/wasm/thread-team';
import type { Vectors } from '../../features/vectors';
import { createWeighter, type Weighter } from '../../features/weighting';
import type { TrainingTask } from '../../models/model';
import { LEARNERS } from '../../models/registry';
import { readShard, shardBatches } from '../shards';
import { type Fit, readFeatureSpace } from './fit';
import { withShard } from './shard-cache';

interface ShardOutput {
  readonly update: NamedArrays;
  readonly localState: NamedArrays;
  readonly rowCount: number;
}

/** Loads and weighs a shard's rows, and runs the learner on them. The updates of several batches are combined in order. */
export async function learnShard(scratch: Store, fit: Fit, task: Omit<TrainingTask, 'rows'>): Promise<ShardOutput> {
  const learner = LEARNERS[fit.learner];
  const learn = (rows: Vectors): ShardOutput => {
    const { update, localState = {} } = withThreadTeam((parallelFor) => learner.learn({ ...task, rows, parallelFor }));
    return { update: detachArrays(update), localState: detachArrays(localState), rowCount: rows.labels.length };
  };
  const batches = shardBatches(fit, task.shard);
  let weigh: Weighter | undefined;
  const learnBatch = (batch: number): Promise<ShardOutput> => {
    const load = async (arena: Arena): Promise<Vectors> => {
      weigh ??= createWeighter(fit.features.weighting, await readFeatureSpace(scratch, fit));
      return weigh(await readShard(scratch, fit, batches[batch], arena), true);
    };
    return withShard(scratch.address(`${task.shard}/${batch}/${batches.length}/${rowsCacheKey(fit)}`), load, learn);
  };
  let total = await learnBatch(0);
  for (let batch = 1; batch < batches.length; batch++) {
    const { update, rowCount } = await learnBatch(batch);
    total = { ...total, update: learner.combine(total.update, update), rowCount: total.rowCount + rowCount };
  }
  return total;
}

/** Equal for fits whose shards hold the same values. `terms` already reflects `minDf` and `maxTerms`. */
export function rowsCacheKey({ learner, set, sample, terms, features, embedding, problem }: Fit): string {
  const { minDf, maxTerms, scaling, ...weighting } = features.weighting;
  const sharding = problem.shards > 1 && [problem.shards, LEARNERS[learner].isAdditive];
  return JSON.stringify([
    set.fold,
    set.index,
    sample,
    sharding,
    terms,
    weighting,
    problem.firstTextColumn > 0 && scaling,
    embedding?.id,
  ]);
}
