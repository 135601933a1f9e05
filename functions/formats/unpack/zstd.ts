import { ZSTDDecoder } from 'zstddec/stream';
import { InputError } from '../../messages/errors';

/** The part of libzstd's C interface that zstddec exports. */
interface Libzstd {
  readonly memory: WebAssembly.Memory;
  malloc(bytes: number): number;
  ZSTD_createDCtx(): number;
  ZSTD_decompressStream(context: number, output: number, input: number): number;
}

const BUFFER_BYTES = 128 * 1024;
/** ZSTD_inBuffer and ZSTD_outBuffer are each an address, a size and a position. */
const STRUCT_BYTES = 12;
const WINDOW_TOO_LARGE = -16;
const CHECKSUM_WRONG = -22;

let compiled: Promise<WebAssembly.Module> | undefined;

/** zstddec's own methods ignore libzstd's error codes, a failed checksum among them, so only its module is used. */
function compileLibzstd(): Promise<WebAssembly.Module> {
  compiled ??= new Promise((resolve, reject) => {
    const decoder = new ZSTDDecoder();
    decoder._init = (source) => resolve(source.module);
    decoder.init().catch(reject);
  });
  return compiled;
}

/** Each context has a memory of its own, so one that fails needs no freeing. The others are reused, being slow to make. */
const idleContexts: ReturnType<typeof createContext>[] = [];

function createContext(module: WebAssembly.Module): { libzstd: Libzstd; context: number; structs: number } {
  const imports = { env: { emscripten_notify_memory_growth() {} } };
  const libzstd = new WebAssembly.Instance(module, imports).exports as unknown as Libzstd;
  return { libzstd, context: libzstd.ZSTD_createDCtx(), structs: libzstd.malloc(2 * STRUCT_BYTES + 2 * BUFFER_BYTES) };
}

/** A decoder for the slices of a file, in order. */
export async function zstdDecoder(name: string): Promise<(bytes: Uint8Array, isLast: boolean) => Iterable<Uint8Array>> {
  const module = await compileLibzstd();
  let held: (typeof idleContexts)[number] | undefined;
  let status = 0;
  // libzstd leaves a frame's last byte unread until all of its output has been taken, so nothing needs flushing.
  return function* (bytes, isLast) {
    held ??= idleContexts.pop() ?? createContext(module);
    const { libzstd, context, structs } = held;
    const input = structs + 2 * STRUCT_BYTES;
    const output = input + BUFFER_BYTES;
    // Any call may grow the memory, which detaches the earlier views of it.
    const fields = (): Uint32Array => new Uint32Array(libzstd.memory.buffer, structs, 6);
    for (let offset = 0; offset < bytes.length; offset += BUFFER_BYTES) {
      const slice = bytes.subarray(offset, offset + BUFFER_BYTES);
      new Uint8Array(libzstd.memory.buffer).set(slice, input);
      for (let position = 0; position < slice.length; position = fields()[2]) {
        fields().set([input, slice.length, position, output, BUFFER_BYTES, 0]);
        status = libzstd.ZSTD_decompressStream(context, structs + STRUCT_BYTES, structs);
        if (status === WINDOW_TOO_LARGE)
          throw new InputError(
            `${name} needs a zstd window of more than 128 MB. Unpack it, or compress it with at most --long=27.`,
          );
        if (status < 0) throw new Error(status === CHECKSUM_WRONG ? 'it fails its checksum' : `zstd error ${-status}`);
        yield new Uint8Array(libzstd.memory.buffer, output, fields()[5]).slice();
      }
    }
    if (!isLast) return;
    if (status > 0) throw new Error('unexpected end of file');
    idleContexts.push(held);
    held = undefined;
  };
}
