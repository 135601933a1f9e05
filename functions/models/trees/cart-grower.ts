/**
 * Grows CART trees: greedy binary splits on Gini impurity, entropy or variance. Breiman, Friedman, Olshen and Stone
 * (1984), "Classification and Regression Trees". See github.com/scikit-learn/scikit-learn, doc/modules/tree.rst.
 *
 * Shoal does not prune, so only `maxDepth` and `minLeaf` limit a tree. Categories arrive one-hot encoded and missing
 * values imputed, so every split is a threshold. Trees grow depth first on sparse rows, whose columns are sorted once.
 */

import type { Vectors } from '../../features/vectors';
import { choiceParam, integerParam } from '../hyperparameter-specs';
import type { TrainingProblem } from '../model';
import type { Random } from '../random';
import type { LeafOutputs } from './ensemble';
import { type Ensemble, type TreeNode, toEnsemble } from './ensemble';
import { type SortedColumns, sortColumns } from './sorted-columns';
import { ROW_FIELDS, SplitSearch } from './split-search';

export type TreeSettings = {
  readonly criterion: 'gini' | 'entropy';
  readonly maxDepth: number;
  readonly minLeaf: number;
};

export const TREE_SETTINGS = {
  criterion: choiceParam('The impurity measure for splits. Regression always uses variance.', ['gini', 'entropy']),
  maxDepth: integerParam('The maximum depth of a tree. 0 means no limit (scikit-learn: max_depth).', 0, 0, 10_000),
  minLeaf: integerParam('The minimum number of rows in a leaf (scikit-learn: min_samples_leaf).', 1, 1, 1e9),
};

/** Sorting costs about as much for each value as scanning this many values. */
const SORTING_COST = 20;
/** Up to this many items, insertion sort finishes sooner than the native sort starts. */
const MAX_INSERTION_SORT = 40;

export class CartGrower {
  private readonly sorted: SortedColumns;
  private readonly search: SplitSearch;
  private readonly statistics: Float64Array;
  /** The tree's rows, ordered so that each node's rows are contiguous. */
  private readonly order: Int32Array;
  /** The node that each row is in, or -1 if the tree does not use the row. */
  private readonly nodeByRow: Int32Array;
  /** A buffer for the positions in `sorted` of the current node's values. */
  private readonly positions: Int32Array;
  /** A permutation of the columns. A node samples columns by shuffling some of them to its front. */
  private readonly columnOrder: Int32Array;
  /** The number of the last draw that included each column, which tests membership without clearing anything. */
  private readonly lastDrawByColumn: Int32Array;
  private drawCount = 0;
  /** Regression targets are centred on their mean, which keeps their squared sums precise. */
  private readonly targetMean: number;

  constructor(
    private readonly rows: Vectors,
    private readonly problem: TrainingProblem<TreeSettings>,
  ) {
    const rowCount = rows.labels.length;
    const { classes, columns, isRegression, settings } = problem;
    this.sorted = sortColumns(rows, columns);
    this.statistics = new Float64Array(ROW_FIELDS * rowCount);
    this.search = new SplitSearch(
      this.sorted,
      this.statistics,
      classes,
      !isRegression && settings.criterion === 'entropy',
      settings.minLeaf,
    );
    this.order = new Int32Array(rowCount);
    this.nodeByRow = new Int32Array(rowCount);
    this.positions = new Int32Array(this.sorted.rows.length);
    this.columnOrder = Int32Array.from({ length: columns }, (_, column) => column);
    this.lastDrawByColumn = new Int32Array(columns);
    this.targetMean = rows.targets.reduce((sum, target) => sum + target / rowCount, 0);
  }

  /**
   * Grows one tree. `sampleCounts` says how many times each row is in the tree's sample. Each node chooses
   * among `maxFeatures` random columns, and draws as many again for as long as none of them can split it.
   */
  grow(sampleCounts: Uint8Array, maxFeatures: number, random: Random): Ensemble {
    const { order, nodeByRow, search, rows } = this;
    const { classWeights, isRegression, settings } = this.problem;
    const nodes = new Array<TreeNode>(1);
    let size = 0;
    for (let row = 0; row < sampleCounts.length; row++) {
      const weight = sampleCounts[row] * classWeights[rows.labels[row]];
      this.statistics[ROW_FIELDS * row] = rows.labels[row];
      this.statistics[ROW_FIELDS * row + 1] = weight;
      this.statistics[ROW_FIELDS * row + 2] = isRegression ? weight * (rows.targets[row] - this.targetMean) : weight;
      nodeByRow[row] = weight > 0 ? 0 : -1;
      if (weight > 0) order[size++] = row;
    }
    const stack = [{ node: 0, start: 0, end: size, depth: 1 }];
    for (let next = stack.pop(); next; next = stack.pop()) {
      const { node, start, end, depth } = next;
      search.startNode(order, start, end);
      const maySplit =
        depth <= (settings.maxDepth || Infinity) && end - start >= 2 * settings.minLeaf && !this.isPure(start, end);
      if (maySplit) this.findSplit(node, start, end, maxFeatures, random);
      if (search.bestColumn < 0) {
        nodes[node] = { child: 0, column: 0, threshold: 0, size: end - start, outputs: this.leafOutputs() };
        continue;
      }
      const left = nodes.length;
      nodes.length += 2;
      nodes[node] = {
        child: left,
        column: search.bestColumn,
        threshold: search.bestThreshold,
        size: end - start,
        outputs: [],
      };
      const middle = this.partition(left, start, end);
      stack.push(
        { node: left + 1, start: middle, end, depth: depth + 1 },
        { node: left, start, end: middle, depth: depth + 1 },
      );
    }
    return toEnsemble(nodes);
  }

