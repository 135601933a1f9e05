import { type EncodedRows, type EncoderFactory, RowEncoder } from '../features/row-encoder';
import { TermIndex } from '../features/term-index';
import type { TermTexts } from '../features/term-table';
import { remapColumns, type Vectors } from '../features/vectors';
import { createWeighter, type Weighter } from '../features/weighting';
import { Arena, copyBytes } from '../wasm/arena';
import { blendScorer } from './blend/blend-scorer';
import { isLinear, toLinearBlend } from './linear-model';
import type { Scorer } from './model';
import { type ModelDescription, type ModelFile, toFeatureSpace } from './model-file';
import { BLEND, MODELS } from './registry';

/** An encoder for one row is sized for the rows to come, since growing its tables would cost more than they do. */
export const MIN_EXPECTED_BYTES = 2 ** 21;

interface LentEncoder {
  readonly encoder: RowEncoder;
  readonly bytesSeen: number;
}

export function encoderFactoryFor({ inputs, features }: ModelDescription): Promise<EncoderFactory> {
  return RowEncoder.factory(inputs.cells, [features.terms]);
}

/** A model file, ready to score rows. */
export class Predictor {
  readonly description: ModelDescription;
  /** Turns raw counts, in the model's column numbering, into feature values: TF-IDF, scaling and so on. A blend takes the counts. */
  readonly applyWeighting: Weighter;
  private readonly scorer: Scorer;
  private readonly scores: Float64Array;
  private termIndex?: TermIndex;
  /** For each encoder, the model's column for each of the encoder's term ids. Negative where it has none. */
  private readonly columnCache = new WeakMap<Arena, { columns: Int32Array; count: number }>();
  private idleEncoder?: LentEncoder;

  constructor(readonly file: ModelFile) {
    const { model, members = [], shape, features } = file.description;
    this.description = file.description;
    this.applyWeighting =
      model === BLEND ? (counts) => counts : createWeighter(features.weighting, toFeatureSpace(file));
    if (model !== BLEND) this.scorer = MODELS[model].scorer(file.parameters, shape);
    else
      this.scorer = isLinear(file)
        ? toLinearBlend(file, arenaOfLargest(file.parameters)).scorer()
        : blendScorer(file, members);
    this.scores = new Float64Array(shape.classes);
  }

  /** The returned array is reused, so the next call overwrites it. */
  score(rows: Vectors, row: number): Float64Array {
    this.scorer(rows, row, this.scores);
    return this.scores;
  }

  /** The feature values of rows from one of its encoders. Terms and categories not seen in training are dropped. */
  featureValues({ sets: [{ terms, vectors }] }: EncodedRows): Vectors {
    return this.applyWeighting(remapColumns(vectors, this.mapToColumns(terms)));
  }

  /**
   * The model's column for each of an encoder's terms, or a negative number. An encoder only appends terms, so earlier
   * lookups stay valid. It must have an arena of its own, in which they are kept.
   */
  mapToColumns({ bytes, offsets }: TermTexts): Int32Array {
    this.termIndex ??= TermIndex.of(this.file.vocabulary);
    const arena = Arena.of(offsets) as Arena;
    const count = offsets.length - 1;
    const known = this.columnCache.get(arena) ?? { columns: new Int32Array(0), count: 0 };
    if (count > known.columns.length) {
      const columns = arena.reserve(Int32Array, 2 * count);
      copyBytes(known.columns, columns);
      known.columns = columns;
    }
    if (count > known.count)
      copyBytes(
        this.termIndex.lookUpAll({ bytes, offsets: offsets.subarray(known.count) }),
        known.columns.subarray(known.count),
      );
    known.count = count;
    this.columnCache.set(arena, known);
    return known.columns.subarray(0, count);
  }

  /**
   * An encoder for about this much text, with no rows. One that was given back is reused, as it knows most of the words,
   * until its term tables have grown on `maxBytes` of text.
   */
  takeEncoder(create: EncoderFactory, byteCount: number, maxBytes: number): LentEncoder {
    const { idleEncoder } = this;
    this.idleEncoder = undefined;
    if (idleEncoder === undefined || idleEncoder.bytesSeen + byteCount > maxBytes)
      return { encoder: create(Math.max(byteCount, MIN_EXPECTED_BYTES)), bytesSeen: byteCount };
    idleEncoder.encoder.clear();
    return { encoder: idleEncoder.encoder, bytesSeen: idleEncoder.bytesSeen + byteCount };
  }

  giveBack(encoder: LentEncoder): void {
    this.idleEncoder = encoder;
  }
}

/** Weights that are in an arena already need not be copied. */
function arenaOfLargest(parameters: ModelFile['parameters']): Arena {
  return Arena.of(Object.values(parameters).reduce((a, b) => (b.length > a.length ? b : a))) ?? new Arena();
}
