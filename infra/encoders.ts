import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import * as path from 'node:path';
import { fileURLToPath } from 'node:url';
import { Asset } from 'aws-cdk-lib/aws-s3-assets';
import type { Construct } from 'constructs';
import { buildSync } from 'esbuild';
import type { EncoderSpec } from '../functions/encoders/encoder-spec';
import { convertedPath } from '../functions/encoders/local-library';
import { RUNTIME_IMPORT } from '../functions/encoders/runtime';
import { functionPlatforms } from './platforms';

const ROOT = fileURLToPath(new URL('..', import.meta.url));

export interface EncoderAsset {
  readonly spec: EncoderSpec;
  readonly asset: Asset;
}

/** Each is an object of its own, since a function's code is limited to 250 MB. */
export function encoderAssets(scope: Construct, names: readonly string[]): EncoderAsset[] {
  return names.map(findSync).map((spec, index) => ({
    spec,
    asset: new Asset(scope, `Encoder${index + 1}`, { path: convertedPath(spec) }),
  }));
}

/** Fetches, converts and checks an encoder. A construct cannot await, so another process does it. */
function findSync(name: string): EncoderSpec {
  const contents = `import { localEncoders } from './functions/encoders/local-library';
    const answer = await localEncoders.find(${JSON.stringify(name)})
      .then(async (spec) => (await localEncoders.read(spec), { spec }))
      .catch((error) => ({ problem: error.message }));
    console.log(JSON.stringify(answer));`;
  const options = { bundle: true, write: false, format: 'esm', platform: 'node' } as const;
  const [{ text: input }] = buildSync({ ...options, stdin: { contents, resolveDir: ROOT } }).outputFiles;
  const { stdout } = spawnSync(process.execPath, ['--input-type=module'], {
    input,
    env: process.env,
    stdio: ['pipe', 'pipe', 'inherit'],
    encoding: 'utf8',
  });
  const { spec, problem = `The encoder ${name} could not be prepared.` } = JSON.parse(stdout || '{}');
  if (spec === undefined) throw new Error(`Shoal: ${problem}`);
  return spec;
}

/** Copies ONNX Runtime into a function's folder. */
export function copyOnnxRuntime(folder: string): void {
  const platforms = functionPlatforms().map((platform) => `bin/napi-v6/${platform.replace('-', '/')}`);
  for (const part of ['dist', ...platforms]) {
    const source = path.join(ROOT, 'dist/onnxruntime', part);
    if (fs.existsSync(source)) fs.cpSync(source, path.join(folder, 'onnxruntime', part), { recursive: true });
  }
  const imports = { [RUNTIME_IMPORT]: './onnxruntime/dist/index.cjs' };
  fs.writeFileSync(path.join(folder, 'package.json'), JSON.stringify({ imports }));
}
