import type { RowScorer } from '../model';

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

const NO_OUTPUTS: LeafOutputs = [];

export class EnsembleBuilder {
  private readonly roots: number[] = [];
  private readonly children: number[] = [];
  private readonly columns: number[] = [];
  private readonly thresholds: number[] = [];
  private readonly sizes: number[] = [];
  private readonly outputs: LeafOutputs[] = [];

  addRoot(): number {
    this.roots.push(this.addNode());
    return this.children.length - 1;
  }

  /** Gives the node two new children, and returns the left one. */
  split(node: number, column: number, threshold: number, size: number): number {
    const left = this.addNode();
    this.addNode();
    this.children[node] = left;
    this.columns[node] = column;
    this.thresholds[node] = threshold;
    this.sizes[node] = size;
    return left;
  }

  setLeaf(node: number, outputs: LeafOutputs, size: number): void {
    this.outputs[node] = outputs;
    this.sizes[node] = size;
  }

  finish(): Ensemble {
    const firsts = new Uint32Array(this.children.length + 1);
    const classes: number[] = [];
    const outputs: number[] = [];
    for (let node = 0; node < this.children.length; node++) {
      for (const pair of this.outputs[node]) {
        classes.push(pair[0]);
        outputs.push(pair[1]);
      }
      firsts[node + 1] = outputs.length;
    }
    return {
      roots: new Uint32Array(this.roots),
      children: new Uint32Array(this.children),
      columns: new Uint32Array(this.columns),
      thresholds: new Float32Array(this.thresholds),
      sizes: new Uint32Array(this.sizes),
      firsts,
      classes: new Uint16Array(classes),
      outputs: new Float64Array(outputs),
    };
  }

  private addNode(): number {
    this.columns.push(0);
    this.thresholds.push(0);
    this.sizes.push(0);
    this.outputs.push(NO_OUTPUTS);
    return this.children.push(0) - 1;
  }
}

export function joinEnsembles(parts: readonly Ensemble[]): Ensemble {
  const total = (name: keyof Ensemble): number => parts.reduce((sum, part) => sum + part[name].length, 0);
  const nodes = total('children');
  const joined: Ensemble = {
    roots: new Uint32Array(total('roots')),
    children: new Uint32Array(nodes),
    columns: new Uint32Array(nodes),
    thresholds: new Float32Array(nodes),
    sizes: new Uint32Array(nodes),
    firsts: new Uint32Array(nodes + 1),
    classes: new Uint16Array(total('classes')),
    outputs: new Float64Array(total('outputs')),
  };
  let treeOffset = 0;
  let nodeOffset = 0;
  let outputOffset = 0;
  for (const part of parts) {
    joined.roots.set(
      part.roots.map((root) => root + nodeOffset),
      treeOffset,
    );
    joined.children.set(
      part.children.map((child) => child && child + nodeOffset),
      nodeOffset,
    );
    joined.firsts.set(
      part.firsts.map((first) => first + outputOffset),
      nodeOffset,
    );
    for (const name of ['columns', 'thresholds', 'sizes'] as const) joined[name].set(part[name], nodeOffset);
    for (const name of ['classes', 'outputs'] as const) joined[name].set(part[name], outputOffset);
    treeOffset += part.roots.length;
    nodeOffset += part.children.length;
    outputOffset += part.outputs.length;
  }
  return joined;
}

/** Sums the outputs of the leaves that a row reaches. */
export function sumScorer(
  { roots, children, columns, thresholds, firsts, classes, outputs }: Ensemble,
  columnCount: number,
): RowScorer {
  const denseRow = new Float32Array(columnCount);
  return (rows, row, scores) => {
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
  };
}

/** A single-precision threshold that separates two values: their midpoint, or `low` if that rounds up to `high`. */
export function thresholdBetween(low: number, high: number): number {
  const middle = Math.fround(low / 2 + high / 2);
  return middle < high ? middle : low;
}
