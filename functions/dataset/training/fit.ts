import { decodeFrame, type NamedArrays } from '../../engine/frame';
import { SCRATCH_KEYS } from '../../engine/scratch-keys';
import { readObjects } from '../../engine/shuffle/partitions';
import type { Store } from '../../engine/stores/store';
import type { Features } from '../../features/feature-settings';
import { categoricalFeatures } from '../../features/term-kinds';
import { firstTerms } from '../../features/vocabulary';
import type { FeatureSpace } from '../../features/weighting';
import { indices } from '../../math/indices';
import type { TrainingProblem, TrainingTask } from '../../models/model';
import type { ModelDescription } from '../../models/model-file';
import { type BLEND, LEARNERS, type LearnerName } from '../../models/registry';
import type { CellColumn } from '../../table/column-types';
import type { RowSelection, TermSet } from '../storage/load-rows';
import { readLabelSets } from '../storage/load-rows';
import { readVocabulary } from '../vocabulary/build-vocabulary';

/** One model or embedding to train, with all its hyperparameters. */
export interface Fit {
  /** Unique within the run. */
  readonly id: string;
  readonly learner: LearnerName;
  readonly set: TermSet;
  readonly features: Features;
  /** The fit uses this many terms from the start of the vocabulary. */
  readonly terms: number;
  readonly problem: TrainingProblem;
  /** Set for a trial, which trains in one shard on this sample of the FIT rows, and on no validation rows. */
  readonly sample?: Omit<RowSelection, 'sides'>;
  /** The table's columns, if the learner splits on categories. */
  readonly cells?: readonly CellColumn[];
  /** The fit of the word embedding that its features come from. */
  readonly embedding?: Fit;
}

/** A blend of fits that share a term set. Its other fields are those of the one with the most terms. */
export interface BlendFit extends Omit<Fit, 'learner'> {
  readonly learner: typeof BLEND;
  readonly members: readonly { readonly fit: Fit; readonly scale: number }[];
}

export type FinalFit = Fit | BlendFit;

/** What a model file holds besides the fit. `sharpness` is the inverse temperature that calibration found. */
export type ModelMetadata = Pick<ModelDescription, 'labels' | 'inputs' | 'sharpness' | 'decision'>;

/** All that it takes to assemble a model file from scratch. */
export type FittedModel = ModelMetadata & { readonly fit: FinalFit };

export async function readFeatureSpace(scratch: Store, { set, terms, embedding }: FinalFit): Promise<FeatureSpace> {
  const { vocabulary, moments } = await readVocabulary(scratch, set);
  const vectors = embedding && ((await readParameters(scratch, embedding)).embedding as Float32Array);
  return { vocabulary: firstTerms(vocabulary, terms), moments, documents: set.documents, embedding: vectors };
}

/** What a learner needs to know about its rows' labels and columns. */
export async function readTaskContext(
  scratch: Store,
  { set, cells, problem }: Fit,
): Promise<Pick<TrainingTask, 'labelSets' | 'featureOfColumn'>> {
  return {
    labelSets: problem.isMultiLabel ? await readLabelSets(scratch, set) : undefined,
    featureOfColumn: cells && categoricalFeatures((await readVocabulary(scratch, set)).vocabulary, cells),
  };
}

export async function readParameters(scratch: Store, { id, learner, problem }: Fit): Promise<NamedArrays> {
  const keys = indices(LEARNERS[learner].schedule(problem).blocks).map((block) =>
    SCRATCH_KEYS.sharedState(id, 'last', block),
  );
  const blocks: NamedArrays[] = [];
  for await (const frame of readObjects(scratch, keys)) blocks.push(decodeFrame(frame));
  return LEARNERS[learner].assemble(blocks, problem);
}

export function hasClassWeights({ problem }: Pick<Fit, 'problem'>): boolean {
  return problem.classWeights.some((weight) => weight !== 1);
}
