import * as fs from 'node:fs';
import { createRequire } from 'node:module';
import * as path from 'node:path';
import { fetchVerified, npm } from './npm-package';
import { functionPlatforms } from './platforms';

const BINDINGS = path.dirname(createRequire(import.meta.url).resolve('@duckdb/node-bindings/package.json'));

/**
 * The hashes in package-lock.json of the builds that may have to be fetched. An installed Shoal has no lockfile, so
 * they are repeated here, and a test keeps the two equal.
 */
export const INTEGRITY: Readonly<Record<string, string>> = {
  '@duckdb/node-bindings-linux-arm64':
    'sha512-3jnUaDil1BrF/6vAZwVaInJ1xoBaWGHB4PDiUnzJWKCo8a8TLx9j7/gPyPl/UGRBftrYIuTihRZSfF4mWMgtWA==',
  '@duckdb/node-bindings-linux-x64':
    'sha512-IXcrZJE6kEqM0Z4wwdVnGBHX/frOS33VPNAwDXQ/Q+Fs84b058Qe94chrCCIcNJlG8Y3UHIUU4eBeCQxW5mN1Q==',
};

/** Copies DuckDB's native library into a function's folder. */
export function copyDuckDb(folder: string): void {
  for (const name of functionPlatforms().map((platform) => `@duckdb/node-bindings-${platform}`)) {
    fs.cpSync(packageFolder(name), path.join(folder, 'node_modules', name), { recursive: true, dereference: true });
  }
}

/** npm installs only this platform's bindings, so any other is fetched once from the user's registry and cached. */
function packageFolder(name: string): string {
  const installed = path.join(BINDINGS, '../..', name);
  if (fs.existsSync(installed)) return installed;
  const { version } = JSON.parse(fs.readFileSync(path.join(BINDINGS, 'package.json'), 'utf8'));
  const cache = path.join(BINDINGS, '../../.cache/shoal', `${path.basename(name)}-${version}-verified`);
  if (!fs.existsSync(path.join(cache, 'node_modules/.package-lock.json'))) installVerified(name, version, cache);
  return path.join(cache, 'node_modules', name);
}

/** Installs a package into `folder`, unless its tarball differs from the one that Shoal was locked to. */
export function installVerified(name: string, version: string, folder: string): void {
  const tarball = fetchVerified(`${name}@${version}`, INTEGRITY[name], folder);
  npm(`install --prefix . --force --ignore-scripts --no-audit --no-fund ./${tarball}`, folder);
}
