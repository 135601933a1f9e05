import type { Stages } from '../engine/stage';
import type { Features } from '../features/feature-settings';
import { sum } from '../math/statistics';
import { InputError } from '../messages/errors';
import type { Hyperparameters } from '../models/hyperparameter-specs';
import type { SetSize } from '../models/model';
import type { LearnerName } from '../models/registry';
import { LEARNERS } from '../models/registry';
import { encodeChunks } from './embeddings/encode';
import type { ParsedChunk } from './parse/parse-chunk';
import { shardCount, shardsOfLearner } from './shard-counts';
import { shuffleRows } from './shards';
import { SOURCES } from './sources/registry';
import type { SideCounts } from './split/split-rows';
import { isTrained } from './split/split-warnings';
import type { CountedRows } from './split-and-count';
import { planShuffle } from './storage/shuffled-rows';
import type { TermSet } from './storage/term-set';
import type { Fit } from './training/fit';
import { trainFits } from './training/rounds';
import { onSample, type SplitChunks } from './training/row-sampling';
import type { VocabularySummary } from './vocabulary/build-vocabulary';

/** The vectorised rows under one split, ready for training. The training rows are `fit` plus `validation`. */
export interface VectorisedDataset extends SideCounts, SplitChunks {
  readonly targetMean: number;
  readonly hasNegatives: boolean;
  /** By term set. */
  readonly vocabularies: readonly VocabularySummary[];
  readonly notes: readonly string[];
  /** `features` must be one of those in the `DatasetOptions`. */
  termSetOf(features: Features): TermSet;
  /** Describes a fit on all the training rows. `features` must be one of those in the `DatasetOptions`. */
  createFit(name: string, learner: LearnerName, features: Features, settings: Hyperparameters): Fit;
  /** Encodes the texts, shuffles the rows into shards and trains the sources. Run it once, before any fit. */
  prepare(): Stages<void>;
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
  requests(classCount: number): readonly FitRequest[];
}

/** Features that a job needs, and what it will train on them. */
interface FitRequest {
  readonly features: Features;
  readonly learner?: LearnerName;
}

