import type { NamedArrays } from '../../engine/frame';
import type { Store } from '../../engine/stores/store';
import { WarmCache } from '../../engine/warm-cache';
import type { Vocabulary } from '../../features/vocabulary';
import type { FeatureSpace } from '../../features/weighting';
import { sum } from '../../math/statistics';
import { joinMembers } from '../../models/blend/blend-scorer';
import { quantiseWeights } from '../../models/linear/quantisation';
import type { ModelShape } from '../../models/model';
import type { BlendMember, ModelFile } from '../../models/model-file';
import { BLEND, type ModelName } from '../../models/registry';
import { givesNumbers } from '../../table/column-types';
import { vocabularyCacheKey } from '../vocabulary/build-vocabulary';
import { type FinalFit, type Fit, type ModelMetadata, readFeatureSpace, readParameters } from './fit';

const MAX_CACHED_BYTES = 2 ** 28;

/** By fit. A lane needs a model's parameters to score it, to save it, and again for a blend. */
const warmParameters = new WarmCache<Map<string, NamedArrays>>();

/** Builds a model file from the blocks that a trained fit left in scratch. */
export async function assembleModel(scratch: Store, fit: FinalFit, metadata: ModelMetadata): Promise<ModelFile> {
  const fits = fit.learner === BLEND ? fit.members.map((member) => member.fit) : [fit];
  const reading = readFeatureSpace(scratch, fit);
  const [space, ...parameters] = await Promise.all([
    reading,
    ...fits.map((member) => readFinalParameters(scratch, member, reading, metadata)),
  ]);
  const { vocabulary, moments, documents, embedding = new Float32Array(0) } = space;
  const { labels, inputs, sharpness, decision } = metadata;
  return {
    description: {
      model: fit.learner as ModelName,
      members: fit.learner === BLEND ? fit.members.map(describeMember) : undefined,
      shape: shapeOf(fit),
      labels,
      sharpness,
      decision,
      inputs,
      features: fit.features,
      documents,
      moments,
    },
    vocabulary,
    embedding,
    parameters: fit.learner === BLEND ? joinMembers(parameters) : parameters[0],
  };
}

async function readFinalParameters(
  scratch: Store,
  fit: Fit,
  space: Promise<FeatureSpace>,
  metadata: ModelMetadata,
): Promise<NamedArrays> {
  const cache = await warmParameters.get(vocabularyCacheKey(scratch, fit.set), async () => new Map());
  const parameters =
    cache.get(fit.id) ?? compact(fit, await readParameters(scratch, fit), (await space).vocabulary, metadata);
  const cachedBytes = sum(
    [...cache.values(), parameters].flatMap((arrays) => Object.values(arrays).map(({ byteLength }) => byteLength)),
  );
  if (cachedBytes <= MAX_CACHED_BYTES) cache.set(fit.id, parameters);
  return parameters;
}

function shapeOf({ problem: { classes, isRegression, isMultiLabel, columns, settings } }: FinalFit): ModelShape {
  return { classes, isRegression, isMultiLabel, columns, settings };
}

function describeMember({ fit, scale }: { fit: Fit; scale: number }): BlendMember {
  return { model: fit.learner as ModelName, shape: shapeOf(fit), weighting: fit.features.weighting, scale };
}

/** One step size suits all of a linear model's weights only if its features are all of about one size. */
function compact(
  { learner, features, problem }: Fit,
  parameters: NamedArrays,
  vocabulary: Vocabulary,
  { inputs }: ModelMetadata,
): NamedArrays {
  const { norm, scaling, word2vec } = features.weighting;
  const hasUnscaledCells = inputs.cells.some(
    (cell) => cell.type === 'pairs' || (givesNumbers(cell) && scaling === 'none'),
  );
  const isLinear = learner === 'nb' || learner === 'svm' || learner === 'logreg';
  if (!isLinear || norm !== 'l2' || word2vec || hasUnscaledCells) return parameters;
  return quantiseWeights(parameters, vocabulary.frequencies.subarray(0, problem.columns), learner === 'nb');
}
