/*
 * Opens model files of formats 1 and 2, which nothing else knows of. Both have one vocabulary, and a description of one
 * learner or, in format 2, of a blend whose members' arrays are named with their numbers as prefixes.
 */

import { decodeFrame, type NamedArrays } from '../engine/frame';
import { decodeJson } from '../engine/json';
import type { SourceChoice, TermSettings, Weighting } from '../features/feature-settings';
import type { Vocabulary } from '../features/vocabulary';
import { expandParameters, expandVocabulary } from './compact-arrays';
import type { DecisionRule } from './decision';
import type { ModelShape } from './model';
import type { FittedSource, Member, ModelDescription, ModelFile } from './model-description';
import type { ModelName } from './registry';

type EarlierWeighting = Weighting & { readonly word2vec: { readonly dimensions: number } | null };

interface EarlierDescription
  extends Pick<ModelDescription, 'labels' | 'inputs'>,
    Pick<FittedSource, 'documents' | 'moments'> {
  readonly model: ModelName | 'blend';
  readonly members?: readonly Pick<Member, 'model' | 'shape' | 'weighting' | 'scale'>[];
  readonly shape: ModelShape;
  readonly sharpness: number;
  readonly decision?: Partial<DecisionRule>;
  readonly features: { readonly terms: TermSettings; readonly weighting: EarlierWeighting };
}

/** Format 1 has no `quantised`, and its vocabulary is not compressed. */
type Sections = Record<'description' | 'vocabulary' | 'parameters' | 'quantised', Uint8Array> & {
  embedding: Float32Array;
};

const FORMAT_1_MISSING = /^(|n\/a|nan|null|<na>|\\n|\?|-+|\.|#[\w/]+[!?]?)$/;

export function migrateModel(body: Uint8Array, version: number): ModelFile {
  const sections = decodeFrame<Sections>(body);
  const { vocabulary, parameters, quantised } = sections;
  return version === 1
    ? withFormat1Rules(toModelFile(sections, decodeFrame<Vocabulary>(vocabulary), decodeFrame(parameters)))
    : toModelFile(sections, expandVocabulary(vocabulary), expandParameters(parameters, quantised));
}

function toModelFile({ description, embedding }: Sections, vocabulary: Vocabulary, parameters: NamedArrays): ModelFile {
  const { model, members, shape, sharpness, features, documents, moments, labels, inputs, decision } =
    decodeJson<EarlierDescription>(description);
  const { word2vec, ...weighting } = features.weighting;
  const source: SourceChoice & Pick<FittedSource, 'arrays'> = word2vec
    ? { kind: 'word2vec', settings: word2vec, dimensions: word2vec.dimensions, arrays: { embedding } }
    : { kind: 'terms', arrays: {} };
  const { classes, isRegression, isMultiLabel } = shape;
  const output = { classes, isRegression, isMultiLabel, isClustering: model === 'kmeans' };
  const terms = vocabulary.frequencies.length;
  return {
    description: { model, shape: output, labels, inputs, decision: { ...decision, inverseTemperature: sharpness } },
    sources: [{ ...source, terms: features.terms, vocabulary, documents, moments }],
    members: members?.map((member, index) => ({
      ...member,
      parameters: withPrefix(parameters, `${index}/`),
      source: 0,
      terms: member.shape.columns,
    })) ?? [{ model: model as ModelName, shape, parameters, source: 0, terms, weighting, scale: 1 }],
  };
}

function withPrefix(arrays: NamedArrays, prefix: string): NamedArrays {
  const own = Object.entries(arrays).filter(([name]) => name.startsWith(prefix));
  return Object.fromEntries(own.map(([name, array]) => [name.slice(prefix.length), array]));
}

/** Format 1 had only numbers and categories, no punctuation and no positive class. Its weights depend on how it read them. */
function withFormat1Rules({ description, sources: [source], members: [member] }: ModelFile): ModelFile {
  const { inputs, labels, shape, decision } = description;
  const rules = { acceptsDates: true, isVerbatim: true, missingPattern: FORMAT_1_MISSING.source };
  return {
    description: {
      ...description,
      inputs: { ...inputs, cells: inputs.cells.map((cell) => ({ ...cell, ...rules })), readsRawParquet: true },
      decision: { ...decision, positive: labels.length === 2 && !shape.isClustering ? 1 : undefined },
    },
    sources: [{ ...source, terms: { ...source.terms, punctuation: false } }],
    members: [member.model === 'boost' ? asForest(member) : member],
  };
}

/** Boosted trees were stored as a forest's are. Their sum is the mean that a forest of regressors gives, times their number. */
function asForest(member: Member): Member {
  const scale = member.parameters.roots.length;
  return { ...member, model: 'forest', shape: { ...member.shape, isRegression: true }, scale };
}
