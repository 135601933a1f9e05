import { once } from 'node:events';
import * as fs from 'node:fs';
import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import * as path from 'node:path';
import { buffer } from 'node:stream/consumers';
import { answer, type FunctionUrlResponse, type ServedModel } from '../../functions/handlers/answer';
import { HttpError } from '../../functions/handlers/http-error';
import type { ModelRoute } from '../../functions/handlers/predict-request';
import { InputError, messageOf } from '../../functions/messages/errors';
import { type LoadOptions, loadModel } from '../../functions/model-registry/load-model';
import { findLocalModel, localRegistry } from '../../functions/model-registry/local-models';
import type { Flags } from '../flags/parse-flags';
import { print, printToStderr } from '../output/terminal';
import { parseIntegers } from './sweep/axes';

const HOST = '127.0.0.1';
const DEFAULT_PORT = 8080;
const FOLLOW_MS = 1000;

/** Answers as the endpoint does, for one model, until the process is ended. */
export async function serveCommand(model: string, flags: Flags): Promise<void> {
  const [port = DEFAULT_PORT] = parseIntegers(flags.port as string | undefined, '--port', 0, 65_535);
  const current = await follow(model, flags as LoadOptions);
  const find = async ({ name, runId }: ModelRoute): Promise<ServedModel> => {
    const served = current();
    if ((name ?? model) === model && (runId ?? served.runId) === served.runId) return served;
    throw new HttpError(404, `This server has only ${model}. Use POST /predict.`);
  };
  const server = createServer(async (request, response) => {
    const { statusCode, headers, body } = await respond(request, find).catch((error) => failure(500, messageOf(error)));
    response.writeHead(statusCode, headers).end(body);
  });
  await once(server.listen(port, HOST), 'listening').catch((error) => {
    throw new InputError(`Port ${port} cannot be used: ${messageOf(error)}. Give another --port.`);
  });
  const url = `http://${HOST}:${(server.address() as AddressInfo).port}`;
  print(flags.json ? JSON.stringify({ url }) : `Serving ${model} on ${url}/predict. Ctrl-C stops it.`);
}

/** Loads a model and, in the background, each one that is later promoted under its name. */
async function follow(model: string, options: LoadOptions): Promise<() => ServedModel> {
  if (fs.statSync(model, { throwIfNoEntry: false })?.isFile() && !model.endsWith('.json')) {
    const file = { runId: encodeURIComponent(path.basename(model)), model: await loadModel(model, options) };
    return () => file;
  }
  const registry = localRegistry(options.registry);
  const open = async (): Promise<ServedModel> => {
    const found = await findLocalModel(registry, model);
    return { runId: found.runId, model: await loadModel(registry.addressOf(found), options) };
  };
  let served = await open();
  let seen = served.runId;
  const refresh = async (): Promise<void> => {
    const { runId = seen } = (await registry.live(model)) ?? {};
    if (runId === seen) return;
    seen = runId;
    served = await open();
  };
  const poll = (): unknown =>
    setTimeout(
      () =>
        refresh()
          .catch((error) => printToStderr(`shoal: ${messageOf(error)}`))
          .then(poll),
      FOLLOW_MS,
    ).unref();
  poll();
  return () => served;
}

async function respond(request: IncomingMessage, find: Parameters<typeof answer>[1]): Promise<FunctionUrlResponse> {
  const url = new URL(`http://${request.headers.host}${request.url}`);
  // A web page can point a name of its own at loopback.
  if (url.hostname !== HOST && url.hostname !== 'localhost') return failure(403, `Call this server as ${HOST}.`);
  const event = {
    rawPath: url.pathname,
    queryStringParameters: Object.fromEntries(url.searchParams),
    requestContext: { http: { method: request.method as string } },
    body: (await buffer(request)).toString('base64'),
    isBase64Encoded: true,
  };
  return answer(event, find);
}

function failure(statusCode: number, message: string): FunctionUrlResponse {
  return { statusCode, headers: { 'content-type': 'application/json' }, body: JSON.stringify({ message }) };
}
