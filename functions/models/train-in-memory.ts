import type { NamedArrays } from '../engine/frame';
import { indices } from '../math/indices';
import type { Learner, TrainingTask } from './model';

/** Trains every block of a model, in turn, on rows that are all in this task. */
export function trainInMemory(learner: Learner, task: Omit<TrainingTask, 'block' | 'shard' | 'round'>): NamedArrays {
  const { rows } = task;
  const problem = { ...task.problem, shards: 1, rows: rows.labels.length, entries: rows.columns.length };
  const { blocks, rounds } = learner.schedule(problem);
  const trained = indices(blocks).map((block) => {
    let shared: NamedArrays | undefined;
    let localState: NamedArrays | undefined;
    for (let round = 0; round < rounds && !(shared && learner.hasConverged?.(shared)); round++) {
      const output = learner.learn({ ...task, problem, block, shard: 0, round, shared, localState });
      shared = learner.finishRound(output.update, problem, shared);
      localState = output.localState;
    }
    return shared as NamedArrays;
  });
  return learner.assemble(trained, problem);
}
