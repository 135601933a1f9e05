import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import * as path from 'node:path';
import { buildSync } from 'esbuild';
import { fetchVerified } from '../infra/npm-package';
import { devDependencies } from '../package.json';
import { cachedFolder, ROOT } from './cache';

/** The release of onnxruntime-node is that of onnxruntime-common, which gives its types. */
const PACKAGE = `onnxruntime-node@${devDependencies['onnxruntime-common']}`;
const INTEGRITY = 'sha512-ijnSghbDHVWaQ2nDPmVccPlCHI8kH1Mx1aJ4a/qzRP16bBcVs4E3EqZQKZCkhWnbqN1tuQWxagimFtDpbPYYQw==';
const BINARIES = 'bin/napi-v6';

/**
 * Copies onnxruntime-node into `folder`, with its binaries for Lambda and, if it has one, for this machine. It is not a
 * dependency because its install script downloads CUDA libraries, which a package that depends on it cannot prevent.
 */
export function vendorOnnxRuntime(folder: string): void {
  const cache = cachedFolder('onnxruntime', PACKAGE, (cwd) => {
    execFileSync('tar', ['-xzf', fetchVerified(PACKAGE, INTEGRITY, cwd)], { cwd });
  });
  const source = path.join(cache, 'package');
  buildSync({
    entryPoints: [path.join(source, 'dist/index.js')],
    outfile: path.join(folder, 'dist/index.cjs'),
    bundle: true,
    platform: 'node',
    nodePaths: [path.join(ROOT, 'node_modules')],
    external: ['*.node'],
  });
  for (const platform of new Set(['linux/arm64', `linux/${process.arch}`, `${process.platform}/${process.arch}`])) {
    const [from, to] = [source, folder].map((root) => path.join(root, BINARIES, platform));
    if (fs.existsSync(from)) fs.cpSync(from, to, { recursive: true });
  }
}
