import { LRUCache } from 'lru-cache';
import { type Model, openModel } from '../dataset/scoring/open-model';
import { totalEncodingSeconds } from '../encoders/encoder-spec';
import { type Embed, embed } from '../encoders/sentence-encoder';
import { sum } from '../math/statistics';
import { AccessDeniedError, InputError, MissingObjectError } from '../messages/errors';
import { formatBytes } from '../messages/number-format';
import type { ModelRegistry, RunModel } from '../model-registry/model-registry';
import type { ModelFile } from '../models/model-description';
import { decodeModel } from '../models/model-file';
import type { ServedModel } from './answer';
import { HttpError } from './http-error';
import { type ModelRoute, WRONG_PATH } from './predict-request';

/** So that a run that is deleted stops being served. */
const RUN_MAX_AGE_MS = 5 * 60_000;
/** So that a promotion is served within seconds. */
const NAME_MAX_AGE_MS = 5000;
const MAX_ROUTES = 1000;
/** An open model has its arrays, a scorer's rearranged copy of them, and a hash table of its terms. */
const COPIES_IN_MEMORY = 3;
/** The most that the tables of one of a model's sources grow to. */
const READER_BYTES = 48 * 2 ** 20;

/** Half of the function's time limit. */
const MAX_ENCODING_SECONDS = 30;

const embedInTime: Embed = (encoder, texts) => {
  if (totalEncodingSeconds(encoder, texts) <= MAX_ENCODING_SECONDS) return embed(encoder, texts);
  throw new HttpError(413, `The texts would take over ${MAX_ENCODING_SECONDS} s to encode. Send fewer at a time.`);
};

/** The models that were asked for most recently, as many as fit in `maxBytes`. */
export class ModelCache {
  private readonly routes = new LRUCache<string, RunModel>({ max: MAX_ROUTES });
  private readonly models: LRUCache<string, Model>;

  constructor(
    private readonly registry: ModelRegistry,
    maxBytes: number,
  ) {
    this.models = new LRUCache({ maxSize: Math.floor(maxBytes) });
  }

  async get(route: ModelRoute): Promise<ServedModel> {
    try {
      const found = await this.resolve(route);
      return { runId: found.runId, model: this.models.get(found.sha256) ?? (await this.load(found)) };
    } catch (error) {
      if (error instanceof MissingObjectError || error instanceof AccessDeniedError) throw notFound(route);
      // A damaged model is no fault of the request.
      throw error instanceof InputError ? new HttpError(500, error.message) : error;
    }
  }

  private async resolve(route: ModelRoute): Promise<RunModel> {
    const { name, runId } = route;
    const key = `${name} ${runId}`;
    const cached = this.routes.get(key);
    if (cached) return cached;
    const found = await (runId ? this.registry.modelOf({ runId }) : this.registry.live(name ?? ''));
    if (found === undefined) throw notFound(route);
    this.routes.set(key, found, { ttl: runId ? RUN_MAX_AGE_MS : NAME_MAX_AGE_MS });
    return found;
  }

  private async load(found: RunModel): Promise<Model> {
    const bytes = await this.registry.resultsOf(found).read(found.path);
    const file = decodeModel(bytes, this.registry.addressOf(found));
    const size = memoryOf(file);
    if (size > this.models.maxSize)
      throw new HttpError(507, `The model needs about ${formatBytes(size)}. Set endpointMemoryMb to twice that.`);
    const model = await openModel(file, embedInTime);
    this.models.set(found.sha256, model, { size });
    return model;
  }
}

function notFound({ name, runId }: ModelRoute): HttpError {
  if (runId) return new HttpError(404, `There is no finished run ${runId} with a model. "shoal runs" lists the runs.`);
  return new HttpError(404, name ? `No model is named "${name}". "shoal models" lists the names.` : WRONG_PATH);
}

function memoryOf({ sources, members }: ModelFile): number {
  const arrays = [
    ...sources.flatMap((source) => [source.vocabulary, source.arrays]),
    ...members.map(({ parameters }) => parameters),
  ].flatMap((named): ArrayBufferView[] => Object.values(named));
  return sources.length * READER_BYTES + COPIES_IN_MEMORY * sum(arrays.map(({ byteLength }) => byteLength));
}