/** Rows are dealt at random, so with fewer a shard might get none. */
const MIN_SHARD_ROWS = 16;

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
  const { purpose, isMultiLabel, source, termKeys, seed } = options;
  const classCount = classes.filter(isTrained).length;
  const requests = options.requests(classCount);
  const documents = fit + validation;
  const requestedShards = options.shards && Math.min(options.shards, Math.ceil(documents / MIN_SHARD_ROWS));
  const sizeOf = (features: Features): SetSize => {
    const summary = summaries[termKeys.indexOf(termsKey(features.terms))];
    const { terms, entries } = termCountsOf(summary, features, source);
    const { cells } = summary;
    const { dimensions } = features.source;
    return {
      columns: dimensions ? cells.terms + dimensions : terms,
      firstTextColumn: cells.terms + (dimensions ?? 0),
      entries: dimensions ? cells.entries + dimensions * documents : entries,
      classes: classCount,
      isRegression: purpose === 'numbers',
      isMultiLabel,
      rows: documents,
      seed,
      classWeights: Array(classCount).fill(1),
    };
  };
  const requestsOf = (index: number): FitRequest[] =>
    requests.filter(({ features }) => termsKey(features.terms) === termKeys[index]);
  // The fits of a term set share its shuffle, so they are all sharded by the largest.
  const shardsOf = (learner: LearnerName, index: number): number => {
    const { cells, byMinDf } = summaries[index];
    const sizes = requestsOf(index).map(({ features }) => ({ ...sizeOf(features), ...features.source }));
    const size = sizes.reduce((a, b) => (b.columns > a.columns ? b : a));
    const denseEntries = documents * Math.max(...sizes.map(({ dimensions = 0 }) => dimensions));
    const entries = cells.entries + denseEntries + Math.max(...Object.values(byMinDf).map((counts) => counts.entries));
    // Pooling words into dense rows copies them, so those never go in one task beyond its usual size.
    return Math.max(
      denseEntries && shardCount(entries, files.trainChunks, requestedShards),
      shardsOfLearner(learner, { ...size, entries }, files.trainChunks, requestedShards),
    );
  };
  const sets = summaries.map(({ index, partitions, floor, fold }): TermSet => {
    const counts = requestsOf(index).flatMap(({ learner }) =>
      learner ? { learner, shards: shardsOf(learner, index) } : [],
    );
    const { encoder, isSequence } = parsedChunks[0].task.sets[index];
    // Word vectors are trained on the sequences, whatever reads them.
    const isShuffled = counts.some(
      ({ learner, shards }) => shards > 1 && (isSequence || !LEARNERS[learner].isAdditive),
    );
    return {
      index,
      partitions,
      floor,
      fold,
      files,
      documents,
      hasTargets: purpose === 'numbers',
      encoder,
      shuffle: isShuffled ? planShuffle(Math.max(...counts.map(({ shards }) => shards)), files.trainChunks) : undefined,
    };
  });

  const createBaseFit = (name: string, learner: LearnerName, features: Features, settings: Hyperparameters): Fit => {
    const id = files.fold ? `fold-${files.fold}.${name}` : name;
    const set = sets[termKeys.indexOf(termsKey(features.terms))];
    const { terms } = termCountsOf(summaries[set.index], features, source);
    const shards = Math.min(shardsOf(learner, set.index), set.shuffle?.shards ?? files.trainChunks);
    return { id, learner, set, features, terms, problem: { ...sizeOf(features), settings, shards } };
  };
  const rowsByChunk = statistics.map(({ sideRows }) => sideRows);
  const { encoding } = parsedChunks[0].task;
  const chunks = { rowsByChunk, classes, parsedChunks, encodes: encoding !== undefined };
  const sampleOf = (whole: Fit, maxRows: number): Fit => onSample(whole, chunks, Math.min(fit, maxRows));
  const sourceKeyOf = (features: Features): string | undefined =>
    SOURCES[features.source.kind].training?.keyOf(features);
  const fitsByKey = new Map<string | undefined, Fit>();
  for (const { features } of requests) {
    const { training } = SOURCES[features.source.kind];
    const key = sourceKeyOf(features);
    if (training && !fitsByKey.has(key))
      fitsByKey.set(key, training.createFit(features, fitsByKey.size, { createFit: createBaseFit, sampleOf }));
  }
  const createFit: VectorisedDataset['createFit'] = (name, learner, features, settings) => ({
    ...createBaseFit(name, learner, features, settings),
    sourceFit: fitsByKey.get(sourceKeyOf(features)),
  });
  function* prepare(): Stages<void> {
    // Every fold reads the embeddings that the run's own split made.
    if (encoding && !files.fold) yield* encodeChunks(encoding, parsedChunks);
    const sourceFits = [...fitsByKey.values()];
    yield* shuffleRows(sets, rowsByChunk);
    yield* trainFits(sourceFits[0]?.learner, sourceFits);
  }
  const pruningNotes = sets.flatMap(({ floor }) =>
    floor ? [`Left out the terms that are in fewer than ${floor} rows, so that the vocabulary fits one function.`] : [],
  );
  const allowedShards = shardsOf('tree', 0);
  const shardNotes =
    allowedShards < (options.shards ?? 0)
      ? [
          `Trained over ${allowedShards} shards, the most that these rows and chunks can be partitioned into as random samples.`,
        ]
      : [];
  return {
    ...chunks,
    fit,
    validation,
    test,
    commonestLabels,
    vocabularies: summaries,
    notes: [...shardNotes, ...pruningNotes],
    targetMean: sum(statistics.map(({ targetSum }) => targetSum)) / documents,
    hasNegatives: statistics.some(({ hasNegatives }) => hasNegatives),
    termSetOf: ({ terms }) => sets[termKeys.indexOf(termsKey(terms))],
    createFit,
    prepare,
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
