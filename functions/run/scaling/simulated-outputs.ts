import { parse } from '../../dataset/parse/parse-chunk';
import { mergeTaskRankings } from '../../dataset/scoring/rankings';
import { vectorise } from '../../dataset/shards';
import { findCopies } from '../../dataset/split/copies';
import { probeSplit } from '../../dataset/split/detection/probe';
import { regroup } from '../../dataset/split/regroup';
import { computeSplit } from '../../dataset/split/split-rows';
import { tallyChunks } from '../../dataset/split/tallies';
import type { Fit } from '../../dataset/training/fit';
import { combineGroup, mergeUpdates, trainShard } from '../../dataset/training/rounds';
import { modelPath, saveModel } from '../../dataset/training/save-model';
import { mergeGroup, mergeTerms, pruneTerms } from '../../dataset/vocabulary/term-merging';
import type { Operation } from '../../engine/stage';
import { weighBlend } from '../../jobs/train/blend';
import { evaluate } from '../../jobs/train/evaluation';
import { exportFeatures } from '../../jobs/train/export-features';
import { trainAndValidate, type ValidateInput, type ValidateOutput, validate } from '../../jobs/train/validation';
import { encodeRankings } from '../../models/metrics/probability';
import { emptyErrorSums } from '../../models/metrics/regression';
import { blockStart } from '../../models/model';
import { LEARNERS } from '../../models/registry';
import type { NamedTask, RecordedTask } from './job-trace';
import type { SimulatedData } from './simulated-data';

const NO_RANKINGS = Buffer.from(encodeRankings([])).toString('base64');

/** What a task of a training job would return. It is undefined for an operation that cannot be simulated. */
export type OutputSimulator = (task: NamedTask) => unknown;

/** Trials return the scores that they did in the `measured` run, so that the same hyperparameters are chosen. */
export function simulateOutputs(data: SimulatedData, measured: readonly RecordedTask[] = []): OutputSimulator {
  const isLastRound = ({ learner, problem }: Fit, round: number): boolean =>
    round + 1 >= LEARNERS[learner].schedule(problem).rounds;
  const measuredScores = new Map(
    measured
      .filter(({ operation }) => operation === validate.name || operation === trainAndValidate.name)
      .flatMap(({ input, output }) => {
        const outputs = [output].flat() as ValidateOutput[];
        return ([input].flat() as ValidateInput[]).map(({ fit }, index) => [fit.id, outputs[index]] as const);
      }),
  );
  const scoresOf = ({ fit }: ValidateInput): ValidateOutput =>
    measuredScores.get(fit.id) ?? {
      scores: [{ settings: fit.problem.settings, loss: 0, inverseTemperature: 1 }],
      best: 0,
      leaks: [],
    };
  const simulators = new Map([
    returns(parse, (input) => data.parse(input)),
    returns(probeSplit, () => ({ stockTexts: [] })),
    returns(findCopies, ({ suspects }) => suspects.map(() => 0)),
    returns(tallyChunks, ({ key }) => key),
    returns(computeSplit, () => {
      const classes = data
        .byClass(data.totalRows)
        .map(([label, [fit, validation, test]]) => ({ label, fit, validation, test }));
      const [fit, validation, test] = data.totalRows;
      return { classes, fit, validation, test, folds: [], notes: [], warnings: [] };
    }),
    returns(regroup, ({ chunk }) => ({ sideRows: data.sideRows[chunk], targetSum: 0, hasNegatives: false })),
    returns(mergeGroup, () => null),
    returns(mergeTerms, ({ layout: { index, partitions, groups }, minDfs }) =>
      data.vocabularyStats(index, partitions * groups, minDfs),
    ),
    returns(pruneTerms, ({ set, minDfs }) => data.vocabularyStats(set.index, set.partitions, minDfs, set.floor)),
    returns(vectorise, () => null),
    returns(trainShard, ({ fit, round, shard }) => ({
      rows: partSize(shard, fit.problem.shards, fit.problem.rows),
      isDone: fit.problem.shards === 1 && isLastRound(fit, round),
    })),
    returns(combineGroup, () => null),
    returns(mergeUpdates, ({ fit, round }) => isLastRound(fit, round)),
    returns(trainAndValidate, (trials) => trials.map(scoresOf)),
    returns(validate, scoresOf),
    returns(weighBlend, ({ trials }) => ({
      weights: trials.map(() => 1 / trials.length),
      score: { loss: 0, inverseTemperature: 1 },
    })),
    returns(saveModel, ({ fit }) => ({ path: modelPath(fit), sha256: '' })),
    returns(evaluate, ({ part, parts, rows, rankingsKey: key }) => ({
      sums: { rows: partSize(part, parts, rows), errors: emptyErrorSums() },
      rankings: key === undefined ? { encoded: NO_RANKINGS } : { key },
      blockLosses: [],
      baseline: { errors: emptyErrorSums(), matches: 0 },
    })),
    returns(mergeTaskRankings, () => ({})),
    returns(exportFeatures, () => null),
  ]);
  return ({ operation, input }) => simulators.get(operation)?.(input as never);
}

/** Ties a simulated output to the types of its operation. */
function returns<Input, Output>(
  { name }: Operation<Input, Output>,
  outputOf: (input: Input) => NoInfer<Output>,
): [string, (input: never) => unknown] {
  return [name, outputOf];
}

function partSize(part: number, parts: number, count: number): number {
  return blockStart(part + 1, parts, count) - blockStart(part, parts, count);
}