  private isPure(start: number, end: number): boolean {
    const targets = this.problem.isRegression ? this.rows.targets : this.rows.labels;
    for (let i = start + 1; i < end; i++) if (targets[this.order[i]] !== targets[this.order[start]]) return false;
    return true;
  }

  /** The current node's mean target, or the weighted proportion of each class that it has. */
  private leafOutputs(): LeafOutputs {
    const { classTotals, nodeWeight } = this.search;
    if (this.problem.isRegression) return [[0, this.targetMean + classTotals[0] / (nodeWeight || 1)]];
    const outputs: [number, number][] = [];
    for (let label = 0; label < classTotals.length; label++)
      if (classTotals[label] > 0) outputs.push([label, classTotals[label] / nodeWeight]);
    return outputs;
  }

  /**
   * The node's values in the drawn columns can be gathered by scanning those columns, which are already sorted, or by
   * scanning the node's rows and sorting the result. This takes whichever is estimated to be cheaper.
   */
  private findSplit(node: number, start: number, end: number, maxFeatures: number, random: Random): void {
    const { columnOrder, lastDrawByColumn, search } = this;
    const { columnStarts } = this.sorted;
    const rowScanCost = ((end - start) * this.positions.length) / this.order.length;
    for (let from = 0; from < columnOrder.length && search.bestColumn < 0; from += maxFeatures) {
      const to = Math.min(from + maxFeatures, columnOrder.length);
      const draw = ++this.drawCount;
      let columnScanCost = 0;
      // A partial Fisher-Yates shuffle.
      for (let i = from; i < to && maxFeatures < columnOrder.length; i++) {
        const other = i + random.nextInt(columnOrder.length - i);
        const column = columnOrder[other];
        columnOrder[other] = columnOrder[i];
        columnOrder[i] = column;
        lastDrawByColumn[column] = draw;
        columnScanCost += columnStarts[column + 1] - columnStarts[column];
      }
      const usesAllColumns = maxFeatures >= columnOrder.length;
      const sortCost = (rowScanCost * (to - from) * SORTING_COST) / columnOrder.length;
      const scansColumns = (usesAllColumns ? this.positions.length : columnScanCost) < rowScanCost + sortCost;
      // When all the columns are used none is ever drawn, so every column's last draw is still 0.
      search.searchColumns(
        this.positions,
        scansColumns
          ? this.gatherFromColumns(node, from, to)
          : this.gatherFromRows(start, end, usesAllColumns ? 0 : draw),
      );
    }
  }

  /** Fills `positions` for the columns in a range of `columnOrder`, and returns how many there are. */
  private gatherFromColumns(node: number, from: number, to: number): number {
    const { positions, nodeByRow, columnOrder } = this;
    const { columnStarts, rows } = this.sorted;
    let count = 0;
    for (let i = from; i < to; i++) {
      for (
        let position = columnStarts[columnOrder[i]], end = columnStarts[columnOrder[i] + 1];
        position < end;
        position++
      ) {
        if (nodeByRow[rows[position]] === node) positions[count++] = position;
      }
    }
    return count;
  }

  /** Fills `positions` for the columns of one draw, and returns how many there are. */
  private gatherFromRows(start: number, end: number, draw: number): number {
    const { positions, order, lastDrawByColumn } = this;
    const { starts, columns } = this.rows;
    const { positionByEntry } = this.sorted;
    let count = 0;
    for (let i = start; i < end; i++) {
      for (let entry = starts[order[i]], rowEnd = starts[order[i] + 1]; entry < rowEnd; entry++) {
        if (lastDrawByColumn[columns[entry]] === draw && positionByEntry[entry] >= 0)
          positions[count++] = positionByEntry[entry];
      }
    }
    sortPositions(positions, count);
    return count;
  }

  /** Assigns the node's rows to its children, and returns where the right child's rows begin in `order`. */
  private partition(left: number, start: number, end: number): number {
    const { order, nodeByRow, positions } = this;
    const { rangeStart, rangeEnd, rangeGoesLeft } = this.search;
    for (let i = start; i < end; i++) nodeByRow[order[i]] = rangeGoesLeft ? left + 1 : left;
    for (let i = rangeStart; i < rangeEnd; i++)
      nodeByRow[this.sorted.rows[positions[i]]] = rangeGoesLeft ? left : left + 1;
    let middle = start;
    for (let i = start; i < end; i++) {
      const row = order[i];
      if (nodeByRow[row] !== left) continue;
      order[i] = order[middle];
      order[middle++] = row;
    }
    return middle;
  }
}

function sortPositions(positions: Int32Array, count: number): void {
  if (count > MAX_INSERTION_SORT) positions.subarray(0, count).sort();
  for (let next = 1; count <= MAX_INSERTION_SORT && next < count; next++) {
    const position = positions[next];
    let i = next;
    for (; i > 0 && positions[i - 1] > position; i--) positions[i] = positions[i - 1];
    positions[i] = position;
  }
}
