import type { Stages } from '../engine/stage';
import type { Features } from '../features/feature-settings';
import { groupBy } from '../math/grouping';
import { sum } from '../math/statistics';
import { InputError } from '../messages/errors';
import type { Hyperparameters } from '../models/hyperparameter-specs';
import type { LearnerName } from '../models/registry';
import { LEARNERS } from '../models/registry';
import type { ParsedChunk } from './parse/parse-chunk';
import { fitsOneTask, shardCount, shuffleShards } from './shards';
import { SOURCES } from './sources/registry';
import type { SideCounts } from './split/split-rows';
import { isTrained } from './split/split-warnings';
import type { CountedRows } from './split-and-count';
import type { TermSet } from './storage/load-rows';
import type { Fit } from './training/fit';
import { trainFits } from './training/rounds';
import type { VocabularySummary } from './vocabulary/build-vocabulary';

/** The vectorised rows under one split, ready for training. The training rows are `fit` plus `validation`. */
export interface VectorisedDataset extends SideCounts {
  /** For each chunk, its row counts indexed by FIT, VALIDATION and TEST. */
  readonly rowsByChunk: readonly (readonly number[])[];
  readonly targetMean: number;
  readonly parsedChunks: readonly ParsedChunk[];
  readonly hasNegatives: boolean;
  readonly notes: readonly string[];
  /** Describes a fit on all the training rows. `features` must be one of those in the `DatasetOptions`. */
  createFit(name: string, learner: LearnerName, features: Features, settings: Hyperparameters): Fit;
  /** Shuffles the rows into shards, if any of these fits needs it. Run it once, before they are trained. */
  shuffleFor(fits: readonly Fit[]): Stages<void>;
}

export interface DatasetOptions {
  readonly purpose: 'classes' | 'numbers' | 'clusters';
  readonly isMultiLabel?: boolean;
  /** The input's name in messages. */
  readonly source: string;
  /** The `termsKey` of each term set. */
  readonly termKeys: readonly string[];
  readonly seed: number;
  readonly shards?: number;
  /** A callback, because the weighting can depend on the number of classes. */
  features(classCount: number): readonly Features[];
}

export function termsKey(terms: Features['terms']): string {
  return JSON.stringify(terms);
}

/** Sizes the shards, and runs the stages of the sources. */
export function* vectoriseDataset(
  parsedChunks: readonly ParsedChunk[],
  { classes, fit, validation, test, commonestLabels }: SideCounts,
  { summaries, files, statistics }: CountedRows,
  options: DatasetOptions,
): Stages<VectorisedDataset> {
  const { purpose, isMultiLabel, source, termKeys, seed, shards: requestedShards } = options;
  const classCount = classes.filter(isTrained).length;
  const requestedFeatures = options.features(classCount);
  const documents = fit + validation;
  const sets = summaries.map(
    ({ index, partitions, floor, fold }): TermSet => ({
      index,
      partitions,
      floor,
      fold,
      files,
      documents,
      hasTargets: purpose === 'numbers',
    }),
  );
  const shardsBySet = termKeys.map((termKey, index) => {
    const features = requestedFeatures.filter(({ terms }) => termsKey(terms) === termKey);
    const { cells, byMinDf } = summaries[index];
    const denseEntries = documents * Math.max(...features.map(({ source }) => source.dimensions ?? 0));
    const entries = cells.entries + denseEntries + Math.max(...Object.values(byMinDf).map((counts) => counts.entries));
    return shardCount(entries, files.trainChunks, requestedShards);
  });

  const createBaseFit = (name: string, learner: LearnerName, features: Features, settings: Hyperparameters): Fit => {
    const id = files.fold ? `fold-${files.fold}.${name}` : name;
    const index = termKeys.indexOf(termsKey(features.terms));
    const { terms, entries } = termCountsOf(summaries[index], features, source);
    const { cells } = summaries[index];
    const { dimensions } = features.source;
    const size = dimensions
      ? {
          columns: cells.terms + dimensions,
          firstTextColumn: cells.terms + dimensions,
          entries: cells.entries + dimensions * documents,
        }
      : { columns: terms, firstTextColumn: cells.terms, entries };
    const problem = {
      ...size,
      classes: classCount,
      isRegression: purpose === 'numbers',
      isMultiLabel,
      settings,
      rows: documents,
      shards: LEARNERS[learner].isAdditive ? Math.min(shardsBySet[index], files.trainChunks) : shardsBySet[index],
      seed,
      classWeights: Array(classCount).fill(1),
    };
    const isWhole = requestedShards === undefined && !dimensions && fitsOneTask(learner, problem);
    return { id, learner, set: sets[index], features, terms, problem: isWhole ? { ...problem, shards: 1 } : problem };
  };
  const sourceFits: Fit[] = [];
  function* train(name: string, fits: readonly Fit[]): Stages<void> {
    yield* shuffleShards(`vectorise-${name}`, fits, sourceFits);
    sourceFits.push(...fits);
    yield* trainFits(name, fits);
  }
  const completions = new Map<string, (fit: Fit) => Fit>();
  for (const [kind, features] of groupBy(requestedFeatures, (each) => each.source.kind)) {
    const { prepare } = SOURCES[kind];
    if (prepare) completions.set(kind, yield* prepare(features, { createFit: createBaseFit, train }));
  }
  const createFit: VectorisedDataset['createFit'] = (name, learner, features, settings) => {
    const fit = createBaseFit(name, learner, features, settings);
    return completions.get(features.source.kind)?.(fit) ?? fit;
  };
  const pruningNotes = sets.flatMap(({ floor }) =>
    floor ? [`Left out the terms that are in fewer than ${floor} rows, so that the vocabulary fits one function.`] : [],
  );
  const isCapped = shardsBySet.some((shards) => shards < (requestedShards ?? 0));
  const shardNotes = isCapped
    ? [
        `Trained over ${shardsBySet[0]} shards, the most that this many chunks can be partitioned into as random samples.`,
      ]
    : [];
  return {
    classes,
    fit,
    validation,
    test,
    commonestLabels,
    notes: [...shardNotes, ...pruningNotes],
    rowsByChunk: statistics.map(({ sideRows }) => sideRows),
    targetMean: sum(statistics.map(({ targetSum }) => targetSum)) / documents,
    parsedChunks,
    hasNegatives: statistics.some(({ hasNegatives }) => hasNegatives),
    createFit,
    shuffleFor: (fits) => shuffleShards('vectorise', fits, sourceFits),
  };
}

function termCountsOf(
  { cells, byMinDf }: VocabularySummary,
  { weighting: { minDf, maxTerms } }: Features,
  source: string,
): { terms: number; entries: number } {
  const text = byMinDf[minDf];
  const terms = cells.terms + Math.min(text.terms, maxTerms ?? Infinity);
  if (terms > 0) return { terms, entries: cells.entries + text.entries };
  throw new InputError(
    minDf > 1
      ? `${source} has no term that is in ${minDf} of its training rows. Lower "minDf", or check that --text is the text.`
      : `${source} has no words to learn from in its training rows. Check that --text is the text.`,
  );
}
