import type { Stages } from '../engine/stage';
import type { Features } from '../features/feature-settings';
import { sum } from '../math/statistics';
import { InputError } from '../messages/errors';
import type { Hyperparameters } from '../models/hyperparameter-specs';
import type { LearnerName } from '../models/registry';
import { LEARNERS } from '../models/registry';
import { encodeChunks } from './embeddings/encode';
import type { ParsedChunk } from './parse/parse-chunk';
import { fitsOneTask, shardCount, shuffleShards } from './shards';
import { SOURCES } from './sources/registry';
import type { SideCounts } from './split/split-rows';
import { isTrained } from './split/split-warnings';
import type { CountedRows } from './split-and-count';
import type { TermSet } from './storage/load-rows';
import type { Fit } from './training/fit';
import { trainFits } from './training/rounds';
import { onSample, type SplitChunks } from './training/row-sampling';
import type { VocabularySummary } from './vocabulary/build-vocabulary';

/** The vectorised rows under one split, ready for training. The training rows are `fit` plus `validation`. */
export interface VectorisedDataset extends SideCounts, SplitChunks {
  readonly targetMean: number;
  readonly hasNegatives: boolean;
  readonly notes: readonly string[];
  /** `features` must be one of those in the `DatasetOptions`. */
  termSetOf(features: Features): TermSet;
  /** Describes a fit on all the training rows. `features` must be one of those in the `DatasetOptions`. */
  createFit(name: string, learner: LearnerName, features: Features, settings: Hyperparameters): Fit;
  /** Encodes the texts, shuffles the rows into shards and trains the sources, as far as these fits need. Run it once. */
  prepareFor(fits: readonly Fit[]): Stages<void>;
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

/** Sizes the shards, and describes the fits. */
export function vectoriseDataset(
  parsedChunks: readonly ParsedChunk[],
  { classes, fit, validation, test, commonestLabels }: SideCounts,
  { summaries, files, statistics }: CountedRows,
  options: DatasetOptions,
): VectorisedDataset {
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
      encoder: parsedChunks[0].task.sets[index].encoder,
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
  const rowsByChunk = statistics.map(({ sideRows }) => sideRows);
  const { encoding } = parsedChunks[0].task;
  const chunks = { rowsByChunk, classes, parsedChunks, encodes: encoding !== undefined };
  const sampleOf = (whole: Fit, maxRows: number): Fit => onSample(whole, chunks, Math.min(fit, maxRows));
  const sourceKeyOf = (features: Features): string | undefined =>
    SOURCES[features.source.kind].training?.keyOf(features);
  const fitsByKey = new Map<string | undefined, Fit>();
  for (const features of requestedFeatures) {
    const { training } = SOURCES[features.source.kind];
    const key = sourceKeyOf(features);
    if (training && !fitsByKey.has(key))
      fitsByKey.set(key, training.createFit(features, fitsByKey.size, { createFit: createBaseFit, sampleOf }));
  }
  const createFit: VectorisedDataset['createFit'] = (name, learner, features, settings) => ({
    ...createBaseFit(name, learner, features, settings),
    sourceFit: fitsByKey.get(sourceKeyOf(features)),
  });
  function* prepareFor(fits: readonly Fit[]): Stages<void> {
    // Every fold reads the embeddings that the run's own split made.
    if (encoding && !files.fold) yield* encodeChunks(encoding, parsedChunks);
    const sourceFits = [...fitsByKey.values()];
    yield* shuffleShards([...sourceFits, ...fits]);
    yield* trainFits(sourceFits[0]?.learner, sourceFits);
  }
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
    ...chunks,
    fit,
    validation,
    test,
    commonestLabels,
    notes: [...shardNotes, ...pruningNotes],
    targetMean: sum(statistics.map(({ targetSum }) => targetSum)) / documents,
    hasNegatives: statistics.some(({ hasNegatives }) => hasNegatives),
    termSetOf: ({ terms }) => sets[termKeys.indexOf(termsKey(terms))],
    createFit,
    prepareFor,
  };
}

function termCountsOf(
  { cells, byMinDf }: VocabularySummary,
  { terms: { encoder }, weighting: { minDf, maxTerms } }: Features,
  source: string,
): { terms: number; entries: number } {
  const text = byMinDf[minDf];
  const terms = cells.terms + Math.min(text.terms, maxTerms ?? Infinity);
  if (terms > 0 || encoder) return { terms, entries: cells.entries + text.entries };
  throw new InputError(
    minDf > 1
      ? `${source} has no term that is in ${minDf} of its training rows. Lower "minDf", or check that --text is the text.`
      : `${source} has no words to learn from in its training rows. Check that --text is the text.`,
  );
}
