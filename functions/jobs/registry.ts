import { encode } from '../dataset/embeddings/encode';
import { countLabels, sizeClasses } from '../dataset/parse/class-sizes';
import { parse } from '../dataset/parse/parse-chunk';
import { mergeTaskRankings } from '../dataset/scoring/rankings';
import { gatherTexts, scoreChunk } from '../dataset/scoring/score-chunks';
import { vectorise } from '../dataset/shards';
import { findCopies } from '../dataset/split/copies';
import { probeSplit } from '../dataset/split/detection/probe';
import { regroup } from '../dataset/split/regroup';
import { computeSplit } from '../dataset/split/split-rows';
import { tallyChunks } from '../dataset/split/tallies';
import { sampleTimes } from '../dataset/split/time-split';
import { combineRange, mergeUpdates, trainShard } from '../dataset/training/rounds';
import { saveModel } from '../dataset/training/save-model';
import { mergeGroup, mergeTerms, pruneTerms } from '../dataset/vocabulary/term-merging';
import { mixedOperation } from '../engine/concurrent-stages';
import type { Operation, Stages } from '../engine/stage';
import { TASK_KINDS } from '../engine/stage';
import type { Outcome } from '../report/outcomes';
import { scan } from '../table/full-scans';
import { gatherIds, matchIds } from '../table/label-join';
import { commitPart } from '../table/output/parts';
import { saveRejected } from '../table/rejected-rows';
import { unpack } from '../table/survey';
import { cluster } from './cluster/cluster';
import { profileChunk } from './cluster/cluster-profiles';
import { compare } from './compare/compare';
import { compareChunk } from './compare/compare-chunk';
import { inspect } from './inspect/inspect';
import { mapRows } from './mapreduce/mapper';
import { mapReduce } from './mapreduce/mapreduce';
import { reducePairs } from './mapreduce/reducer';
import { predict } from './predict/predict';
import type { Job } from './schema/job';
import { planQuery, runQueryStep, sql } from './sql/sql';
import { weighBlend } from './train/blend';
import { evaluate } from './train/evaluate-chunk';
import { exportFeatures } from './train/export-features';
import { compareHeldOut } from './train/held-out-comparison';
import { train } from './train/train';
import { trainAndValidate, validate } from './train/validation';

const READING_OPERATIONS = [unpack, scan, gatherIds, matchIds, parse, countLabels, sizeClasses, saveRejected];
const TRAINING_OPERATIONS = [
  probeSplit,
  findCopies,
  sampleTimes,
  tallyChunks,
  computeSplit,
  regroup,
  mergeGroup,
  mergeTerms,
  pruneTerms,
  vectorise,
  trainShard,
  combineRange,
  mergeUpdates,
  saveModel,
];

const SINGLE_OPERATIONS: readonly Operation[] = [
  ...READING_OPERATIONS,
  ...TRAINING_OPERATIONS,
  validate,
  evaluate,
  mergeTaskRankings,
  trainAndValidate,
  weighBlend,
  exportFeatures,
  encode,
  gatherTexts,
  scoreChunk,
  compareChunk,
  compareHeldOut,
  commitPart,
  profileChunk,
  mapRows,
  reducePairs,
  planQuery,
  runQueryStep,
];

/** Every operation that a lane can be asked to run. */
export const OPERATIONS: readonly Operation[] = [
  ...SINGLE_OPERATIONS,
  ...TASK_KINDS.map((kind) => mixedOperation(kind, SINGLE_OPERATIONS)),
];

export function stagesOf(job: Job): Stages<Outcome> {
  switch (job.type) {
    case 'train':
      return train(job);
    case 'predict':
      return predict(job);
    case 'compare':
      return compare(job);
    case 'cluster':
      return cluster(job);
    case 'inspect':
      return inspect(job);
    case 'sql':
      return sql(job);
    case 'mapreduce':
      return mapReduce(job);
  }
}
