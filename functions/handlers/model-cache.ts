import { LRUCache } from 'lru-cache';
import { type Model, openModel } from '../dataset/scoring/open-model';
import { totalEncodingSeconds } from '../encoders/encoder-spec';
import { type Embed, embed } from '../encoders/sentence-encoder';
import { readJson, type Store } from '../engine/stores/store';
import { sum } from '../math/statistics';
import { AccessDeniedError, InputError, MissingObjectError } from '../messages/errors';
import { formatBytes } from '../messages/number-format';
import type { ModelFile } from '../models/model-description';
import { decodeModel } from '../models/model-file';
import { bestModelPath, RESULT_KEY, type Result } from '../report/result';
import { HttpError } from './http-error';

/** So that a run that is deleted stops being served. */
const MAX_AGE_MS = 5 * 60_000;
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

/** The best models of the runs that were asked for most recently, as many as fit in `maxBytes`. */
export class ModelCache {
  private readonly models: LRUCache<string, Model>;

  constructor(
    private readonly resultsOf: (runId: string) => Store,
    maxBytes: number,
  ) {
    this.models = new LRUCache({ maxSize: Math.floor(maxBytes), ttl: MAX_AGE_MS });
  }

  async bestOf(runId: string): Promise<Model> {
    const cached = this.models.get(runId);
    if (cached) return cached;
    const file = await this.readBest(runId).catch((error) => {
      if (error instanceof MissingObjectError || error instanceof AccessDeniedError)
        throw new HttpError(404, `There is no finished run ${runId} with a model. "shoal runs" lists the runs.`);
      // A damaged model is no fault of the request.
      throw error instanceof InputError ? new HttpError(500, error.message) : error;
    });
    const size = memoryOf(file);
    if (size > this.models.maxSize)
      throw new HttpError(507, `The model needs about ${formatBytes(size)}. Set endpointMemoryMb to twice that.`);
    const model = await openModel(file, embedInTime).catch((error) => {
      throw error instanceof InputError ? new HttpError(500, error.message) : error;
    });
    this.models.set(runId, model, { size });
    return model;
  }

  private async readBest(runId: string): Promise<ModelFile> {
    const results = this.resultsOf(runId);
    const path = bestModelPath(await readJson<Result>(results, RESULT_KEY));
    if (path === undefined) throw new HttpError(404, `Run ${runId} trained no model. Name a run that did.`);
    return decodeModel(await results.read(path), results.address(path));
  }
}

function memoryOf({ sources, members }: ModelFile): number {
  const arrays = [
    ...sources.flatMap((source) => [source.vocabulary, source.arrays]),
    ...members.map(({ parameters }) => parameters),
  ].flatMap((named): ArrayBufferView[] => Object.values(named));
  return sources.length * READER_BYTES + COPIES_IN_MEMORY * sum(arrays.map(({ byteLength }) => byteLength));
}
