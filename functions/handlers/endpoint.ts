import { DEFAULT_MEMORY_MB, functionMemoryMb } from '../engine/function-memory';
import { compileKernelsOptimised } from '../wasm/tiering';
import { answer, type FunctionUrlResponse } from './answer';
import { openRegistry } from './environment';
import { withRedactedErrors } from './error-redaction';
import { HttpError } from './http-error';
import { ModelCache } from './model-cache';
import type { FunctionUrlEvent } from './predict-request';

/** The rest is for Node, a request, and a model that is being loaded. */
const CACHE_SHARE = 0.5;

const memoryMb = functionMemoryMb() ?? DEFAULT_MEMORY_MB.endpoint;
const models = new ModelCache(openRegistry(), CACHE_SHARE * memoryMb * 2 ** 20);

compileKernelsOptimised();

/** IAM cannot tell one path of a function URL from another, so a name that is granted alone has a function of its own. */
export const handler = withRedactedErrors(
  (event: FunctionUrlEvent): Promise<FunctionUrlResponse> =>
    answer(event, async ({ name, runId }) => {
      const ownName = process.env.SHOAL_MODEL_NAME;
      if (ownName !== undefined && (runId !== undefined || (name ?? ownName) !== ownName))
        throw new HttpError(403, `This URL serves only /models/${ownName}/predict.`);
      return models.get({ name: name ?? ownName, runId });
    }),
);
