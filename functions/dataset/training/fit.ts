import { decodeFrame, type NamedArrays } from '../../engine/frame';
import { SCRATCH_KEYS } from '../../engine/scratch-keys';
import { readObjects } from '../../engine/shuffle/partitions';
import type { Store } from '../../engine/stores/store';
import type { Features } from '../../features/feature-settings';
import { categoricalFeatures } from '../../features/term-kinds';
import { firstTerms } from '../../features/vocabulary';
import { indices } from '../../math/indices';
import type { Model, OutputShape, TrainingProblem, TrainingTask } from '../../models/model';
import type { FittedSource, ModelDescription } from '../../models/model-description';
import type { Histogram } from '../../models/profile';
import { LEARNERS, type LearnerName, MODELS, type ModelName } from '../../models/registry';
import type { CellColumn } from '../../table/column-types';
import { readLabelSets } from '../storage/load-rows';
import type { RowSelection, TermSet } from '../storage/term-set';
import { readVocabulary } from '../vocabulary/build-vocabulary';

/** One learner to train, with all its hyperparameters. */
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
  /** The fit whose parameters are its source's arrays. */
  readonly sourceFit?: Fit;
}

export interface MemberFit {
  readonly fit: Fit;
  readonly scale: number;
}

/** All that it takes to assemble a model file from scratch. */
export interface FittedModel extends ModelDescription {
  /** Unique within the run. */
  readonly id: string;
  readonly members: readonly MemberFit[];
  readonly profileSample: RowSelection;
  /** What its trial predicted for the validation rows, if there are any. */
  readonly heldOutPredictions?: Histogram;
}

/** For a fit that is a model on its own. */
export function singleModel(fit: Fit): Pick<FittedModel, 'id' | 'model' | 'shape' | 'members'> {
  return { id: fit.id, model: fit.learner, shape: outputShapeOf(fit.problem), members: [{ fit, scale: 1 }] };
}

export function outputShapeOf({ classes, isRegression, isMultiLabel, isClustering }: OutputShape): OutputShape {
  return { classes, isRegression, isMultiLabel, isClustering };
}

export function fitsOf({ members }: Pick<FittedModel, 'members'>): Fit[] {
  return members.map(({ fit }) => fit);
}

/** For each of a model's sources, in the order of its file, the fit that has the most of its terms. */
export function widestFits(model: Pick<FittedModel, 'members'>): Fit[] {
  const fits = fitsOf(model).sort((a, b) => b.terms - a.terms);
  return fits.filter((fit) => fits.find((other) => haveOneSource(fit, other)) === fit);
}

export function haveOneSource(a: Fit, b: Fit): boolean {
  return a.set.index === b.set.index && a.sourceFit?.id === b.sourceFit?.id;
}

export async function readSource(scratch: Store, { set, terms, features, sourceFit }: Fit): Promise<FittedSource> {
  const { vocabulary, moments } = await readVocabulary(scratch, set);
  return {
    ...features.source,
    terms: features.terms,
    vocabulary: firstTerms(vocabulary, terms),
    documents: set.documents,
    moments,
    arrays: sourceFit ? await readParameters(scratch, sourceFit) : {},
  };
}

/** What a learner needs to know about its rows' labels and columns. */
export async function readTaskContext(
  scratch: Store,
  { set, cells, problem, features }: Fit,
): Promise<Pick<TrainingTask, 'labelSets' | 'featureOfColumn' | 'documentFrequencies'>> {
  const { vocabulary } = await readVocabulary(scratch, set);
  const hasAllTerms = !features.source.dimensions && features.weighting.topShare === 1;
  return {
    labelSets: problem.isMultiLabel ? await readLabelSets(scratch, set) : undefined,
    featureOfColumn: cells && categoricalFeatures(vocabulary, cells),
    documentFrequencies: hasAllTerms ? vocabulary.frequencies.subarray(0, problem.columns) : undefined,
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

export function isSlowToScore({ learner }: Fit): boolean {
  return modelOf(learner).isSlowToScore === true;
}

/** For a fit that is not a source's. */
export function modelOf(learner: LearnerName): Model {
  return MODELS[learner as ModelName];
}

export function hasClassWeights({ problem }: Pick<Fit, 'problem'>): boolean {
  return problem.classWeights.some((weight) => weight !== 1);
}
