import type { Stages } from '../engine/stage';
import type { Features } from '../features/feature-settings';
import { sum } from '../math/statistics';
import { InputError } from '../messages/errors';
import type { ReadingJob } from '../table/job-settings';
import { type RowCounts, reportRejectedRows } from '../table/rejected-rows';
import { dropSmallClasses } from './parse/class-sizes';
import { parseSources } from './parse/parse-sources';
import { leaveOutCopies } from './split/copies';
import type { SplitPlan } from './split/detection/plan-split';
import type { HeldOutRanges } from './split/held-out';
import { holdOutShares, NO_HOLD_OUT } from './split/test-size';
import { recount, splitAndCount } from './split-and-count';
import { type DatasetOptions, termsKey, type VectorisedDataset, vectoriseDataset } from './vectorised-dataset';

interface TrainingJob extends ReadingJob {
  readonly maxMalformedShare: number;
  readonly minClassSize?: number;
  readonly shards?: number;
  readonly testSize?: number;
  readonly folds?: number;
  readonly promote?: string;
}

/** The data set under the run's own split, with what parsing and splitting had to say. */
export interface PreparedDataset extends VectorisedDataset {
  readonly rowCounts: RowCounts;
  readonly heldOutRanges?: HeldOutRanges;
  readonly warnings: readonly string[];
  /** For each fold of a cross-validation, the stages that vectorise the same parsed rows under that fold's split. */
  readonly folds: readonly Stages<VectorisedDataset>[];
}

interface PrepareOptions extends Pick<DatasetOptions, 'purpose' | 'source' | 'requests'> {
  readonly terms: readonly Features['terms'][];
}

/** Parses and splits the rows, and builds a vocabulary and vectors for each distinct set of term settings. */
export function* prepareDataset(
  job: TrainingJob,
  { assignment, by, stockTexts, maxRowsWithoutRepeats = 0, possibleRows }: SplitPlan<unknown>,
  options: PrepareOptions,
): Stages<PreparedDataset> {
  const { purpose, source } = options;
  const { cells, multiLabel } = assignment.inputs;
  const termKeys = [...new Set(options.terms.map(termsKey))];
  const hasTest = job.test !== undefined;
  const holdOut = purpose === 'clusters' ? NO_HOLD_OUT : holdOutShares(hasTest ? 0 : job.testSize);
  const copyRanking = maxRowsWithoutRepeats > 0 && (hasTest ? 'test' : by?.isDetected && by.purpose);
  const { chunks: allChunks, warnings: parseWarnings } = yield* parseSources(assignment.sources, job, {
    holdOut,
    keepsFingerprints: Boolean(copyRanking),
    stockTexts,
    cells,
    multiLabel,
    sets: termKeys.map((termKey) => JSON.parse(termKey)),
    isRegression: purpose === 'numbers',
  });
  const sized = job.minClassSize
    ? yield* dropSmallClasses(allChunks, job.minClassSize, source)
    : { chunks: allChunks, notes: [] };
  const { chunks, notes } =
    copyRanking && sum(sized.chunks.map(({ rows }) => rows)) <= maxRowsWithoutRepeats
      ? yield* leaveOutCopies(sized.chunks, copyRanking)
      : { chunks: sized.chunks, notes: [] };
  const rowCounts = yield* reportRejectedRows(chunks, Math.min(1, job.maxMalformedShare / (job.sample ?? 1)));
  const trainChunks = chunks.filter(({ task }) => !task.isTest);
  if (trainChunks.every(({ rows }) => rows === 0)) {
    const advice = rowCounts.read === 0 && job.sample ? 'Raise --sample.' : 'See how it was read with "shoal inspect".';
    throw new InputError([`${source} has no rows that can be used.`, ...rowCounts.warnings, advice].join(' '));
  }

  const minDfsFor = (classCount: number): number[][] =>
    termKeys.map((termKey) => [
      ...new Set(
        options
          .requests(classCount)
          .flatMap(({ features: { terms, weighting } }) => (termsKey(terms) === termKey ? weighting.minDf : [])),
      ),
    ]);
  const isMultiLabel = multiLabel && true;
  const splitOptions = {
    hasTest,
    holdOut,
    purpose,
    source,
    possibleRows,
    isMultiLabel,
    by,
    folds: job.folds,
    isStable: job.promote === undefined ? undefined : true,
    seed: job.seed,
  };
  const { split, ...counted } = yield* splitAndCount(chunks, splitOptions, minDfsFor);
  const datasetOptions = { ...options, termKeys, isMultiLabel, seed: job.seed, shards: job.shards };
  const dataset = vectoriseDataset(chunks, split, counted, datasetOptions);
  return {
    ...dataset,
    rowCounts,
    heldOutRanges: split.heldOutRanges,
    notes: [...sized.notes, ...split.notes, ...notes, ...dataset.notes],
    warnings: [...rowCounts.warnings, ...parseWarnings, ...split.warnings],
    folds: split.folds.map(function* (fold, index) {
      return vectoriseDataset(
        trainChunks,
        fold,
        yield* recount(trainChunks, fold, minDfsFor, index + 1),
        datasetOptions,
      );
    }),
  };
}
