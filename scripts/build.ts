import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import * as path from 'node:path';
import { type BuildOptions, build } from 'esbuild';
import { BUNDLE_WRAPPER } from '../client/code-cache';
import { REQUIRE_SHIM } from '../client/runners/local/bundle-module';
import { jobJsonSchema } from '../functions/jobs/schema/job';
import { dependencies, peerDependencies } from '../package.json';
import { vendorOnnxRuntime } from './onnx-runtime';

/**
 * Dependencies to bundle: they have many small files that slow start-up, do not support named imports, or cannot be
 * required. The rest stay external and are loaded on demand.
 */
const BUNDLED = [
  'commander',
  'zod',
  'p-map',
  'pbf',
  'franc-min',
  'fast-string-width',
  'fastest-levenshtein',
  'jsonc-parser',
  'lru-cache',
  'stopword',
  '@duckdb/node-api',
  'htmlparser2',
  'hyparquet',
  'hyparquet-compressors',
  'hyparquet-writer',
  'zstddec',
];
/** Built together, the entries would share their code in dozens of small files, and each file adds to the start-up. */
const MODULE_GROUPS: readonly Record<string, string>[] = [
  { shoal: 'cli/launch.ts' },
  { worker: 'client/runners/local/launch-worker.ts' },
  { index: 'index.ts' },
  { cdk: 'infra/index.ts', app: 'infra/app.ts', demo: 'scripts/demo.ts', emulator: 'scripts/emulator/main.ts' },
];
/** What the first two of those load through client/code-cache.ts. */
const CACHED_BUNDLES = { cli: 'cli/main.ts', worker: 'client/runners/local/worker.ts' };
/** The code that these run is what the caches hold. One worker runs all of it. */
const SAMPLE_RUNS = [
  ['train', 'examples/data/tickets.csv', '--fan-out', 'always'],
  ['run', 'examples/logistics-classes.json'],
];

const COMMON_OPTIONS: BuildOptions = {
  outdir: 'dist',
  bundle: true,
  // This also inlines constants into the loops that use them, which would otherwise read them from variables.
  minifySyntax: true,
  minifyWhitespace: true,
  platform: 'node',
  target: 'node20',
  // Its main file is a UMD module, whose imports a bundler cannot follow.
  alias: { 'jsonc-parser': 'jsonc-parser/lib/esm/main.js' },
  external: ['shoal', ...Object.keys({ ...dependencies, ...peerDependencies })].filter(
    (name) => !BUNDLED.includes(name),
  ),
};

async function buildCachedBundles(): Promise<void> {
  const { outputFiles } = await build({
    ...COMMON_OPTIONS,
    entryPoints: CACHED_BUNDLES,
    format: 'cjs',
    outExtension: { '.js': '.cjs' },
    supported: { 'dynamic-import': false },
    define: { 'import.meta.url': 'importMetaUrl' },
    banner: { js: BUNDLE_WRAPPER.start },
    footer: { js: BUNDLE_WRAPPER.end },
    write: false,
  });
  // ASCII is read several times as fast, and esbuild escapes all else but in regular expressions.
  const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  for (const { path: file, text } of outputFiles) fs.writeFileSync(file, text.replace(/[\x80-\uffff]/g, escaped));
}

function writeCodeCaches(): void {
  const out = fs.mkdtempSync(path.join(tmpdir(), 'shoal-build-'));
  const program = ['--require', './scripts/write-code-cache.cjs', 'dist/shoal.js'];
  for (const command of SAMPLE_RUNS) {
    const flags = ['--concurrency', '1', '--out', out, '--overwrite'];
    execFileSync(process.execPath, [...program, ...command, ...flags], { stdio: 'pipe' });
  }
  fs.rmSync(out, { recursive: true });
}

fs.rmSync('dist', { recursive: true, force: true });
// With splitting, a program that only scores rows loads no job.
for (const entryPoints of MODULE_GROUPS)
  await build({ ...COMMON_OPTIONS, entryPoints, splitting: true, format: 'esm', banner: { js: REQUIRE_SHIM } });
vendorOnnxRuntime('dist/onnxruntime');
await buildCachedBundles();
writeCodeCaches();
execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '--project', 'tsconfig.types.json'], {
  stdio: 'inherit',
});
// The declarations' imports have no extensions, which only CommonJS allows under every setting of a user's compiler.
fs.writeFileSync('dist/types/package.json', JSON.stringify({ type: 'commonjs' }));
fs.writeFileSync('job.schema.json', `${JSON.stringify(jobJsonSchema(), undefined, 2)}\n`);
