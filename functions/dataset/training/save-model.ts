import { createHash } from 'node:crypto';
import type { Operation, Stores } from '../../engine/stage';
import { WarmCache } from '../../engine/warm-cache';
import { computing, reading } from '../../engine/work';
import { ChangedInputError } from '../../messages/errors';
import { decodeModel, encodeModel } from '../../models/model-file';
import { Predictor } from '../../models/predictor';
import { treeRules } from '../../models/trees/rules';
import { BYTES_PER_TERM, vocabularyWork } from '../vocabulary/term-merging';
import { assembleModel } from './assemble-model';
import type { Fit, FittedModel } from './fit';
import { parameterBytes } from './rounds';

export interface SavedModel {
  /** Relative to the run's folder. */
  readonly path: string;
  readonly sha256: string;
  /** For a decision tree: the path of its rules file. */
  readonly rulesPath?: string;
  /** For a decision tree: its first rules. */
  readonly rules?: readonly string[];
}

const RULES_IN_RESULT = 64;

export const saveModel: Operation<FittedModel, SavedModel> = {
  name: 'save',
  kind: 'evaluate',
  growth: 'none',
  // In the same unit as evaluation, which shares its wave: the time to score one row.
  size: ({ fit }) => (fit.problem.columns * fit.problem.classes) / 100,
  async run({ fit, ...metadata }, { scratch, results }) {
    const model = await assembleModel(scratch, fit, metadata);
    const path = modelPath(fit);
    const pieces = encodeModel(model);
    await results.write(path, pieces);
    const sha256 = sha256Of(pieces);
    if (fit.learner !== 'tree') return { path, sha256 };
    const rulesPath = `models/${fit.id}.rules.txt`;
    const rules = treeRules(model);
    await results.write(rulesPath, [Buffer.from(`${rules.join('\n')}\n`)]);
    return { path, sha256, rulesPath, rules: rules.slice(0, RULES_IN_RESULT) };
  },
  variant: ({ fit }) => fit.learner,
  work: ({ fit }, run) => [
    vocabularyWork(run, fit.set),
    reading(1, parameterBytes(fit)),
    computing(fit.terms, 120),
    { writes: 1, bytesWritten: parameterBytes(fit) + BYTES_PER_TERM * fit.terms },
  ],
  simulate: ({ fit }) => ({ path: modelPath(fit), sha256: '' }),
};

export function modelPath({ id }: Pick<Fit, 'id'>): string {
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
    return new Predictor(decodeModel(bytes, store.address(key)));
  });
}

export function sha256Of(pieces: readonly Uint8Array[]): string {
  return pieces.reduce((hash, piece) => hash.update(piece), createHash('sha256')).digest('hex');
}
