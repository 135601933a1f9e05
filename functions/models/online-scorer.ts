import type { EncoderFactory, RowEncoder } from '../features/row-encoder';
import { TermIndex } from '../features/term-index';
import { Arena } from '../wasm/arena';
import type { LinearBlend } from './linear/linear-blend';
import { isLinear, toLinearBlend } from './linear-model';
import type { ModelFile } from './model-file';
import { encoderFactoryFor, MIN_EXPECTED_BYTES, Predictor } from './predictor';

/**
 * Scores a few rows at a time, for as long as a process lives. `addRows` gives an encoder about `byteCount` of text. The
 * function that is returned gives each row's scores, in an array that the next call overwrites.
 */
export interface OnlineScorer {
  score(byteCount: number, addRows: (encoder: RowEncoder) => void): (row: number) => Float64Array;
}

/** This keeps a long-lived model's memory within some tens of megabytes. */
const MAX_BYTES_PER_ENCODER = 2 ** 22;

export async function openOnlineScorer(file: ModelFile): Promise<OnlineScorer> {
  const createEncoder = await encoderFactoryFor(file.description);
  if (isLinear(file)) return new LinearOnlineScorer(file, createEncoder);
  const predictor = new Predictor(file);
  return {
    score(byteCount, addRows) {
      const lent = predictor.takeEncoder(createEncoder, byteCount, MAX_BYTES_PER_ENCODER);
      addRows(lent.encoder);
      const rows = predictor.featureValues(lent.encoder.finish());
      predictor.giveBack(lent);
      return (row) => predictor.score(rows, row);
    },
  };
}

/**
 * For one short text, making the typed arrays that pass from step to step takes as long as the steps do. So the
 * vocabulary, the weights and the encoder are all in one arena, and the kernels pass addresses.
 */
class LinearOnlineScorer implements OnlineScorer {
  private readonly arena = new Arena();
  private readonly vocabulary: TermIndex;
  private readonly blend: LinearBlend;
  private readonly rowScores: Float64Array;
  /** The size of the arena without an encoder. */
  private readonly modelBytes: number;
  private encoder?: RowEncoder;
  private bytesSeen = 0;
  private scores: Float64Array = new Float64Array(0);

  constructor(
    file: ModelFile,
    private readonly createEncoder: EncoderFactory,
  ) {
    this.vocabulary = TermIndex.of(file.vocabulary, this.arena);
    this.blend = toLinearBlend(file, this.arena);
    this.rowScores = new Float64Array(file.description.shape.classes);
    this.modelBytes = this.arena.size;
  }

  score(byteCount: number, addRows: (encoder: RowEncoder) => void): (row: number) => Float64Array {
    const encoder = this.emptyEncoder(byteCount);
    addRows(encoder);
    const rows = encoder.finishInto(this.vocabulary);
    const length = rows.rows * this.rowScores.length;
    if (length > this.scores.length) this.scores = this.arena.reserve(Float64Array, 2 * length);
    this.blend.scoreRows(rows, this.scores.byteOffset);
    return this.scoresOf;
  }

  private readonly scoresOf = (row: number): Float64Array => {
    const { rowScores, scores } = this;
    for (let label = 0; label < rowScores.length; label++) rowScores[label] = scores[row * rowScores.length + label];
    return rowScores;
  };

  /** The last one knows most of the words, so it is reused until its tables have grown too large. */
  private emptyEncoder(byteCount: number): RowEncoder {
    this.bytesSeen += byteCount;
    if (this.encoder === undefined || this.bytesSeen > MAX_BYTES_PER_ENCODER) {
      this.encoder = undefined;
      this.scores = new Float64Array(0);
      this.bytesSeen = byteCount;
      this.arena.release(this.modelBytes);
      this.encoder = this.createEncoder(Math.max(byteCount, MIN_EXPECTED_BYTES), this.arena);
    }
    this.encoder.clear();
    return this.encoder;
  }
}
