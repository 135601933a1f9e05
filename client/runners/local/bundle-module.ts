import { build, type Message } from 'esbuild';
import { InputError } from '../../../functions/messages/errors';

/** Defines `require` in an ES module bundle, whose CommonJS packages need it to load Node's built-in modules. */
export const REQUIRE_SHIM =
  "import { createRequire as __createRequire } from 'node:module'; const require = __createRequire(import.meta.url);";

/**
 * Bundles a user's module, which may be TypeScript, into one file that a worker can import. Its imports of `shoal`
 * resolve to the running installation.
 */
export async function bundleModule(file: string, outfile: string): Promise<void> {
  const shoalEntry = { path: new URL('./index.js', import.meta.url).href, external: true };
  await build({
    entryPoints: [file],
    outfile,
    bundle: true,
    format: 'esm',
    platform: 'node',
    target: 'node20',
    logLevel: 'silent',
    sourcemap: 'inline',
    sourcesContent: false,
    banner: { js: REQUIRE_SHIM },
    plugins: [{ name: 'shoal', setup: ({ onResolve }) => onResolve({ filter: /^shoal$/ }, () => shoalEntry) }],
  }).catch((error: Error & { errors?: Message[] }) => {
    if (error.errors === undefined) throw error;
    const [{ text, location }] = error.errors;
    throw new InputError(
      `${location ? `${location.file}, line ${location.line}` : 'The module'}: ${text}. Correct it and try again.`,
    );
  });
}
