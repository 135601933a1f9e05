import type { Input, Model, Prediction, PredictOptions } from '../dataset/scoring/open-model';
import { DEFAULT_MEMORY_MB, functionMemoryMb } from '../engine/function-memory';
import { InputError } from '../messages/errors';
import { compileKernelsOptimised } from '../wasm/tiering';
import { openRun } from './environment';
import { withRedactedErrors } from './error-redaction';
import { HttpError } from './http-error';
import { ModelCache } from './model-cache';
import { type FunctionUrlEvent, parsePredictRequest } from './predict-request';

interface FunctionUrlResponse {
  readonly statusCode: number;
  readonly headers: Readonly<Record<string, string>>;
  readonly body: string;
}

/** Lambda returns at most 6 MB, in which the body is escaped once more. */
const MAX_ANSWER_BYTES = 4 * 2 ** 20;
/** The rest is for Node, a request, and a model that is being loaded. */
const CACHE_SHARE = 0.5;

const memoryMb = functionMemoryMb() ?? DEFAULT_MEMORY_MB.endpoint;
const models = new ModelCache((runId) => openRun(runId).stores.results, CACHE_SHARE * memoryMb * 2 ** 20);

compileKernelsOptimised();

/** Answers `POST /runs/<runId>/predict`. A message that may quote a row goes to the caller, and never to the log. */
export const handler = withRedactedErrors(async (event: FunctionUrlEvent): Promise<FunctionUrlResponse> => {
  try {
    return respond(200, await predict(event));
  } catch (error) {
    if (!(error instanceof HttpError || error instanceof InputError)) throw error;
    return respond(error instanceof HttpError ? error.status : 400, JSON.stringify({ message: error.message }));
  }
});

async function predict(event: FunctionUrlEvent): Promise<string> {
  const { runId, inputs, isList, options } = parsePredictRequest(event);
  const model = await models.bestOf(runId);
  const answer = JSON.stringify(
    isList ? await predictList(model, inputs, options) : (await model.predictAsync(inputs, options))[0],
  );
  if (Buffer.byteLength(answer) <= MAX_ANSWER_BYTES) return answer;
  throw new HttpError(413, 'The answer would be over the limit of 4 MB. Send fewer rows at a time.');
}

/** If the list is refused, it is scored again an item at a time, so that the error can name the item. */
async function predictList(model: Model, inputs: readonly Input[], options: PredictOptions): Promise<Prediction[]> {
  try {
    return await model.predictAsync(inputs, options);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
  }
  // A wrong option is no item's fault.
  await model.predictAsync([], options);
  const predictions: Prediction[] = [];
  for (const [index, input] of inputs.entries()) {
    const [prediction] = await model.predictAsync([input], options).catch((error) => {
      throw error instanceof InputError ? new InputError(`Item ${index + 1} of the list: ${error.message}`) : error;
    });
    predictions.push(prediction);
  }
  return predictions;
}

function respond(statusCode: number, body: string): FunctionUrlResponse {
  return {
    statusCode,
    headers: { 'content-type': 'application/json', ...(statusCode === 405 && { allow: 'POST' }) },
    body,
  };
}
