import { detachArrays, type NamedArrays } from '../../engine/frame';
import type { Store } from '../../engine/stores/store';
import { withThreadTeam } from '../../engine/thread-team';
import type { Vectors } from '../../features/vectors';
import type { TrainingTask } from '../../models/model';
import { LEARNERS } from '../../models/registry';
import type { Arena } from '../../wasm/arena';
import { readShard, shardBatches } from '../shards';
import { SOURCES } from '../sources/registry';
import { type Fit, readSource } from './fit';
import { withShard } from './shard-cache';

interface ShardOutput {
  readonly update: NamedArrays;
  readonly localState: NamedArrays;
  readonly rowCount: number;
}

/** Loads and weighs a shard's rows, and runs the learner on them, a batch at a time. */
export async function learnShard(scratch: Store, fit: Fit, task: Omit<TrainingTask, 'rows'>): Promise<ShardOutput> {
  const learner = LEARNERS[fit.learner];
  const batches = shardBatches(fit, task.shard, scratch.isLocal);
  const startedAt = performance.now();
  let output: ShardOutput | undefined;
  for (const [index, batch] of batches.entries()) {
    const load = async (arena: Arena): Promise<Vectors> => {
      const [source, counts] = await Promise.all([readSource(scratch, fit), readShard(scratch, fit, batch, arena)]);
      return SOURCES[source.kind].weighter(fit.features.weighting, source, arena)(counts, true);
    };
    const { update: partialUpdate, rowCount = 0 } = output ?? {};
    const learn = (rows: Vectors): ShardOutput => {
      const { update, localState = {} } = withThreadTeam(
        (parallelFor) => learner.learn({ ...task, rows, partialUpdate, parallelFor }),
        startedAt,
      );
      return {
        update: detachArrays(update),
        localState: detachArrays(localState),
        rowCount: rowCount + rows.labels.length,
      };
    };
    const key = scratch.address(`${task.shard}/${index}/${batches.length}/${rowsCacheKey(fit)}`);
    output = await withShard(key, load, learn);
  }
  return output as ShardOutput;
}

/** Equal for fits whose shards hold the same values. `terms` already reflects `minDf` and `maxTerms`. */
export function rowsCacheKey({ set, sample, terms, features, sourceFit, problem }: Fit): string {
  const { minDf, maxTerms, scaling, ...weighting } = features.weighting;
  return JSON.stringify([
    set.fold,
    set.index,
    sample,
    problem.shards,
    terms,
    weighting,
    problem.firstTextColumn > 0 && scaling,
    sourceFit?.id,
  ]);
}
