import type { NamedArrays } from '../../engine/frame';
import { makeRoom } from '../../engine/garbage';
import type { Store } from '../../engine/stores/store';
import { WarmCache } from '../../engine/warm-cache';
import { sum } from '../../math/statistics';
import type { FittedSource, Member, ModelFile } from '../../models/model-description';
import type { ModelName } from '../../models/registry';
import { type CellColumn, givesNumbers } from '../../table/column-types';
import {
  type Fit,
  type FittedModel,
  haveOneSource,
  modelOf,
  outputShapeOf,
  readParameters,
  readSource,
  widestFits,
} from './fit';
import { parameterBytes } from './rounds';

const MAX_CACHED_BYTES = 2 ** 28;

/** By fit. A lane needs a model's parameters to score it, to save it, and again for a blend. */
const warmParameters = new WarmCache<Map<string, NamedArrays>>();

/** Builds a model file from the blocks that its trained fits left in scratch. */
export async function assembleModel(scratch: Store, model: FittedModel): Promise<ModelFile> {
  const { id, members, profileSample, heldOutPredictions, ...description } = model;
  const widest = widestFits(model);
  const sources = widest.map((fit) => readSource(scratch, fit));
  const assembling = members.map(async ({ fit, scale }): Promise<Member> => {
    const { learner, problem, terms, features } = fit;
    const source = widest.findIndex((other) => haveOneSource(fit, other));
    return {
      model: learner as ModelName,
      shape: { ...outputShapeOf(problem), columns: problem.columns, settings: problem.settings },
      parameters: await readFinalParameters(scratch, fit, sources[source], model.inputs.cells),
      source,
      terms,
      weighting: features.weighting,
      scale,
    };
  });
  const [fittedSources, fittedMembers] = await Promise.all([Promise.all(sources), Promise.all(assembling)]);
  return { description, sources: fittedSources, members: fittedMembers };
}

async function readFinalParameters(
  scratch: Store,
  fit: Fit,
  source: Promise<FittedSource>,
  cells: readonly CellColumn[],
): Promise<NamedArrays> {
  const cache = await warmParameters.get(scratch.address(`fold ${fit.set.fold}`), async () => new Map());
  // Reading, scoring and saving each hold two or three copies of the weights.
  const isLarge = parameterBytes(fit) > MAX_CACHED_BYTES / 2;
  if (isLarge) makeRoom();
  const parameters = cache.get(fit.id) ?? compact(fit, await readParameters(scratch, fit), await source, cells);
  if (isLarge) makeRoom();
  const cachedBytes = sum(
    [...cache.values(), parameters].flatMap((arrays) => Object.values(arrays).map(({ byteLength }) => byteLength)),
  );
  if (!isLarge && cachedBytes <= MAX_CACHED_BYTES) cache.set(fit.id, parameters);
  return parameters;
}

/** One step size suits all of a model's weights only if its features are all of about one size. */
function compact(
  { learner, features, terms }: Fit,
  parameters: NamedArrays,
  { vocabulary, dimensions }: FittedSource,
  cells: readonly CellColumn[],
): NamedArrays {
  const { norm, scaling } = features.weighting;
  const hasUnscaledCells = cells.some((cell) => cell.type === 'pairs' || (givesNumbers(cell) && scaling === 'none'));
  if (norm !== 'l2' || dimensions || hasUnscaledCells) return parameters;
  return modelOf(learner).quantise?.(parameters, vocabulary.frequencies.subarray(0, terms)) ?? parameters;
}
