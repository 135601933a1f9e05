/**
 * Makes the checked build of a module: each instruction that reads or writes memory becomes a call of a function that
 * passes its addresses through `checkAccess`, of functions/wasm/assembly/checks.ts, and then does the same.
 */
import binaryen from 'assemblyscript/binaryen';

const { Features } = binaryen;

const CHECK = '$functions/wasm/assembly/checks/checkAccess';
/** These functions keep the shadow memory and the allocator's state, which are in no array. */
const UNCHECKED = /^\$functions\/wasm\/assembly\/(checks\/|allocator\/(reserveBytes|mark|peak|release)\b)/;
/** An instruction's name, and then its offset, alignment and lane. */
const ACCESS = /\((\w+\.(?:atomic\.[\w.]+|(?:load|store)\w*)|memory\.(?:copy|fill|init))((?: (?:\w+=)?\d+)*)/g;

/** Takes WebAssembly text in the folded form that Binaryen writes. */
export function checkAccesses(text: string): Uint8Array {
  const wrappers = new Map<string, string>();
  const replace = (_: string, name: string, immediates: string): string => {
    const label = `$checked/${name}${immediates.replaceAll(' ', '/')}`;
    wrappers.set(label, `(func ${label} ${wrapperOf(name, immediates)})`);
    return `(call ${label}`;
  };
  const [header, ...functions] = text.trimEnd().slice(0, -1).split('\n (func ');
  const checked = functions.map((body) => (UNCHECKED.test(body) ? body : body.replace(ACCESS, replace)));
  if (wrappers.size === 0) throw new Error('The module has no access to check.');
  const module = binaryen.parseText(`${[header, ...checked].join('\n (func ')}${[...wrappers.values()].join('\n')})`);
  // With every feature on, Binaryen writes encodings that Node does not read.
  module.setFeatures(Features.SIMD128 | Features.Atomics | Features.BulkMemory);
  // Keeps the functions' names for the stack of a failed check.
  binaryen.setDebugInfo(true);
  return module.emitBinary();
}

function wrapperOf(name: string, immediates: string): string {
  const address = (parameter: number, bytes: string, offset = '0'): string =>
    `(call ${CHECK} (local.get ${parameter}) (i32.const ${offset}) ${bytes})`;
  const length = '(local.get 2)';
  if (name === 'memory.fill') return `(param i32 i32 i32) (${name} ${address(0, length)} (local.get 1) ${length})`;
  if (name === 'memory.copy')
    return `(param i32 i32 i32) (${name} ${address(0, length)} ${address(1, length)} ${length})`;
  const parts = name.match(/^(\w(\d+))\.(load|store)(\d+)?(?:x(\d+))?/);
  if (!parts) throw new Error(`The checked build cannot check ${name}.`);
  const [, type, typeBits, operation, bits = typeBits, lanes = 1] = parts;
  const bytes = (Number(bits) * Number(lanes)) / 8;
  const checked = address(0, `(i32.const ${bytes})`, immediates.match(/offset=(\d+)/)?.[1]);
  const takesValue = operation === 'store' || name.endsWith('_lane');
  const signature = `(param i32 ${takesValue ? type : ''}) ${operation === 'load' ? `(result ${type})` : ''}`;
  return `${signature} (${name}${immediates} ${checked} ${takesValue ? '(local.get 1)' : ''})`;
}
