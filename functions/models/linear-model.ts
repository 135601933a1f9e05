import { firstTerms } from '../features/vocabulary';
import { createKernelWeighter } from '../features/weighting';
import type { Arena } from '../wasm/arena';
import { parametersOfMember } from './blend/blend-scorer';
import { LinearBlend, type LinearParameters } from './linear/linear-blend';
import { type BlendMember, type ModelFile, toFeatureSpace } from './model-file';
import { BLEND, MODELS } from './registry';

/** A single model is its own only member. */
function membersOf({ description, parameters }: ModelFile): (BlendMember & Pick<ModelFile, 'parameters'>)[] {
  const { model, members = [], shape, features } = description;
  return model === BLEND
    ? members.map((member, index) => ({ ...member, parameters: parametersOfMember(parameters, index) }))
    : [{ model, shape, weighting: features.weighting, scale: 1, parameters }];
}

/** Whether the model's scores are a linear function of its weighted counts, or a blend of such functions. */
export function isLinear(file: ModelFile): boolean {
  return membersOf(file).every(
    ({ model, shape, weighting }) => MODELS[model].isLinear?.(shape) && !shape.isMultiLabel && !weighting.word2vec,
  );
}

/** For a model that `isLinear`. It takes rows of plain counts. */
export function toLinearBlend(file: ModelFile, arena: Arena): LinearBlend {
  const space = toFeatureSpace(file);
  const { columns, classes } = file.description.shape;
  const weighters = new Map<string, number | undefined>();
  const members = membersOf(file).map(({ shape, weighting, scale, parameters }) => {
    const key = JSON.stringify([weighting, shape.columns]);
    const vocabulary = firstTerms(space.vocabulary, shape.columns);
    if (!weighters.has(key)) weighters.set(key, createKernelWeighter(arena, weighting, { ...space, vocabulary }));
    const columnLimit = shape.columns < columns ? shape.columns : undefined;
    return { parameters: parameters as LinearParameters, scale, weighter: weighters.get(key), columnLimit };
  });
  return new LinearBlend(arena, members, classes);
}
