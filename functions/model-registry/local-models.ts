import * as fs from 'node:fs';
import * as path from 'node:path';
import { FolderStore } from '../engine/stores/folder-store';
import { InputError } from '../messages/errors';
import { RESULT_KEY } from '../report/result';
import { ModelRegistry, type RunModel, unknownModelError } from './model-registry';

export const RUNS_FOLDER = 'shoal-runs';

export function localRegistry(folder = 'shoal-models'): ModelRegistry {
  return new ModelRegistry(
    new FolderStore(folder, { isShared: true }),
    (run) => new FolderStore(run.folder ? path.resolve(folder, run.folder) : path.join(RUNS_FOLDER, run.runId)),
  );
}

/** Whether a model is given by its name or its run's id. A file or a run's folder wins, but a folder of data does not. */
export function isModelWord(model: string, base = '.'): boolean {
  const stats = fs.statSync(path.resolve(base, model), { throwIfNoEntry: false });
  return /^[\w-]+$/.test(model) && !stats?.isFile() && !fs.existsSync(path.resolve(base, model, RESULT_KEY));
}

/** The model that a name, a run's id or a run's folder stands for on this machine. */
export async function findLocalModel(registry: ModelRegistry, model: string): Promise<RunModel> {
  const folder = path.relative(registry.store.address(''), model.replace(/[\\/]result\.json$/, '')) || '.';
  const found = await (isModelWord(model) ? registry.find(model) : registry.modelOf({ runId: '', folder }));
  if (found === undefined) throw unknownModelError(model);
  // A folder, unlike a stack's run, can come to hold other results.
  if ((await registry.modelOf(found))?.sha256 === found.sha256) return found;
  const results = registry.resultsOf(found).address('');
  throw new InputError(`"${model}" stands for run ${found.runId}, which is no longer in ${results}. Promote another.`);
}
