import { createHash } from 'node:crypto';
import type { Operation, Stores } from '../../engine/stage';
import { WarmCache } from '../../engine/warm-cache';
import { computing, reading } from '../../engine/work';
import { sum } from '../../math/statistics';
import { ChangedInputError } from '../../messages/errors';
import { legendOf } from '../../models/model-description';
import { decodeModel, encodeModel } from '../../models/model-file';
import { MODELS } from '../../models/registry';
import { PROFILE_ROWS, profileModel } from '../drift/profile-model';
import { Predictor } from '../scoring/predictor';
import { loadingWork } from '../storage/loading-work';
import { BYTES_PER_TERM } from '../vocabulary/term-merging';
import { assembleModel } from './assemble-model';
import { type FittedModel, widestFits } from './fit';
import { parameterBytes } from './rounds';

export interface SavedModel {
  /** Relative to the run's folder. */
  readonly path: string;
  readonly sha256: string;
  /** For a model that has rules: the path of its rules file. */
  readonly rulesPath?: string;
  /** The first of them. */
  readonly rules?: readonly string[];
}

const RULES_IN_RESULT = 64;

export const saveModel: Operation<FittedModel, SavedModel> = {
  name: 'save',
  kind: 'evaluate',
  growth: 'none',
  // In the same unit as evaluation, which shares its wave: the time to score one row.
  size: ({ members, shape }) =>
    members.length * PROFILE_ROWS + (sum(members.map(({ fit }) => fit.problem.columns)) * shape.classes) / 100,
  async run(fitted, { scratch, results }) {
    const model = await assembleModel(scratch, fitted);
    const path = modelPath(fitted);
    const pieces = encodeModel({ ...model, profile: await profileModel(scratch, fitted, model) });
    await results.write(path, pieces);
    const sha256 = sha256Of(pieces);
    const [member, ...others] = model.members;
    const describe = others.length === 0 ? MODELS[member.model].rules : undefined;
    if (describe === undefined) return { path, sha256 };
    const rulesPath = `models/${fitted.id}.rules.txt`;
    const rules = describe(member.parameters, member.shape, legendOf(model, member));
    await results.write(rulesPath, [Buffer.from(`${rules.join('\n')}\n`)]);
    return { path, sha256, rulesPath, rules: rules.slice(0, RULES_IN_RESULT) };
  },
  variant: ({ model }) => model,
  work: (model, run) =>
    widestFits(model).flatMap((fit) => [
      ...loadingWork(run, fit.set, model.profileSample),
      reading(1, parameterBytes(fit)),
      computing(fit.terms, 120),
      { writes: 1, bytesWritten: parameterBytes(fit) + BYTES_PER_TERM * fit.terms },
    ]),
  simulate: (model) => ({ path: modelPath(model), sha256: '' }),
};

export function modelPath({ id }: Pick<FittedModel, 'id'>): string {
  return `models/${id}.shoal`;
}

const warmPredictor = new WarmCache<Predictor>();

/**
 * Loads a model file and caches it for the run. With `sha256`, it fails if the file has changed since the run began.
 */
export function readPredictor(
  stores: Stores,
  key: string,
  storeName: keyof Stores = 'results',
  sha256?: string,
): Promise<Predictor> {
  const store = stores[storeName];
  return warmPredictor.get(`${stores.scratch.address('')} ${key}`, async () => {
    const bytes = await store.read(key);
    if (sha256 !== undefined && sha256Of([bytes]) !== sha256) throw new ChangedInputError(store.address(key));
    return Predictor.open(decodeModel(bytes, store.address(key)));
  });
}

export function sha256Of(pieces: readonly Uint8Array[]): string {
  return pieces.reduce((hash, piece) => hash.update(piece), createHash('sha256')).digest('hex');
}
