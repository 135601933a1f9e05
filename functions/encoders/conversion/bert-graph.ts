/**
 * The forward pass of BERT for one text, as an ONNX graph: Devlin et al. (2019), "BERT: Pre-training of Deep
 * Bidirectional Transformers for Language Understanding". Weights are quantised to 8 bits here, and activations as it
 * runs. One text needs no mask, and has one token type.
 */

import { concatField } from '../../math/arrays';
import type { Architecture } from './architecture';
import type { Head } from './modules';
import { OnnxGraph, type Tensor } from './onnx-graph';
import type { TensorLookup } from './safetensors';

/** AVX2 adds pairs of products in 16 bits, which larger weights would saturate. */
const MAX_WEIGHT = 63;
const MAX_EMBEDDING = 127;

/** `tokens` is the size of the tokenizer's vocabulary. `projectionTensors` has the weights of each projection. */
export function bertGraph(
  design: Architecture & Head & { readonly tokens: number },
  tensor: TensorLookup,
  projectionTensors: readonly TensorLookup[],
): Uint8Array {
  const { names, dimensions, layers, heads, activation, epsilon, firstPosition, positions, hasTokenTypes, pooling } =
    design;
  const graph = new OnnxGraph();
  const addAndNormalise = (a: string, b: string, name: string): string =>
    graph.node('LayerNormalization', [graph.node('Add', [a, b]), tensor(`${name}.weight`), tensor(`${name}.bias`)], {
      epsilon,
    });
  /** Several linear layers of one input, as one. */
  const quantised = (...parts: string[]): Record<'matrix' | 'scales' | 'biases', Tensor> => {
    const [weights, biases] = ['weight', 'bias'].map((kind) =>
      concatField(
        parts.map((part) => tensor(`${part}.${kind}`)),
        'values',
      ),
    );
    const { codes, scales } = quantiseRows(weights, biases.length, MAX_WEIGHT);
    const matrix = { shape: [codes.length / biases.length, biases.length], values: transpose(codes, biases.length) };
    return { matrix, scales: vector(scales), biases: vector(biases) };
  };
  const linear = (input: string, name: string): string => {
    const { matrix, scales, biases } = quantised(name);
    return graph.node('com.microsoft.DynamicQuantizeMatMul', [input, matrix, scales, undefined, biases]);
  };

  const tokens = graph.input('tokens', [1, 'length']);
  const { shape, values } = tensor('embeddings.word_embeddings.weight');
  if (shape[0] < design.tokens) throw new Error(`it embeds ${shape[0]} tokens, and the tokenizer has ${design.tokens}`);
  const { codes, scales } = quantiseRows(values, shape[0], MAX_EMBEDDING);
  const words = graph.node('Mul', [
    graph.node('Cast', [graph.node('Gather', [{ shape, values: codes }, tokens])], { to: 1 }),
    graph.node('Gather', [{ shape: [shape[0], 1], values: scales }, tokens]),
  ]);
  const tokenType = hasTokenTypes ? tensor('embeddings.token_type_embeddings.weight').values : undefined;
  const offsets = tensor('embeddings.position_embeddings.weight')
    .values.subarray(firstPosition * dimensions)
    .map((value, index) => value + (tokenType?.[index % dimensions] ?? 0));
  const places = graph.node('Gather', [
    { shape: [positions, dimensions], values: offsets },
    graph.input('positions', ['length']),
  ]);

  let hidden = addAndNormalise(words, places, 'embeddings.LayerNorm');
  for (let layer = 0; layer < layers; layer++) {
    const part = (name: string): string => `${names.layer}.${layer}.${name}`;
    const { matrix, scales, biases } = quantised(...names.projections.map(part));
    const [codes, scale, zero] = graph.nodeWithOutputs(3, 'DynamicQuantizeLinear', [hidden]);
    const inputs = [codes, matrix, biases, scale, scales, undefined, zero];
    const context = graph.node('com.microsoft.QAttention', inputs, { num_heads: heads });
    hidden = addAndNormalise(linear(context, part(names.attentionOutput)), hidden, part(names.attentionNorm));
    const intermediate = graph.node(activation, [linear(hidden, part(names.intermediate))]);
    hidden = addAndNormalise(linear(intermediate, part(names.output)), hidden, part(names.outputNorm));
  }
  let pooled =
    pooling === 'cls'
      ? graph.node('Gather', [hidden, { shape: [], values: Int32Array.of(0) }], { axis: 1 })
      : graph.node(pooling === 'max' ? 'ReduceMax' : 'ReduceMean', [hidden], { axes: [1], keepdims: 0 });
  for (const [index, { hasBias, hasTanh }] of design.projections.entries()) {
    const parameters = (hasBias ? ['linear.weight', 'linear.bias'] : ['linear.weight']).map(projectionTensors[index]);
    pooled = graph.node(hasTanh ? 'Tanh' : 'Identity', [graph.node('Gemm', [pooled, ...parameters], { transB: 1 })]);
  }
  return graph.finish(pooled, [1, design.projections.at(-1)?.outputs ?? dimensions]);
}

function vector(values: Float32Array): Tensor {
  return { shape: [values.length], values };
}

/** Symmetric quantisation, with a scale for each row. */
function quantiseRows(values: Float32Array, rows: number, maxCode: number): { codes: Int8Array; scales: Float32Array } {
  const width = values.length / rows;
  const codes = new Int8Array(values.length);
  const scales = new Float32Array(rows);
  for (let row = 0, start = 0; row < rows; row++, start += width) {
    let largest = 0;
    for (let i = start; i < start + width; i++) largest = Math.max(largest, Math.abs(values[i]));
    scales[row] = largest / maxCode || 1;
    for (let i = start; i < start + width; i++) codes[i] = Math.round(values[i] / scales[row]);
  }
  return { codes, scales };
}

function transpose(codes: Int8Array, rows: number): Int8Array {
  const width = codes.length / rows;
  const transposed = new Int8Array(codes.length);
  for (let row = 0; row < rows; row++)
    for (let column = 0; column < width; column++) transposed[column * rows + row] = codes[row * width + column];
  return transposed;
}
