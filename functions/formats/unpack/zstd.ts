import { ZSTDDecoder } from 'zstddec/stream';

/** The part of libzstd's C interface that zstddec exports. */
interface Libzstd {
  readonly memory: WebAssembly.Memory;
  malloc(bytes: number): number;
  free(address: number): void;
  ZSTD_createDCtx(): number;
  ZSTD_freeDCtx(context: number): void;
  ZSTD_decompressStream(context: number, output: number, input: number): number;
}

const BUFFER_BYTES = 128 * 1024;
/** ZSTD_inBuffer and ZSTD_outBuffer are each an address, a size and a position. */
const STRUCT_BYTES = 12;
const WINDOW_TOO_LARGE = -16;
const CHECKSUM_WRONG = -22;

/** The frame is valid, but needs more than the 128 MB of history that libzstd allows by default. */
export class WindowTooLargeError extends Error {}

let loaded: Promise<Libzstd> | undefined;

/** zstddec's own methods ignore libzstd's error codes, a failed checksum among them, so only its module is used. */
function loadLibzstd(): Promise<Libzstd> {
  loaded ??= new Promise((resolve, reject) => {
    const decoder = new ZSTDDecoder();
    const initialise = decoder._init;
    decoder._init = (source) => {
      initialise(source);
      resolve(source.instance.exports as unknown as Libzstd);
    };
    decoder.init().catch(reject);
  });
  return loaded;
}

export async function* unzstd(slices: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const stream = new ZstdStream(await loadLibzstd());
  try {
    for await (const slice of slices) yield* stream.write(slice);
    stream.end();
  } finally {
    stream.free();
  }
}

/** A decoder for bytes that are wholly in memory. */
export async function loadUnzstdSync(): Promise<(bytes: Uint8Array) => Uint8Array> {
  const libzstd = await loadLibzstd();
  return (bytes) => {
    const stream = new ZstdStream(libzstd);
    try {
      const output = Buffer.concat([...stream.write(bytes)]);
      stream.end();
      return output;
    } finally {
      stream.free();
    }
  };
}

class ZstdStream {
  private readonly context: number;
  /** The two structs, then the input's buffer and the output's. */
  private readonly structs: number;
  private isInFrame = false;

  constructor(private readonly libzstd: Libzstd) {
    this.context = libzstd.ZSTD_createDCtx();
    this.structs = libzstd.malloc(2 * STRUCT_BYTES + 2 * BUFFER_BYTES);
  }

  /** libzstd leaves a frame's last byte unread until all of its output has been taken, so nothing needs flushing. */
  *write(bytes: Uint8Array): Generator<Uint8Array> {
    const { libzstd, structs } = this;
    const input = structs + 2 * STRUCT_BYTES;
    const output = input + BUFFER_BYTES;
    // Any call may grow the memory, which detaches the earlier views of it.
    const fields = (): Uint32Array => new Uint32Array(libzstd.memory.buffer, structs, 6);
    for (let offset = 0; offset < bytes.length; offset += BUFFER_BYTES) {
      const slice = bytes.subarray(offset, offset + BUFFER_BYTES);
      new Uint8Array(libzstd.memory.buffer).set(slice, input);
      for (let position = 0; position < slice.length; position = fields()[2]) {
        fields().set([input, slice.length, position, output, BUFFER_BYTES, 0]);
        const status = libzstd.ZSTD_decompressStream(this.context, structs + STRUCT_BYTES, structs);
        if (status === WINDOW_TOO_LARGE) throw new WindowTooLargeError('its zstd window is too large');
        if (status < 0) throw new Error(status === CHECKSUM_WRONG ? 'it fails its checksum' : `zstd error ${-status}`);
        this.isInFrame = status > 0;
        yield new Uint8Array(libzstd.memory.buffer, output, fields()[5]).slice();
      }
    }
  }

  end(): void {
    if (this.isInFrame) throw new Error('unexpected end of file');
  }

  free(): void {
    this.libzstd.ZSTD_freeDCtx(this.context);
    this.libzstd.free(this.structs);
  }
}
