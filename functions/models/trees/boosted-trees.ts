import type { Vectors } from '../../features/vectors';
import { concatField, startsOf } from '../../math/arrays';
import type { RowScorer } from '../model';

/**
 * Trees end to end, which take turns among the outputs. A row goes left if its value in a node's column is at most the
 * threshold. These names are stored in model files.
 */
export type BoostedTrees = {
  /** Each output's score before the first tree. */
  readonly priors: Float64Array;
  readonly roots: Uint32Array;
  /** Each node's left child, counted from its tree's root, or 0 for a leaf. The right child is the node after it. */
  readonly children: Uint16Array;
  readonly columns: Uint32Array;
  /** A split's threshold, or a leaf's output. */
  readonly values: Float32Array;
  /** For linear leaves, three for each node: a slope in its column, and the ends of the line, which is level beyond. */
  readonly lines: Float32Array;
};

/** Writes a row's derived columns, which are numbered after its own. */
export type ColumnDeriver = (rows: Vectors, row: number, derived: Float32Array) => void;

/** The model whose scores are the sums of those of its parts. */
export function joinTrees(parts: readonly BoostedTrees[]): BoostedTrees {
  const starts = startsOf(parts.map(({ children }) => children));
  return {
    priors: parts[0].priors.map((_, output) => parts.reduce((sum, { priors }) => sum + priors[output], 0)),
    roots: Uint32Array.from(parts.flatMap(({ roots }, part) => Array.from(roots, (root) => starts[part] + root))),
    children: concatField(parts, 'children'),
    columns: concatField(parts, 'columns'),
    values: concatField(parts, 'values'),
    lines: concatField(parts, 'lines'),
  };
}

export function boostedScorer(
  trees: BoostedTrees,
  columnCount: number,
  derivedCount: number,
  derive: ColumnDeriver,
): RowScorer {
  const { priors } = trees;
  const denseRow = new Float32Array(columnCount + derivedCount);
  const derived = denseRow.subarray(columnCount);
  const nodes = linkNodes(trees);
  return (rows, row, scores) => {
    const start = rows.starts[row];
    const end = rows.starts[row + 1];
    for (let i = start; i < end; i++) denseRow[rows.columns[i]] = rows.values[i];
    derive(rows, row, derived);
    scores[0] = 0;
    for (let output = 0; output < priors.length; output++)
      scores[scores.length - priors.length + output] =
        priors[output] + sumLeaves(nodes, output, priors.length, denseRow);
    for (let i = start; i < end; i++) denseRow[rows.columns[i]] = 0;
  };
}

/** The trees with every leaf as its own left child, under an infinite threshold, so that a row can stay there. */
interface LinkedNodes extends Pick<BoostedTrees, 'roots' | 'columns' | 'values' | 'lines'> {
  readonly lefts: Int32Array;
  readonly thresholds: Float32Array;
}

/** An earlier model file has no `lines`. */
function linkNodes({ roots, children, columns, values, lines = new Float32Array(0) }: BoostedTrees): LinkedNodes {
  const lefts = new Int32Array(children.length);
  const thresholds = new Float32Array(children.length);
  for (const root of roots) {
    // Children come after their parents, so the tree ends with the last child that any node refers to.
    for (let node = root, last = root; node <= last; node++) {
      const isLeaf = children[node] === 0;
      lefts[node] = isLeaf ? node : root + children[node];
      thresholds[node] = isLeaf ? Infinity : values[node];
      if (!isLeaf) last = Math.max(last, lefts[node] + 1);
    }
  }
  return { roots, columns, values, lines, lefts, thresholds };
}

/** Sums every `step`th tree. Each level waits for a load from the one above, so it descends four trees side by side. */
function sumLeaves(nodes: LinkedNodes, firstTree: number, step: number, row: Float32Array): number {
  const { roots, columns, values, lefts, thresholds } = nodes;
  const isLinear = nodes.lines.length > 0;
  let sum = 0;
  let tree = firstTree;
  for (; tree + 3 * step < roots.length; tree += 4 * step) {
    let a = roots[tree] | 0;
    let b = roots[tree + step] | 0;
    let c = roots[tree + 2 * step] | 0;
    let d = roots[tree + 3 * step] | 0;
    do {
      a = (lefts[a] + +(row[columns[a]] > thresholds[a])) | 0;
      b = (lefts[b] + +(row[columns[b]] > thresholds[b])) | 0;
      c = (lefts[c] + +(row[columns[c]] > thresholds[c])) | 0;
      d = (lefts[d] + +(row[columns[d]] > thresholds[d])) | 0;
    } while (((lefts[a] ^ a) | (lefts[b] ^ b) | (lefts[c] ^ c) | (lefts[d] ^ d)) !== 0);
    sum += values[a] + values[b] + values[c] + values[d];
    if (isLinear) sum += line(nodes, a, row) + line(nodes, b, row) + line(nodes, c, row) + line(nodes, d, row);
  }
  for (; tree < roots.length; tree += step) {
    let node = roots[tree];
    while (lefts[node] !== node) node = lefts[node] + +(row[columns[node]] > thresholds[node]);
    sum += values[node] + (isLinear ? line(nodes, node, row) : 0);
  }
  return sum;
}

function line({ columns, lines }: LinkedNodes, leaf: number, row: Float32Array): number {
  const low = lines[3 * leaf + 1];
  return lines[3 * leaf] * (Math.min(Math.max(row[columns[leaf]], low), lines[3 * leaf + 2]) - low);
}
