import { remapColumns, sliceRows, type Vectors } from '../../features/vectors';
import type { Weighter } from '../../features/weighting';
import { groupBy } from '../../math/grouping';
import type { Scorer } from '../../models/model';
import { type ModelDescription, type ModelFile, sourceOf } from '../../models/model-description';
import { MODELS } from '../../models/registry';
import { Arena } from '../../wasm/arena';
import { SOURCES } from '../sources/registry';
import type { VectoriserFactory } from '../sources/vectoriser';
import { RowReader } from './row-reader';

/** The same rows under each of a model's sources, as raw values. */
export type SourceRows = readonly Vectors[];

/** The members that take the same features. */
interface MemberGroup {
  readonly source: number;
  readonly weigh: Weighter;
  readonly members: readonly { readonly score: Scorer; readonly scale: number }[];
}

/** A block of rows has about this many entries and scores at most, so that it stays in the cache. */
const BLOCK_ITEMS = 2 ** 14;

const MAX_BYTES_PER_READER = 2 ** 26;

/** A model file, ready to score rows. Evaluation, the predict job, `loadModel` and the endpoint all use it. */
export class Predictor {
  readonly description: ModelDescription;
  private readonly arena: Arena;
  private readonly groups: readonly MemberGroup[];
  private readonly blockScores: Float64Array;
  private readonly rowScores: Float64Array;
  private readonly idleReaders: RowReader[] = [];

  static async open(file: ModelFile): Promise<Predictor> {
    const { cells } = file.description.inputs;
    return new Predictor(
      file,
      await Promise.all(file.sources.map((source) => SOURCES[source.kind].open(source, cells))),
    );
  }

  private constructor(
    readonly file: ModelFile,
    private readonly factories: readonly VectoriserFactory[],
  ) {
    const { classes } = file.description.shape;
    const arena = arenaOfLargest(file);
    const groups = groupBy(file.members, ({ source, terms, weighting }) => JSON.stringify([source, terms, weighting]));
    this.description = file.description;
    this.arena = arena;
    this.groups = [...groups.values()].map((members): MemberGroup => {
      const [{ source, terms, weighting }] = members;
      const weigh = SOURCES[file.sources[source].kind].weighter(weighting, sourceOf(file, members[0]), arena);
      const knowsAllTerms = terms === file.sources[source].vocabulary.frequencies.length;
      return {
        source,
        weigh: knowsAllTerms ? weigh : (rows) => weigh(remapColumns(rows, undefined, terms)),
        members: members.map(({ model, parameters, shape, scale }) => ({
          score: MODELS[model].scorer(parameters, shape, arena),
          scale,
        })),
      };
    });
    this.blockScores = new Float64Array(Math.max(BLOCK_ITEMS, classes));
    this.rowScores = new Float64Array(classes);
  }

  /** A reader for about this much text. One that was given back is reused until it has seen `maxBytes`. */
  takeReader(byteCount: number, maxBytes = MAX_BYTES_PER_READER): RowReader {
    const reader = this.idleReaders.pop() ?? new RowReader(this.factories);
    reader.start(byteCount, maxBytes);
    return reader;
  }

  giveBack(reader: RowReader): void {
    this.idleReaders.push(reader);
  }

  /** Calls `visit` for each of the rows from `start` up to `end`, in order. It may change `scores`, but not keep them. */
  score(
    rows: SourceRows,
    visit: (scores: Float64Array, row: number) => void,
    start = 0,
    end = rows[0].labels.length,
  ): void {
    const { blockScores, rowScores } = this;
    const classes = rowScores.length;
    for (let row = start; row < end; ) {
      const blockEnd = this.blockEnd(rows[0], row, end);
      this.scoreBlock(rows, row, blockEnd);
      for (let offset = 0; row < blockEnd; row++) {
        for (let label = 0; label < classes; label++) rowScores[label] = blockScores[offset++];
        visit(rowScores, row);
      }
    }
  }

  private blockEnd({ starts }: Vectors, first: number, limit: number): number {
    let end = Math.min(limit, first + Math.floor(this.blockScores.length / this.rowScores.length));
    while (end > first + 1 && starts[end] - starts[first] > BLOCK_ITEMS) end = (first + end) >> 1;
    return end;
  }

  private scoreBlock(rows: SourceRows, first: number, end: number): void {
    const { arena, blockScores } = this;
    const count = (end - first) * this.rowScores.length;
    const top = arena.size;
    for (let i = 0; i < count; i++) blockScores[i] = 0;
    for (const { source, weigh, members } of this.groups) {
      const features = weigh(sliceRows(rows[source], first, end, arena));
      for (const { score, scale } of members) {
        const scores = score(features);
        for (let i = 0; i < count; i++) blockScores[i] += scale * scores[i];
      }
      arena.release(top);
    }
  }
}

/** Weights that are in an arena already need not be copied. */
function arenaOfLargest({ members }: ModelFile): Arena {
  const arrays = members.flatMap(({ parameters }) => Object.values(parameters));
  return Arena.of(arrays.reduce((a, b) => (b.length > a.length ? b : a))) ?? new Arena();
}
