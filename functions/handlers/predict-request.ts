import type { Input, PredictOptions } from '../dataset/scoring/open-model';
import { messageOf } from '../messages/errors';
import { RUN_ID } from './cloud-run';
import { HttpError } from './http-error';

/** The part of a function URL's event that matters here. */
export interface FunctionUrlEvent {
  readonly rawPath: string;
  readonly queryStringParameters?: Readonly<Record<string, string>> | null;
  readonly requestContext: { readonly http: { readonly method: string } };
  readonly body?: string | null;
  readonly isBase64Encoded?: boolean;
}

/** The model that a path names. Plain `/predict` names none, and is for a server that has only one. */
export interface ModelRoute {
  readonly name?: string;
  readonly runId?: string;
}

interface PredictRequest {
  readonly route: ModelRoute;
  readonly inputs: readonly Input[];
  readonly isList: boolean;
  readonly options: PredictOptions;
}

export const WRONG_PATH = 'There is nothing at this path. Use POST /models/<name>/predict or /runs/<runId>/predict.';
const MAX_BODY_BYTES = 2 ** 20;
const MAX_ROWS = 1000;
const INSTEAD = 'Send fewer at a time, or score a file with "shoal predict".';

export function parsePredictRequest(event: FunctionUrlEvent): PredictRequest {
  const [path, name, runId] = /^\/+(?:models\/([^/]+)\/|runs\/([^/]+)\/)?predict\/?$/.exec(event.rawPath) ?? [];
  if (path === undefined || (runId && !RUN_ID.test(runId))) throw new HttpError(404, WRONG_PATH);
  if (event.requestContext.http.method !== 'POST') throw new HttpError(405, 'Use POST.');
  const body = parseBody(event);
  const isList = Array.isArray(body);
  const inputs: unknown[] = isList ? body : [body];
  if (inputs.length > MAX_ROWS)
    throw new HttpError(413, `The body has ${inputs.length} rows, and the limit is ${MAX_ROWS}. ${INSTEAD}`);
  const wrong = inputs.findIndex((input) => !isInput(input));
  if (wrong >= 0) {
    const subject = isList ? `Item ${wrong + 1} of the list` : 'The body';
    throw new HttpError(400, `${subject} is neither a text nor a row. Give a string, or an object by column name.`);
  }
  const options = parseOptions(event.queryStringParameters ?? {});
  return { route: { name, runId }, inputs: inputs as Input[], isList, options };
}

function parseBody({ body, isBase64Encoded }: FunctionUrlEvent): unknown {
  const bytes = Buffer.from(body ?? '', isBase64Encoded ? 'base64' : 'utf8');
  if (bytes.length > MAX_BODY_BYTES) throw new HttpError(413, `The body is over the limit of 1 MB. ${INSTEAD}`);
  try {
    return JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(bytes));
  } catch (error) {
    throw new HttpError(400, `The body is not JSON in UTF-8: ${messageOf(error)}. A text goes in double quotes.`);
  }
}

function isInput(value: unknown): value is Input {
  return typeof value === 'string' || (typeof value === 'object' && value !== null && !Array.isArray(value));
}

function parseOptions({ topK, threshold, positive, ...others }: Readonly<Record<string, string>>): PredictOptions {
  // A presigned URL carries its signature in the query.
  const unknown = Object.keys(others).find((name) => !/^X-Amz-/i.test(name));
  if (unknown !== undefined)
    throw new HttpError(400, `"${unknown}" is not a parameter. There are topK, threshold and positive.`);
  const toNumber = (text?: string): number | undefined =>
    text === undefined ? undefined : Number(text.trim() || 'NaN');
  return { topK: toNumber(topK), threshold: toNumber(threshold), positive };
}
