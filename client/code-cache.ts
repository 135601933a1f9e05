import * as fs from 'node:fs';
import { createRequire } from 'node:module';
import * as vm from 'node:vm';

/** The build puts these around a bundle, since joining them to it here would copy it. */
export const BUNDLE_WRAPPER = { start: '(function (module, require, importMetaUrl) {', end: '})' };

/**
 * Runs one of the build's CommonJS bundles with V8's code cache, which Node 20 does not keep for ES modules. The cache has
 * the bytecode of the functions that a run uses. V8 ignores one from another version of Node, and compiles as usual.
 */
export function requireCached<Exports>(bundle: URL): Exports {
  const cache = new URL(`${bundle}.cache`);
  const source = fs.readFileSync(bundle, 'latin1');
  const cachedData = fs.existsSync(cache) ? fs.readFileSync(cache) : undefined;
  const module = { exports: {} as Exports };
  new vm.Script(source, { filename: bundle.href, cachedData }).runInThisContext()(
    module,
    createRequire(bundle),
    bundle.href,
  );
  return module.exports;
}
