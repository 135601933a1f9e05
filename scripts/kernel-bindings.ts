/** Writes the TypeScript through which a compiled module is called, from what the AssemblyScript compiler resolved. */
import * as path from 'node:path';
import {
  type DeclaredElement,
  type Element,
  Enum,
  FunctionPrototype,
  type Function as Kernel,
  type Program,
  type Type,
  VariableLikeElement,
} from 'assemblyscript';
import binaryen from 'assemblyscript/binaryen';

/** By the type of a `Span`'s items. Any other span holds `u32` or addresses. Kernels keep unsigned indices as `i32`. */
const TYPED_ARRAYS: Record<string, string> = {
  u8: 'Uint8Array',
  u16: 'Uint16Array',
  i32: 'Int32Array | Uint32Array',
  f32: 'Float32Array',
  f64: 'Float64Array',
};

/** The texts of the files in `folder`, which is beside the module's own. */
export function generateBindings(
  program: Program,
  module: binaryen.Module,
  entry: string,
  folder: string,
): Record<string, string> {
  const exported = [...(program.filesByName.get(entry.replace(/\.ts$/, ''))?.exports ?? [])];
  const header = `// Generated from ${entry} by scripts/build-kernels.ts.`;
  const constants = exported.flatMap(([name, element]) => declareConstant(module, name, element));
  const kernels = exported.flatMap(([name, element]) =>
    element instanceof FunctionPrototype ? { name, element } : [],
  );
  const imports = [...(program.moduleImports.get('host')?.values() ?? [])] as Kernel[];
  const wasm = path.posix.relative(folder, 'functions/wasm');
  const methods = kernels.map(
    ({ name, element }) => `${docOf(element)}\n  ${name}${signatureOf(instanceOf(element))};`,
  );
  const wrappers = kernels.flatMap(({ name, element }) => wrap(name, instanceOf(element)));
  const hostMethods = imports.map((kernel) => `${kernel.name}${signatureOf(kernel, resultTypeOf)}`);
  const body = `export interface Kernels {${methods.map((method) => method.replace(/^(?=.)/, '\n  ')).join('')}
}

export function createModule(${imports.length > 0 ? `host: { ${hostMethods.join('; ')} }` : ''}): KernelModule<Kernels> {
  return new KernelModule<Kernels>(code, ${imports.length > 0 ? '{ host }' : '{}'}, (exports, ${wrappers.length > 0 ? 'arena' : '_'}) => ({
    ...(exports as unknown as Kernels),${wrappers.map((wrapper) => `\n    ${wrapper},`).join('')}
  }));
}`;
  return {
    // esbuild inlines a constant into other files only if its own file imports nothing.
    'constants.ts': [header, ...constants, 'export {};\n'].join('\n'),
    'kernels.ts': `${header}
import { ${body.includes('Address<') ? 'type Address, ' : ''}KernelModule } from '${wasm}/kernel-module';
import code from '../assembly/index.wasm.json';

${body}
`,
  };
}

function declareConstant(module: binaryen.Module, name: string, element: DeclaredElement): string[] {
  if (element instanceof VariableLikeElement)
    return [`${docOf(element)}\nexport const ${name} = ${integerOf(module, element)};`];
  if (!(element instanceof Enum)) return [];
  const members = Array.from(element.members ?? [], ([key, value]) => `${key}: ${integerOf(module, value)}`);
  return [`${docOf(element)}\nexport const ${name} = { ${members.join(', ')} } as const;`];
}

function integerOf(module: binaryen.Module, { internalName }: Element): number {
  const { type, mutable, init } = binaryen.getGlobalInfo(module.getGlobal(internalName));
  if (type !== binaryen.i32 || mutable) throw new Error(`${internalName} is exported, but is not a constant integer.`);
  return (binaryen.getExpressionInfo(init) as binaryen.ConstInfo).value as number;
}

function docOf({ declaration: { range } }: DeclaredElement): string {
  return (
    range.source.text.slice(0, range.start).match(/(\/\*\*(?:[^*]|\*(?!\/))*\*\/)\s*(?:export )?(?:const )?$/)?.[1] ??
    ''
  );
}

function instanceOf({ instances }: FunctionPrototype): Kernel {
  return instances?.get('') as Kernel;
}

function parametersOf(kernel: Kernel): { name: string; type: Type }[] {
  return kernel.signature.parameterTypes.map((type, index) => ({ name: kernel.getParameterName(index), type }));
}

/** A kernel that takes no array is called as it is. */
function wrap(name: string, kernel: Kernel): string[] {
  const parameters = parametersOf(kernel);
  if (!parameters.some(({ type }) => arrayTypeOf(type))) return [];
  const values = parameters.map(({ name, type }) => (arrayTypeOf(type) ? `arena.addressOf(${name})` : name));
  return [`${name}: (${parameters.map(({ name }) => name).join(', ')}) => exports.${name}(${values.join(', ')})`];
}

function signatureOf(kernel: Kernel, typeOf = parameterTypeOf): string {
  const parameters = parametersOf(kernel).map(({ name, type }) => `${name}: ${typeOf(type)}`);
  return `(${parameters.join(', ')}): ${resultTypeOf(kernel.signature.returnType)}`;
}

function parameterTypeOf(type: Type): string {
  if (type.isBooleanValue) return 'boolean';
  return `${arrayTypeOf(type) ?? resultTypeOf(type)}${type.isNullableReference ? ' | undefined' : ''}`;
}

function resultTypeOf(type: Type): string {
  if (type.isBooleanValue) return '0 | 1';
  if (type.classReference) return `Address<${arrayTypeOf(type) ?? `'${type.classReference.name}'`}>`;
  return type.size === 0 ? 'void' : 'number';
}

function arrayTypeOf({ classReference }: Type): string | undefined {
  if (classReference?.prototype.name !== 'Span') return undefined;
  return TYPED_ARRAYS[String(classReference.typeArguments?.[0])] ?? 'Uint32Array';
}
