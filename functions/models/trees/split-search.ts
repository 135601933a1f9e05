import { log } from '../../wasm/math/portable-math';
import { thresholdBetween } from './ensemble';
import type { SortedColumns } from './sorted-columns';

/**
 * A row's statistics are side by side, since rows are visited in no order: its label, its weight, and what it adds to its
 * class's total. That is its weight or, in regression, which has one class, weight × target.
 */
export const ROW_FIELDS = 3;

/**
 * Finds a node's exact best split among the columns that it is given, in time proportional to their non-zero values.
 *
 * Minimising Gini impurity or variance is the same as maximising Σ total² / weight over the classes of both children.
 * For entropy the score to maximise is Σ total × ln(total / weight).
 */
export class SplitSearch {
  /** The node's total for each class. */
  readonly classTotals: Float64Array;
  nodeWeight = 0;
  private nodeSize = 0;
  /** The best split so far. `bestColumn` is -1 until there is one. */
  bestColumn = -1;
  bestThreshold = 0;
  /**
   * The best split sends the rows in this range of the last `positions` searched to one child, and all the node's other
   * rows to the other child.
   */
  rangeStart = 0;
  rangeEnd = 0;
  rangeGoesLeft = false;
  private bestScore = -Infinity;
  /** The sum of `criterionTerm` over `classTotals`. */
  private nodeTermSum = 0;
  /** The class totals of the rows that a scan has passed. All zero between scans. */
  private readonly scannedTotals: Float64Array;

  constructor(
    private readonly sorted: SortedColumns,
    private readonly statistics: Float64Array,
    classes: number,
    private readonly isEntropy: boolean,
    private readonly minLeaf: number,
  ) {
    this.classTotals = new Float64Array(classes);
    this.scannedTotals = new Float64Array(classes);
  }

  /** Begins the search for the node whose rows are `order` from `start` to `end`. */
  startNode(order: Int32Array, start: number, end: number): void {
    const { classTotals, statistics } = this;
    let weight = 0;
    classTotals.fill(0);
    for (let i = start; i < end; i++) {
      const first = ROW_FIELDS * order[i];
      classTotals[statistics[first] | 0] += statistics[first + 2];
      weight += statistics[first + 1];
    }
    this.nodeWeight = weight;
    this.nodeSize = end - start;
    this.bestColumn = -1;
    this.bestScore = -Infinity;
    this.nodeTermSum = 0;
    for (let label = 0; label < classTotals.length; label++) this.nodeTermSum += this.criterionTerm(classTotals[label]);
  }

  /** `positions` locates the node's values in some of the sorted columns: grouped by column, ascending within each. */
  searchColumns(positions: Int32Array, count: number): void {
    const { columns, values } = this.sorted;
    for (let start = 0, end = 0; start < count; start = end) {
      const column = columns[positions[start]];
      let firstPositive = start;
      for (; end < count && columns[positions[end]] === column; end++) if (values[positions[end]] < 0) firstPositive++;
      // Zeros are not stored, so the negative values are scanned upwards and the positive ones downwards, towards them.
      const hasZeros = end - start < this.nodeSize;
      if (firstPositive > start)
        this.scan(
          positions,
          start,
          firstPositive,
          1,
          hasZeros || firstPositive === end ? 0 : values[positions[firstPositive]],
        );
      if (firstPositive < end)
        this.scan(
          positions,
          end - 1,
          firstPositive - 1,
          -1,
          hasZeros || firstPositive === start ? 0 : values[positions[firstPositive - 1]],
        );
    }
  }

  /**
   * Moves rows to one side of the split, one at a time, and scores a threshold between each pair of distinct values.
   * `to` is exclusive, and `valueAfter` is the value that follows the last one scanned.
   */
  private scan(positions: Int32Array, from: number, to: number, step: number, valueAfter: number): void {
    const { scannedTotals, classTotals, minLeaf, nodeSize, statistics } = this;
    const { rows, values } = this.sorted;
    let scannedTermSum = 0;
    let restTermSum = this.nodeTermSum;
    let scannedWeight = 0;
    for (let i = from, scannedRows = 1; i !== to; i += step, scannedRows++) {
      const first = ROW_FIELDS * rows[positions[i]];
      const label = statistics[first] | 0;
      const before = scannedTotals[label];
      const after = before + statistics[first + 2];
      scannedTotals[label] = after;
      scannedTermSum += this.criterionTerm(after) - this.criterionTerm(before);
      restTermSum += this.criterionTerm(classTotals[label] - after) - this.criterionTerm(classTotals[label] - before);
      scannedWeight += statistics[first + 1];
      const value = values[positions[i]];
      const next = i + step === to ? valueAfter : values[positions[i + step]];
      if (next === value || scannedRows < minLeaf || nodeSize - scannedRows < minLeaf) continue;
      const restWeight = this.nodeWeight - scannedWeight;
      const score = this.isEntropy
        ? scannedTermSum + restTermSum - this.criterionTerm(scannedWeight) - this.criterionTerm(restWeight)
        : scannedTermSum / scannedWeight + restTermSum / restWeight;
      // The later split wins a tie. For text that is the rarer term, which misroutes fewer unseen rows.
      if (!(score >= this.bestScore - 1e-9 * Math.abs(score))) continue;
      this.bestScore = score;
      this.rangeStart = step > 0 ? from : i;
      this.rangeEnd = step > 0 ? i + 1 : from + 1;
      this.rangeGoesLeft = step > 0;
      this.bestColumn = this.sorted.columns[positions[i]];
      this.bestThreshold = step > 0 ? thresholdBetween(value, next) : thresholdBetween(next, value);
    }
    if (Math.abs(to - from) > scannedTotals.length) scannedTotals.fill(0);
    else for (let i = from; i !== to; i += step) scannedTotals[statistics[ROW_FIELDS * rows[positions[i]]] | 0] = 0;
  }

  private criterionTerm(total: number): number {
    if (!this.isEntropy) return total * total;
    return total > 1e-9 ? total * log(total) : 0;
  }
}
