import type { OpenedModel } from '../dataset/scoring/match-tables';
import { sha256Of } from '../dataset/training/save-model';
import { requireEncoders } from '../encoders/library';
import { readJsonIfPresent, type Store } from '../engine/stores/store';
import { InputError } from '../messages/errors';
import { encodersOf, type ModelFile } from '../models/model-description';
import { decodeModel } from '../models/model-file';
import { RESULT_KEY, type Result } from '../report/result';
import { modelOfRun, unknownModelError } from './model-registry';

/** Reads a job's model, which is a file or the best in a run's folder. `opened` is small enough for a receipt. */
export async function openModelFile(
  inputs: Store,
  location: string,
  encoder?: string,
): Promise<{ opened: OpenedModel; file: ModelFile }> {
  const folder = location.replace(/[\\/]*(result\.json)?$/, '');
  const isFile = folder === location && (await inputs.stat(location)) !== undefined;
  const key = isFile ? location : await findBestModel(inputs, folder);
  if (!(await inputs.stat(key)))
    throw new InputError(`${inputs.address(key)} does not exist. Give a .shoal file, or a whole run's folder.`);
  const bytes = await inputs.read(key);
  const file = decodeModel(bytes, inputs.address(key));
  const { description, sources } = file;
  await requireEncoders(encodersOf(file), encoder);
  const model = { store: 'inputs', key, sha256: sha256Of([bytes]) } as const;
  return {
    opened: { model, description, terms: sources.map(({ terms }) => terms), moments: sources[0].moments },
    file,
  };
}

async function findBestModel(inputs: Store, folder: string): Promise<string> {
  const result = await readJsonIfPresent<Result>(inputs, `${folder}/${RESULT_KEY}`);
  const best = result?.status === 'succeeded' && modelOfRun(result, { runId: result.runId });
  if (best) return `${folder}/${best.path}`;
  throw unknownModelError(folder);
}
