import { createRequire } from 'node:module';
import { isMainThread } from 'node:worker_threads';
import type * as Onnx from 'onnxruntime-common';
import { InputError, messageOf } from '../messages/errors';

/** The name under which package.json, Shoal's or a function's, gives the folder that scripts/onnx-runtime.ts fills. */
export const RUNTIME_IMPORT = '#onnxruntime';

/** ONNX Runtime reads the process's environment, of which a worker thread has only a copy. */
export function disableTelemetry(): void {
  if (isMainThread) process.env.ORT_DISABLE_TELEMETRY = '1';
}

export function loadRuntime(): typeof Onnx {
  disableTelemetry();
  if (process.env.ORT_DISABLE_TELEMETRY !== '1')
    throw new InputError('To use an encoder in a worker thread, set ORT_DISABLE_TELEMETRY=1 before starting it.');
  try {
    return createRequire(import.meta.url)(RUNTIME_IMPORT);
  } catch (error) {
    throw new InputError(
      `Encoders need ONNX Runtime, and this Shoal has none that loads on ${process.platform} ${process.arch}: ` +
        `${messageOf(error).split('\n')[0]}. Use the default preset, or a stack.`,
    );
  }
}
