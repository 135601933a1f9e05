/**
 * Several labels by binary relevance: one binary model for each label, trained on the same rows. This is scikit-learn's
 * `OneVsRestClassifier` on a label indicator matrix. See github.com/scikit-learn/scikit-learn, sklearn/multiclass.py.
 *
 * A block is some of the labels. Each label's arrays are named with its number as a prefix, so the binary model's own
 * rounds over shards carry over unchanged.
 */

import type { NamedArrays } from '../engine/frame';
import { inArena } from '../features/vectors';
import { indices } from '../math/indices';
import { blockStart, type Model, type ModelShape, type TrainingProblem } from './model';

/** The work that makes a task long enough to be worth loading the rows for. */
const WORK_PER_BLOCK = 5e7;
const MAX_BLOCKS = 32;

/** Lets a model of one block, whose updates are sums, also train on several labels. */
export function withOneVsRest(binary: Model): Model {
  const blockCount = (problem: TrainingProblem): number => {
    const work = (problem.classes * binary.schedule(asBinary(problem)).estimatedWork) / problem.shards;
    return Math.max(1, Math.min(problem.classes, MAX_BLOCKS, Math.round(work / WORK_PER_BLOCK)));
  };
  return {
    ...binary,
    supportsMultiLabel: true,
    schedule(problem) {
      if (!problem.isMultiLabel) return binary.schedule(problem);
      const { rounds, estimatedWork } = binary.schedule(asBinary(problem));
      const blocks = blockCount(problem);
      return { blocks, rounds, estimatedWork: (estimatedWork * problem.classes) / blocks };
    },
    learn(task) {
      const { problem, rows, block, labelSets } = task;
      if (!problem.isMultiLabel || labelSets === undefined) return binary.learn(task);
      const [start, end] = [block, block + 1].map((edge) => blockStart(edge, blockCount(problem), problem.classes));
      const shared = task.shared && splitByLabel(task.shared);
      const localStates = task.localState && splitByLabel(task.localState);
      const partialUpdates = task.partialUpdate && splitByLabel(task.partialUpdate);
      const labels = indices(end).slice(start);
      const outputs = labels.map((label) => {
        const hasLabel = Uint16Array.from(labelSets, (set) => Number(set.includes(label)));
        return binary.learn({
          ...task,
          problem: asBinary(problem),
          block: 0,
          rows: { ...rows, labels: rows.labels.map((set) => hasLabel[set]) },
          shared: shared?.get(label),
          localState: localStates?.get(label),
          partialUpdate: partialUpdates?.get(label),
        });
      });
      return {
        update: joinByLabel(labels.map((label, index) => [label, outputs[index].update])),
        localState: joinByLabel(labels.map((label, index) => [label, outputs[index].localState ?? {}])),
      };
    },
    finishRound(total, problem, previous) {
      if (!problem.isMultiLabel) return binary.finishRound(total, problem, previous);
      const before = previous && splitByLabel(previous);
      return joinByLabel(
        [...splitByLabel(total)].map(([label, update]) => [
          label,
          binary.finishRound(update, asBinary(problem), before?.get(label)),
        ]),
      );
    },
    assemble(blocks, problem) {
      if (!problem.isMultiLabel) return binary.assemble(blocks, problem);
      const byLabel = blocks.flatMap((block) => [...splitByLabel(block)]);
      return joinByLabel(byLabel.map(([label, shared]) => [label, binary.assemble([shared], asBinary(problem))]));
    },
    scorer(parameters, shape, arena) {
      if (!shape.isMultiLabel) return binary.scorer(parameters, shape, arena);
      const { classes } = shape;
      const byLabel = splitByLabel(parameters);
      const scorers = indices(classes).map((label) =>
        binary.scorer(byLabel.get(label) as NamedArrays, asBinary(shape), arena),
      );
      return (source) => {
        const rows = inArena(source, arena);
        const scores = new Float64Array(rows.labels.length * classes);
        for (const [label, score] of scorers.entries()) {
          arena.scoped(() => {
            const pairs = score(rows);
            for (let row = 0; row < rows.labels.length; row++)
              scores[row * classes + label] = pairs[2 * row + 1] - pairs[2 * row];
          });
        }
        return scores;
      };
    },
  };
}

function asBinary<Shape extends ModelShape>(shape: Shape): Shape {
  return { ...shape, classes: 2, classWeights: [1, 1], isMultiLabel: false };
}

function joinByLabel(byLabel: readonly (readonly [label: number, arrays: NamedArrays])[]): NamedArrays {
  return Object.fromEntries(
    byLabel.flatMap(([label, arrays]) => Object.entries(arrays).map(([name, array]) => [`${label}.${name}`, array])),
  );
}

function splitByLabel(arrays: NamedArrays): Map<number, NamedArrays> {
  const byLabel = new Map<number, NamedArrays>();
  for (const [key, array] of Object.entries(arrays)) {
    const [label, name] = key.split('.');
    byLabel.set(Number(label), { ...byLabel.get(Number(label)), [name]: array });
  }
  return byLabel;
}
