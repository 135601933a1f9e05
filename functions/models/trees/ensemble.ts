import { concatField, concatOffsets, startsOf } from '../../math/arrays';
import { log } from '../../wasm/math/portable-math';
import { type ModelShape, rowByRow, type Scorer } from '../model';

/**
 * One or more trees as flat arrays, indexed by node. A row goes to a node's left child if its value in the node's
 * column is at most the threshold, and otherwise to the right child. These names are stored in model files.
 */
export type Ensemble = {
  readonly roots: Uint32Array;
  /** Each node's left child, or 0 for a leaf. The right child is the node after the left one. */
  readonly children: Uint32Array;
  readonly columns: Uint32Array;
  readonly thresholds: Float32Array;
  /** The number of training rows that reached each node. */
  readonly sizes: Uint32Array;
  /** The leaf offsets: a leaf has the `classes` and `outputs` from `firsts[node]` to `firsts[node + 1]`. */
  readonly firsts: Uint32Array;
  readonly classes: Uint16Array;
  readonly outputs: Float64Array;
};

export type LeafOutputs = readonly (readonly [label: number, output: number])[];

/** A node of a tree that is being grown, with its entries of an `Ensemble`. */
export interface TreeNode {
  readonly child: number;
  readonly column: number;
  readonly threshold: number;
  readonly size: number;
  readonly outputs: LeafOutputs;
}

/** The tree whose root is the first node, or no tree if there are none. */
export function toEnsemble(nodes: readonly TreeNode[]): Ensemble {
  const outputs = nodes.flatMap((node) => node.outputs);
  return {
    roots: new Uint32Array(nodes.length > 0 ? 1 : 0),
    children: new Uint32Array(nodes.map(({ child }) => child)),
    columns: new Uint32Array(nodes.map(({ column }) => column)),
    thresholds: new Float32Array(nodes.map(({ threshold }) => threshold)),
    sizes: new Uint32Array(nodes.map(({ size }) => size)),
    firsts: startsOf(nodes.map((node) => node.outputs)),
    classes: new Uint16Array(outputs.map((pair) => pair[0])),
    outputs: new Float64Array(outputs.map((pair) => pair[1])),
  };
}

export function joinEnsembles(parts: readonly Ensemble[]): Ensemble {
  const starts = startsOf(parts.map(({ children }) => children));
  const moved = parts.map(({ roots, children }, part) => ({
    roots: roots.map((root) => root + starts[part]),
    children: children.map((child) => child && child + starts[part]),
  }));
  return {
    roots: concatField(moved, 'roots'),
    children: concatField(moved, 'children'),
    columns: concatField(parts, 'columns'),
    thresholds: concatField(parts, 'thresholds'),
    sizes: concatField(parts, 'sizes'),
    firsts: concatOffsets(parts.map(({ firsts }) => firsts)),
    classes: concatField(parts, 'classes'),
    outputs: concatField(parts, 'outputs'),
  };
}

/** Added to every class's proportion, so that no class has a probability of zero. */
const PROBABILITY_SMOOTHING = 0.01;

/** Averages the leaves that a row reaches. For classification, a score is the log of the class's mean proportion. */
export function meanScorer(
  { roots, children, columns, thresholds, firsts, classes, outputs }: Ensemble,
  shape: ModelShape<unknown>,
): Scorer {
  const { isRegression } = shape;
  const denseRow = new Float32Array(shape.columns);
  return rowByRow(shape, (rows, row, scores) => {
    const start = rows.starts[row];
    const end = rows.starts[row + 1];
    for (let i = start; i < end; i++) denseRow[rows.columns[i]] = rows.values[i];
    scores.fill(0);
    for (let tree = 0; tree < roots.length; tree++) {
      let node = roots[tree];
      while (children[node] !== 0) node = children[node] + Number(denseRow[columns[node]] > thresholds[node]);
      for (let i = firsts[node]; i < firsts[node + 1]; i++) scores[classes[i]] += outputs[i];
    }
    for (let i = start; i < end; i++) denseRow[rows.columns[i]] = 0;
    for (let i = 0; i < scores.length; i++)
      scores[i] = isRegression ? scores[i] / roots.length : log(scores[i] / roots.length + PROBABILITY_SMOOTHING);
  });
}

/** A single-precision threshold that separates two values: their midpoint, or `low` if that rounds up to `high`. */
export function thresholdBetween(low: number, high: number): number {
  const middle = Math.fround(low / 2 + high / 2);
  return middle < high ? middle : low;
}
