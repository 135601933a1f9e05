import type { EncoderSpec } from '../encoders/encoder-spec';
import type { NamedArrays } from '../engine/frame';
import type { SourceChoice, TermSettings, Weighting } from '../features/feature-settings';
import { countCells, firstTerms } from '../features/vocabulary';
import { type FeatureSpace, numberScales } from '../features/weighting';
import type { ModelInputs } from '../table/model-inputs';
import type { DecisionRule } from './decision';
import type { Legend, ModelShape, OutputShape } from './model';
import type { Profile } from './profile';
import type { ModelName } from './registry';

/** What a model takes and gives, and how its scores become predictions. */
export interface ModelDescription {
  /** What users call it, such as "svm" or "blend". Scoring does not depend on it. */
  readonly model: string;
  readonly shape: OutputShape;
  readonly labels: readonly string[];
  readonly inputs: ModelInputs;
  readonly decision: DecisionRule;
}

/** What turns a row into a vector, as it was fitted on the training rows. */
export interface FittedSource extends SourceChoice, FeatureSpace {
  readonly terms: TermSettings;
  /** What it learnt besides its vocabulary, such as word vectors. */
  readonly arrays: NamedArrays;
}

export interface Member {
  readonly model: ModelName;
  readonly shape: ModelShape;
  readonly parameters: NamedArrays;
  /** An index into the model's sources. */
  readonly source: number;
  /** It knows this many terms from the start of the source's vocabulary. */
  readonly terms: number;
  readonly weighting: Weighting;
  /** What its scores are multiplied by. */
  readonly scale: number;
}

/**
 * All that it takes to score new rows, whose scores are the sum of the members'. A single model is a blend of one.
 * Nothing here may depend on when or where it was trained, so that equal models are byte-identical files.
 */
export interface ModelFile {
  readonly description: ModelDescription;
  /** The first has the largest vocabulary, and is the one that rows are described by. */
  readonly sources: readonly FittedSource[];
  readonly members: readonly Member[];
  /** Absent from the files of earlier formats. */
  readonly profile?: Profile;
}

/** A member's source, cut to the terms that it knows. */
export function sourceOf({ sources }: Pick<ModelFile, 'sources'>, { source, terms }: Member): FittedSource {
  return { ...sources[source], vocabulary: firstTerms(sources[source].vocabulary, terms) };
}

export function encodersOf({ sources }: Pick<ModelFile, 'sources'>): EncoderSpec[] {
  return sources.flatMap(({ terms }) => terms.encoder ?? []);
}

export function legendOf(file: ModelFile, member: Member): Legend {
  const source = sourceOf(file, member);
  const { vocabulary, dimensions } = source;
  return {
    labels: file.description.labels,
    cells: file.description.inputs.cells,
    terms: dimensions ? firstTerms(vocabulary, countCells(vocabulary)) : vocabulary,
    scales: numberScales(member.weighting, source),
  };
}
