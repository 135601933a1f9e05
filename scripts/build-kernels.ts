// With --checked, this writes the build that checks bounds, under CHECKED_ROOT, and leaves the source tree as it is.
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import * as path from 'node:path';
import type { Program } from 'assemblyscript';
import type { Transform } from 'assemblyscript/asc';
import { HEAP_START, MAX_PAGES, STATIC_SLOT_BYTES } from '../functions/wasm/kernel-module';
import { devDependencies } from '../package.json';

/** Each folder of AssemblyScript is one module, whose entry is its index.ts. Any of them may import the first. */
const FOLDERS = [
  'functions/wasm/assembly',
  'functions/formats/delimited/assembly',
  'functions/features/assembly',
  'functions/dataset/storage/assembly',
  'functions/models/dense/assembly',
  'functions/models/linear/assembly',
  'functions/models/trees/assembly',
  'functions/sql/tasks/blocks/assembly',
  'functions/sql/tasks/staging/assembly',
  'functions/wasm/math/assembly',
];
const ALLOCATOR = 'functions/wasm/assembly/allocator';
const CACHE_FOLDER = '.cache/kernels';
const CHECKED_ROOT = '.cache/checked';

const isChecked = process.argv.includes('--checked');

function compilerFlags(folder: string): string[] {
  const entry = path.posix.join(folder, 'index.ts');
  const constants = { CHECKED: Number(isChecked), STATIC_START: STATIC_SLOT_BYTES, HEAP_START, MAX_PAGES };
  return [
    entry,
    // Unoptimised, the checks stay functions of their own, and a stack names every kernel on it.
    ...(isChecked ? ['functions/wasm/assembly/checks.ts'] : ['--optimizeLevel', '3', '--shrinkLevel', '0']),
    ...['--noAssert', '--runtime', 'stub', '--use', 'abort='],
    // Relaxed SIMD stays off, so that results are the same on every processor.
    ...['--enable', 'simd,threads', '--importMemory', '--sharedMemory', '--noExportMemory'],
    ...['--initialMemory', String(HEAP_START / 2 ** 16), '--maximumMemory', String(MAX_PAGES)],
    ...['--memoryBase', String((FOLDERS.indexOf(folder) + 1) * STATIC_SLOT_BYTES)],
    ...Object.entries(constants).flatMap(([name, value]) => ['--use', `${name}=${value}`]),
    // Objects are made in the arena.
    ...(sourcesOf(entry).includes(`${ALLOCATOR}.ts`) ? ['--use', `__alloc=${ALLOCATOR}/allocateBytes`] : []),
    // Keeps the functions' names for profiles.
    '--debug',
  ];
}

/** A source file and all that it imports. */
function sourcesOf(file: string): string[] {
  const imports = fs.readFileSync(file, 'utf8').matchAll(/ from '(\.[^']*)'/g);
  return [
    ...new Set([file, ...[...imports].flatMap(([, name]) => sourcesOf(path.posix.join(file, '..', `${name}.ts`)))]),
  ];
}

/** The texts of a module's files, by their paths from its folder. */
type Outputs = Record<string, string>;

async function compile(folder: string, flags: readonly string[]): Promise<Outputs> {
  const { main } = await import('assemblyscript/asc');
  const { invertLoops } = await import('./invert-loops');
  const { generateBindings } = await import('./kernel-bindings');
  const { checkAccesses } = await import('./check-accesses');
  const outputs: Outputs = {};
  let program: Program;
  const transform: Partial<Transform> = {
    afterParse: ({ sources }) => invertLoops(sources),
    afterInitialize(initialised) {
      program = initialised;
    },
    afterCompile(module) {
      const bindings = generateBindings(program, module, flags[0], path.posix.join(folder, '../generated'));
      for (const [name, text] of Object.entries(bindings)) outputs[`../generated/${name}`] = text;
    },
  };
  // The extension selects the folded form of the text.
  const output = isChecked ? ['--textFile', 'index.wast'] : ['--outFile', 'index.wasm'];
  const { error, stderr } = await main([...flags, ...output], {
    transforms: [transform as Transform],
    writeFile(_, contents) {
      const bytes = typeof contents === 'string' ? checkAccesses(contents) : contents;
      // As JSON, the compiled bytes can be imported by every bundler and by the tests with no loader.
      outputs['index.wasm.json'] = JSON.stringify(Buffer.from(bytes).toString('base64'));
    },
  });
  if (error) throw new Error(`${error.stack}\n${stderr}`);
  return outputs;
}

function write(file: string, text: string): void {
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, text);
}

for (const folder of FOLDERS) {
  const flags = compilerFlags(folder);
  const sources = [...sourcesOf(flags[0]), 'scripts/invert-loops.ts', 'scripts/kernel-bindings.ts'];
  if (isChecked) sources.push('scripts/check-accesses.ts');
  const inputs = [
    devDependencies.assemblyscript,
    ...flags,
    ...sources.map((file) => fs.readFileSync(file, 'utf8')),
  ].join();
  const cached = path.join(CACHE_FOLDER, `${createHash('sha256').update(inputs).digest('hex')}.json`);
  if (!fs.existsSync(cached)) write(cached, JSON.stringify(await compile(folder, flags)));
  const outputs: Outputs = JSON.parse(fs.readFileSync(cached, 'utf8'));
  for (const [name, text] of Object.entries(outputs))
    write(path.join(isChecked ? CHECKED_ROOT : '', folder, name), text);
}
