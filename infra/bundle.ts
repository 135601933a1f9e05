import * as path from 'node:path';
import { fileURLToPath } from 'node:url';
import { AssetHashType, DockerImage } from 'aws-cdk-lib';
import { Code } from 'aws-cdk-lib/aws-lambda';
import { buildSync } from 'esbuild';
import { REQUIRE_SHIM } from '../client/runners/local/bundle-module';
import { moduleName } from '../functions/jobs/mapreduce/modules';
import { copyDuckDb } from './duckdb';
import { copyOnnxRuntime } from './encoders';

export interface BundleOptions {
  /** The user's map/reduce modules. Each is evaluated only when a job names it. */
  readonly modules?: readonly string[];
  readonly hasDuckDb?: boolean;
  readonly hasOnnxRuntime?: boolean;
}

export type Handler = 'trigger' | 'plan' | 'lane' | 'report' | 'endpoint';

const ROOT = fileURLToPath(new URL('..', import.meta.url));

/** Bundles a handler together with the AWS SDK, so that the version that was tested is the one that runs. */
export function writeBundle(
  folder: string,
  name: Handler,
  { modules = [], hasDuckDb, hasOnnxRuntime }: BundleOptions = {},
): void {
  const loaders = modules.map(
    (file) => `[${JSON.stringify(moduleName(file))}, () => import(${JSON.stringify(path.resolve(file))})]`,
  );
  const contents = `export { handler } from './functions/handlers/${name}';
    import { provideModules } from './functions/jobs/mapreduce/modules';
    provideModules((name) => new Map([${loaders}]).get(name));`;
  buildSync({
    stdin: { contents, resolveDir: ROOT },
    outdir: folder,
    entryNames: 'index',
    outExtension: { '.js': '.mjs' },
    // Code that most tasks never need, such as the readers of other formats, goes in separate files that load on
    // demand.
    splitting: true,
    format: 'esm',
    banner: { js: REQUIRE_SHIM },
    bundle: true,
    platform: 'node',
    target: 'node20',
    alias: { shoal: path.join(ROOT, 'functions/jobs/mapreduce/module-exports.ts') },
    external: [
      hasDuckDb ? '*/duckdb.node' : '@duckdb/node-api',
      // A function's encoders are the stack's, so it is given no code that could reach the hub.
      '*/local-library',
      ...(hasOnnxRuntime ? [] : ['@huggingface/tokenizers']),
    ],
    // The SDK's ES modules tree-shake to far less than its CommonJS build, and load time is billed.
    mainFields: ['module', 'main'],
    minifyWhitespace: true,
    minifySyntax: true,
    // So that an exception names the line of the user's module.
    sourcemap: modules.length > 0,
    sourcesContent: false,
  });
  if (hasDuckDb) copyDuckDb(folder);
  if (hasOnnxRuntime) copyOnnxRuntime(folder);
}

export function bundleHandler(name: Handler, options: BundleOptions = {}): Code {
  const tryBundle = (folder: string): boolean => {
    writeBundle(folder, name, options);
    return true;
  };
  return Code.fromAsset(path.join(ROOT, 'functions'), {
    assetHashType: AssetHashType.OUTPUT,
    // The CDK requires an image, but never starts it when local bundling succeeds. The command only gives each asset a
    // distinct cache key.
    bundling: {
      local: { tryBundle },
      image: DockerImage.fromRegistry('unused'),
      command: [name, JSON.stringify(options)],
    },
  });
}
