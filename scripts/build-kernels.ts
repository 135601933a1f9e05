import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import * as path from 'node:path';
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
];
const CACHE_FOLDER = '.cache/kernels';

function compilerFlags(folder: string): string[] {
  return [
    path.posix.join(folder, 'index.ts'),
    ...['--optimizeLevel', '3', '--shrinkLevel', '0', '--noAssert', '--runtime', 'stub', '--use', 'abort='],
    // Relaxed SIMD stays off, so that results are the same on every processor.
    ...['--enable', 'simd,threads', '--importMemory', '--sharedMemory', '--noExportMemory'],
    ...['--initialMemory', String(HEAP_START / 2 ** 16), '--maximumMemory', String(MAX_PAGES)],
    ...['--memoryBase', String((FOLDERS.indexOf(folder) + 1) * STATIC_SLOT_BYTES)],
    // Keeps the functions' names for profiles.
    '--debug',
  ];
}

/** A hash of a source file and of all that it imports. */
function sourceHash(file: string): string {
  const source = fs.readFileSync(file, 'utf8');
  const imported = Array.from(source.matchAll(/ from '(\.[^']*)'/g), ([, name]) => path.join(file, '..', `${name}.ts`));
  return createHash('sha256')
    .update([source, ...imported.map(sourceHash)].join())
    .digest('hex');
}

async function compile(flags: readonly string[], outFile: string): Promise<void> {
  const { main } = await import('assemblyscript/asc');
  const { invertLoops } = await import('./invert-loops');
  const transform: Partial<Transform> = { afterParse: ({ sources }) => invertLoops(sources) };
  const { error, stderr } = await main([...flags, '--outFile', outFile], { transforms: [transform as Transform] });
  if (error) throw new Error(`${error.message}\n${stderr}`);
}

fs.mkdirSync(CACHE_FOLDER, { recursive: true });
for (const folder of FOLDERS) {
  const flags = compilerFlags(folder);
  const inputs = [
    devDependencies.assemblyscript,
    ...flags,
    ...[flags[0], 'scripts/invert-loops.ts'].map(sourceHash),
  ].join();
  const binary = path.join(CACHE_FOLDER, `${createHash('sha256').update(inputs).digest('hex')}.wasm`);
  if (!fs.existsSync(binary)) await compile(flags, binary);
  // As JSON, the compiled bytes can be imported by every bundler and by the tests with no loader.
  fs.writeFileSync(path.join(folder, 'index.wasm.json'), JSON.stringify(fs.readFileSync(binary, 'base64')));
}
