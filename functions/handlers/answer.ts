import type { Input, Model, Prediction, PredictOptions } from '../dataset/scoring/open-model';
import { InputError } from '../messages/errors';
import { HttpError } from './http-error';
import { type FunctionUrlEvent, type ModelRoute, parsePredictRequest } from './predict-request';

export interface FunctionUrlResponse {
  readonly statusCode: number;
  readonly headers: Readonly<Record<string, string>>;
  readonly body: string;
}

export interface ServedModel {
  readonly runId: string;
  readonly model: Model;
}

/** Lambda returns at most 6 MB, in which the body is escaped once more. */
const MAX_ANSWER_BYTES = 4 * 2 ** 20;

/** Answers a request to predict. A message that may quote a row goes to the caller, and never to the log. */
export async function answer(
  event: FunctionUrlEvent,
  find: (route: ModelRoute) => Promise<ServedModel>,
): Promise<FunctionUrlResponse> {
  const headers: Record<string, string> = { 'content-type': 'application/json' };
  try {
    const { route, inputs, isList, options } = parsePredictRequest(event);
    const { runId, model } = await find(route);
    headers['x-shoal-run'] = runId;
    const body = JSON.stringify(
      isList ? await predictList(model, inputs, options) : (await model.predictAsync(inputs, options))[0],
    );
    if (Buffer.byteLength(body) <= MAX_ANSWER_BYTES) return { statusCode: 200, headers, body };
    throw new HttpError(413, 'The answer would be over the limit of 4 MB. Send fewer rows at a time.');
  } catch (error) {
    if (!(error instanceof HttpError || error instanceof InputError)) throw error;
    const statusCode = error instanceof HttpError ? error.status : 400;
    if (statusCode === 405) headers.allow = 'POST';
    return { statusCode, headers, body: JSON.stringify({ message: error.message }) };
  }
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
