import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { build } from 'esbuild';
import { REQUIRE_SHIM } from '../client/runners/local/bundle-module';
import { jobJsonSchema } from '../functions/jobs/schema/job';
import { dependencies, peerDependencies } from '../package.json';

/**
 * Dependencies to bundle: they have many small files that slow start-up, or do not support named imports. The rest stay
 * external and are loaded on demand.
 */
const BUNDLED = [
  'commander',
  'zod',
  'p-map',
  'fastest-levenshtein',
  'stopword',
  '@duckdb/node-api',
  'hyparquet',
  'hyparquet-writer',
];

fs.rmSync('dist', { recursive: true, force: true });
// Built together, the entries would share their code in dozens of small files, and each file adds to the start-up.
const ENTRY_GROUPS: readonly Record<string, string>[] = [
  { shoal: 'cli/main.ts' },
  { worker: 'client/runners/local/worker.ts' },
  { index: 'index.ts' },
  { cdk: 'infra/index.ts', app: 'infra/app.ts', demo: 'scripts/demo.ts', emulator: 'scripts/emulator/main.ts' },
];
for (const entryPoints of ENTRY_GROUPS) {
  await build({
    entryPoints,
    outdir: 'dist',
    bundle: true,
    // Each command loads only what it uses, and a worker loads neither the schema nor the SDK.
    splitting: true,
    // This also inlines constants into the loops that use them, which would otherwise read them from variables.
    minifySyntax: true,
    minifyWhitespace: true,
    format: 'esm',
    platform: 'node',
    target: 'node20',
    banner: { js: REQUIRE_SHIM },
    external: ['shoal', ...Object.keys({ ...dependencies, ...peerDependencies })].filter(
      (name) => !BUNDLED.includes(name),
    ),
  });
}
execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '--project', 'tsconfig.types.json'], {
  stdio: 'inherit',
});
// The declarations' imports have no extensions, which only CommonJS allows under every setting of a user's compiler.
fs.writeFileSync('dist/types/package.json', JSON.stringify({ type: 'commonjs' }));
fs.writeFileSync('job.schema.json', `${JSON.stringify(jobJsonSchema(), undefined, 2)}\n`);
