import type { Tensor } from './onnx-graph';

// The format is a 64-bit length, a JSON header of that length, and then the tensors' bytes: github.com/huggingface/safetensors.

type Header = Record<string, { dtype: string; shape: number[]; data_offsets: [start: number, end: number] }>;

const WIDENERS: Readonly<Record<string, (bytes: ArrayBuffer) => Float32Array>> = {
  F32: (bytes) => new Float32Array(bytes),
  F16: (bytes) => new Float32Array(new Uint16Array(bytes)).map(halfToFloat),
  BF16: (bytes) => new Float32Array(new Uint32Array(new Uint16Array(bytes)).map((bits) => bits << 16).buffer),
};

/** The name may lack a prefix, such as `bert.`. */
export type TensorLookup = (name: string) => Tensor<Float32Array>;

export function readSafetensors(file: Buffer): TensorLookup {
  const dataStart = 8 + Number(file.readBigUInt64LE());
  const header: Header = JSON.parse(file.toString('utf8', 8, dataStart));
  // Checkpoints that came from TensorFlow have its names for a layer norm's parameters.
  const modernName = (key: string): string => key.replace(/\.gamma$/, '.weight').replace(/\.beta$/, '.bias');
  return (name) => {
    const key = Object.keys(header).find((each) => `.${modernName(each)}`.endsWith(`.${name}`));
    if (key === undefined) throw new Error(`it has no tensor ${name}`);
    const { dtype, shape, data_offsets: offsets } = header[key];
    const [start, end] = offsets.map((offset) => dataStart + offset);
    if (end > file.length) throw new Error(`the file ends inside ${name}`);
    if (!(dtype in WIDENERS)) throw new Error(`${name} is of type ${dtype}, and not of floats`);
    return { shape, values: WIDENERS[dtype](new Uint8Array(file.subarray(start, end)).buffer) };
  };
}

function halfToFloat(bits: number): number {
  const exponent = (bits >> 10) & 31;
  const magnitude = ((bits & 1023) + (exponent > 0 ? 1024 : 0)) * 2 ** (Math.max(1, exponent) - 25);
  return bits >> 15 ? -magnitude : magnitude;
}
