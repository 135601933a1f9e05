import { PbfWriter } from 'pbf';

// Writes the few messages of ONNX's Protocol Buffers schema that an encoder needs. The field numbers are those of
// onnx/onnx.proto in github.com/onnx/onnx.

export interface Tensor<Values = Float32Array | Int8Array | Int32Array> {
  readonly shape: readonly number[];
  readonly values: Values;
}

/** The name of a value, a constant, or an optional input that is left out. */
type Input = string | Tensor | undefined;
/** A whole number is an integer, and any other a float. */
type Attributes = Readonly<Record<string, number | readonly number[]>>;
type Field = readonly [tag: number, value: number | string | Uint8Array];

const ELEMENT_TYPES = { Float32Array: 1, Int8Array: 3, Int32Array: 6 };
const ATTRIBUTE_TYPES = { float: 1, integer: 2, integers: 7 };
const IR_VERSION = 8;
const OPSETS = { '': 17, 'com.microsoft': 1 };

export class OnnxGraph {
  private readonly fields: Field[] = [];
  private values = 0;

  /** An input of 32-bit integers. A size that is a name may differ from call to call. */
  input(name: string, shape: readonly (number | string)[]): string {
    this.fields.push([11, valueInfo(name, ELEMENT_TYPES.Int32Array, shape)]);
    return name;
  }

  /** Adds an operator, such as `Gather` or `com.microsoft.Gelu`, and returns the name of its output. */
  node(operator: string, inputs: readonly Input[], attributes: Attributes = {}): string {
    return this.nodeWithOutputs(1, operator, inputs, attributes)[0];
  }

  nodeWithOutputs(count: number, operator: string, inputs: readonly Input[], attributes: Attributes = {}): string[] {
    const outputs = Array.from({ length: count }, () => this.newName());
    const dot = operator.lastIndexOf('.');
    const node = message(
      ...inputs.map((input): Field => [1, typeof input === 'object' ? this.constant(input) : (input ?? '')]),
      ...outputs.map((output): Field => [2, output]),
      [4, operator.slice(dot + 1)],
      ...Object.entries(attributes).map(([name, value]): Field => [5, attribute(name, value)]),
      [7, operator.slice(0, Math.max(0, dot))],
    );
    this.fields.push([1, node]);
    return outputs;
  }

  /** The bytes of a model that has one output, of floats. */
  finish(output: string, shape: readonly number[]): Uint8Array {
    const graph = message(...this.fields, [2, 'encoder'], [12, valueInfo(output, ELEMENT_TYPES.Float32Array, shape)]);
    const opsets = Object.entries(OPSETS).map(([domain, version]): Field => [8, message([1, domain], [2, version])]);
    return message([1, IR_VERSION], ...opsets, [7, graph]);
  }

  private constant({ shape, values }: Tensor): string {
    const name = this.newName();
    const bytes = new Uint8Array(values.buffer, values.byteOffset, values.byteLength);
    const sizes = shape.map((size): Field => [1, size]);
    this.fields.push([5, message(...sizes, [2, ELEMENT_TYPES[values[Symbol.toStringTag]]], [8, name], [9, bytes])]);
    return name;
  }

  private newName(): string {
    return `v${this.values++}`;
  }
}

function valueInfo(name: string, elementType: number, shape: readonly (number | string)[]): Uint8Array {
  const sizes = shape.map((size): Field => [1, message([typeof size === 'number' ? 1 : 2, size])]);
  return message([1, name], [2, message([1, message([1, elementType], [2, message(...sizes)])])]);
}

function attribute(name: string, value: Attributes[string]): Uint8Array {
  if (typeof value !== 'number')
    return message([1, name], ...value.map((item): Field => [8, item]), [20, ATTRIBUTE_TYPES.integers]);
  return Number.isInteger(value)
    ? message([1, name], [3, value], [20, ATTRIBUTE_TYPES.integer])
    : message([1, name], [2, value], [20, ATTRIBUTE_TYPES.float]);
}

function message(...fields: readonly Field[]): Uint8Array {
  const writer = new PbfWriter();
  for (const [tag, value] of fields) {
    if (typeof value === 'string') writer.writeStringField(tag, value);
    else if (typeof value !== 'number') writer.writeBytesField(tag, value);
    else if (Number.isInteger(value)) writer.writeVarintField(tag, value);
    else writer.writeFloatField(tag, value);
  }
  return writer.finish();
}
