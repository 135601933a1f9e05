import type { NamedArrays } from '../../engine/frame';
import { remapColumns, trimVectors, type Vectors } from '../../features/vectors';
import { firstTerms } from '../../features/vocabulary';
import { createWeighter, type Weighter } from '../../features/weighting';
import { Arena, copyBytes } from '../../wasm/arena';
import type { Scorer } from '../model';
import { type BlendMember, type ModelFile, toFeatureSpace } from '../model-file';
import { MODELS } from '../registry';

/** A member's arrays are named with its number as a prefix. */
export function joinMembers(parameters: readonly NamedArrays[]): NamedArrays {
  return Object.fromEntries(
    parameters.flatMap((arrays, member) => Object.entries(arrays).map(([name, array]) => [`${member}/${name}`, array])),
  );
}

export function parametersOfMember(parameters: NamedArrays, member: number): NamedArrays {
  const prefix = `${member}/`;
  return Object.fromEntries(
    Object.entries(parameters).flatMap(([name, array]) =>
      name.startsWith(prefix) ? [[name.slice(prefix.length), array]] : [],
    ),
  );
}

/** It takes rows of plain counts, since each member weighs them in its own way. */
export function blendScorer(file: ModelFile, members: readonly BlendMember[]): Scorer {
  const space = toFeatureSpace(file);
  const arena = new Arena();
  const featuresByKey = new Map<string, MemberFeatures>();
  const parts = members.map(({ model, shape, weighting, scale }, member) => {
    const key = JSON.stringify([weighting, shape.columns]);
    if (!featuresByKey.has(key)) {
      const weigh = createWeighter(weighting, { ...space, vocabulary: firstTerms(space.vocabulary, shape.columns) });
      featuresByKey.set(
        key,
        new MemberFeatures(arena, weigh, shape.columns < file.description.shape.columns ? shape.columns : undefined),
      );
    }
    const score = MODELS[model].scorer(parametersOfMember(file.parameters, member), shape);
    return { score, scale, features: featuresByKey.get(key) as MemberFeatures };
  });
  const memberScores = new Float64Array(file.description.shape.classes);
  return (counts, row, scores) => {
    for (let label = 0; label < scores.length; label++) scores[label] = 0;
    for (const { score, scale, features } of parts) {
      score(features.of(counts), row, memberScores);
      for (let label = 0; label < scores.length; label++) scores[label] += scale * memberScores[label];
    }
  };
}

/** A weighted copy of the latest rows, in memory that the next ones reuse. */
class MemberFeatures {
  private counts?: Vectors;
  private weighted!: Vectors;
  private starts: Uint32Array = new Uint32Array(0);
  private columns: Uint32Array = new Uint32Array(0);
  private values: Float32Array = new Float32Array(0);

  /** `columnLimit` is set if the member knows only the first of the blend's terms. */
  constructor(
    private readonly arena: Arena,
    private readonly weigh: Weighter,
    private readonly columnLimit?: number,
  ) {}

  of(counts: Vectors): Vectors {
    if (counts === this.counts) return this.weighted;
    if (counts.starts.length > this.starts.length)
      this.starts = this.arena.reserve(Uint32Array, 2 * counts.starts.length);
    if (counts.columns.length >= this.columns.length) {
      this.columns = this.arena.reserve(Uint32Array, 2 * counts.columns.length + 1);
      this.values = this.arena.reserve(Float32Array, this.columns.length);
    }
    copyBytes(counts.starts, this.starts);
    copyBytes(counts.columns, this.columns);
    copyBytes(counts.values, this.values);
    const { columns, values } = this;
    const copy = trimVectors({ ...counts, starts: this.starts.subarray(0, counts.starts.length), columns, values });
    this.counts = counts;
    this.weighted = this.weigh(this.columnLimit === undefined ? copy : remapColumns(copy, undefined, this.columnLimit));
    return this.weighted;
  }
}
