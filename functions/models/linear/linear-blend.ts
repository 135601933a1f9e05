import { FEATURE_KERNELS, type FeatureKernels } from '../../features/kernels';
import type { RowAddresses, Vectors } from '../../features/vectors';
import type { Arena } from '../../wasm/arena';
import type { Scorer } from '../model';
import { LINEAR_KERNELS, type LinearKernels } from './kernels';

/**
 * A linear function for each output: `weights[column * outputs + output]` and `biases[output]`. There is an output for
 * each class, except that a binary model may have just one: the second class's score, with the first's fixed at 0.
 */
export type LinearParameters = { readonly weights: Float32Array; readonly biases: Float32Array };

export interface LinearMember {
  readonly parameters: LinearParameters;
  /** What its scores are multiplied by. */
  readonly scale: number;
  /** The address of the kernel's weighter, if it is given counts that need weighting. */
  readonly weighter?: number;
  /** Set if the rows have columns that it lacks, which are those from this one on. */
  readonly columnLimit?: number;
}

/** A block of rows has about this many entries and scores at most, so that it stays in the cache. */
const BLOCK_ITEMS = 2 ** 14;

/** A weighted sum of one or more linear models, which scores many rows with a few calls of the kernels. */
export class LinearBlend {
  private readonly linear: LinearKernels;
  private readonly features: FeatureKernels;
  private readonly members: readonly (Omit<LinearMember, 'parameters'> & { readonly address: number })[];

  constructor(
    private readonly arena: Arena,
    members: readonly LinearMember[],
    private readonly classes: number,
  ) {
    this.linear = arena.kernels(LINEAR_KERNELS);
    this.features = arena.kernels(FEATURE_KERNELS);
    this.members = members.map(({ parameters: { weights, biases }, scale, weighter, columnLimit }) => {
      const address = this.linear.createLinearModel(...arena.addressesOf(weights, biases), biases.length, classes);
      return { address, scale, weighter, columnLimit };
    });
  }

  /** Writes the rows' scores, row by row, at the address `scores`. The rows stay as they are. */
  scoreRows(source: RowAddresses, scores: number): void {
    const { arena, linear, features } = this;
    const { rows, entries } = source;
    const top = arena.size;
    const starts = arena.reserveBytes(4 * rows + 4);
    const columns = arena.reserveBytes(4 * entries);
    const values = arena.reserveBytes(4 * entries);
    let previous: Omit<LinearMember, 'parameters'> | undefined;
    for (const member of this.members) {
      const { address, scale, weighter, columnLimit } = member;
      if (previous === undefined || previous.weighter !== weighter || previous.columnLimit !== columnLimit) {
        linear.copyRows(source.starts, source.columns, source.values, rows, starts, columns, values);
        if (columnLimit !== undefined) features.remapColumns(starts, columns, values, rows, 0, columnLimit);
        if (weighter !== undefined) features.weighRows(weighter, starts, columns, values, rows);
      }
      linear.scoreRows(address, starts, columns, values, rows, scale, previous !== undefined, scores);
      previous = member;
    }
    arena.release(top);
  }

  /** When it is asked for a row, it scores the next few as well, and keeps their scores. So rows must not change. */
  scorer(): Scorer {
    const { arena, classes } = this;
    const blockScores = arena.reserve(Float64Array, Math.max(BLOCK_ITEMS, classes));
    let source: Vectors | undefined;
    let first = 0;
    let end = 0;
    return (rows, row, scores) => {
      if (rows !== source || row < first || row >= end) {
        source = rows;
        first = row;
        end = this.scoreBlock(rows, row, blockScores);
      }
      for (let label = 0; label < classes; label++) scores[label] = blockScores[(row - first) * classes + label];
    };
  }

  /** Returns the row after the block. */
  private scoreBlock({ starts, columns, values, labels }: Vectors, first: number, scores: Float64Array): number {
    const { arena } = this;
    const firstEntry = starts[first];
    let end = Math.min(labels.length, first + Math.floor(scores.length / this.classes));
    while (end > first + 1 && starts[end] - firstEntry > BLOCK_ITEMS) end = (first + end) >> 1;
    const entries = starts[end] - firstEntry;
    arena.scoped(() => {
      const [columnsAddress, valuesAddress] = [columns, values].map(
        (array) => arena.addressOf(array.subarray(firstEntry, firstEntry + entries)) - 4 * firstEntry,
      );
      const startsAddress = arena.addressOf(starts.subarray(first, end + 1));
      const block = {
        rows: end - first,
        entries,
        starts: startsAddress,
        columns: columnsAddress,
        values: valuesAddress,
      };
      this.scoreRows(block, scores.byteOffset);
    });
    return end;
  }
}
