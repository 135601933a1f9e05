/**
 * The MLP's forward and backward passes. The optimiser is AdaGrad, from Duchi et al. (2011), "Adaptive Subgradient
 * Methods for Online Learning and Stochastic Optimization". The paper adapts a learning rate for every weight. Shoal
 * adapts one for each row of a weight matrix, from the row's mean squared gradient, so that an update is a single SIMD
 * call. See `GroupAdaGrad` in mxnet.apache.org/versions/1.5.0/api/python/optimization/contrib.html.
 */
import type { Vectors } from '../../features/vectors';
import { createWorkspace, type Workspace } from './workspace';

interface Layer {
  readonly inputs: number;
  readonly units: number;
  /** Where its weight matrix begins in the workspace. */
  readonly weightOffset: number;
  /** Where its outputs are in the workspace. They are stored before ReLU, which is applied as they are read. */
  readonly outputOffset: number;
  /** Where the gradient of the loss with respect to each output is in the workspace. */
  readonly gradientOffset: number;
  /** Where its rows begin among the AdaGrad accumulators. */
  readonly accumulatorOffset: number;
}

/** Backpropagation stops at a layer whose mean squared gradient is below this. */
const NEGLIGIBLE_GRADIENT = 1e-10;

/** Fully connected layers with ReLU between them. A layer's matrix has a row for each input, then a row of biases. */
export class Network {
  /** A copy of the weights that it was given, which `backward` updates. */
  readonly weights: Float32Array;
  private readonly workspace: Workspace;
  private readonly layers: Layer[] = [];
  private readonly logits: Float64Array;

  constructor(weights: Float32Array, sizes: readonly number[]) {
    let weightOffset = 0;
    let accumulatorOffset = 0;
    let outputOffset = weights.length;
    for (let layer = 1; layer < sizes.length; layer++) {
      const inputs = sizes[layer - 1];
      const units = sizes[layer];
      const gradientOffset = outputOffset + units;
      this.layers.push({ inputs, units, weightOffset, outputOffset, gradientOffset, accumulatorOffset });
      weightOffset += (inputs + 1) * units;
      accumulatorOffset += inputs + 1;
      outputOffset += 2 * units;
    }
    this.workspace = createWorkspace(weights, outputOffset - weights.length);
    this.weights = this.workspace.floats.subarray(0, weights.length);
    this.logits = new Float64Array(sizes[sizes.length - 1]);
  }

  /** Returns the last layer's outputs, in an array that the next call overwrites. */
  forward({ starts, columns, values }: Vectors, row: number): Float64Array {
    const { layers, logits } = this;
    const { floats, addScaled } = this.workspace;
    for (let depth = 0; depth < layers.length; depth++) {
      const { inputs, units, weightOffset, outputOffset } = layers[depth];
      floats.copyWithin(outputOffset, weightOffset + inputs * units, weightOffset + (inputs + 1) * units);
      if (depth === 0)
        for (let i = starts[row]; i < starts[row + 1]; i++)
          addScaled(outputOffset, columns[i] * units, values[i], units);
      for (let input = 0; depth > 0 && input < inputs; input++) {
        const value = floats[layers[depth - 1].outputOffset + input];
        if (value > 0) addScaled(outputOffset, weightOffset + input * units, value, units);
      }
    }
    for (let i = 0; i < logits.length; i++) logits[i] = floats[layers[layers.length - 1].outputOffset + i];
    return logits;
  }

  /** Takes one AdaGrad step for the row of the last `forward` call, given the loss's gradient at the last layer. */
  backward(
    { starts, columns, values }: Vectors,
    row: number,
    gradient: Float64Array,
    accumulators: Float32Array,
    learningRate: number,
  ): void {
    const { layers } = this;
    const { floats, dot, addScaled } = this.workspace;
    floats.set(gradient, layers[layers.length - 1].gradientOffset);
    for (let depth = layers.length - 1; depth >= 0; depth--) {
      const { inputs, units, weightOffset, gradientOffset, accumulatorOffset } = layers[depth];
      const meanSquare = dot(gradientOffset, gradientOffset, units) / units;
      if (meanSquare < NEGLIGIBLE_GRADIENT) return;
      const updateWeights = (input: number, value: number): void => {
        accumulators[accumulatorOffset + input] += value * value * meanSquare;
        const step = (-learningRate * value) / Math.sqrt(accumulators[accumulatorOffset + input]);
        addScaled(weightOffset + input * units, gradientOffset, step, units);
      };
      // The biases are the weights of one more input, which is always 1.
      updateWeights(inputs, 1);
      if (depth === 0) for (let i = starts[row]; i < starts[row + 1]; i++) updateWeights(columns[i], values[i]);
      for (let input = 0; depth > 0 && input < inputs; input++) {
        const previous = layers[depth - 1];
        const value = floats[previous.outputOffset + input];
        floats[previous.gradientOffset + input] =
          value > 0 ? dot(gradientOffset, weightOffset + input * units, units) : 0;
        if (value > 0) updateWeights(input, value);
      }
    }
  }
}
