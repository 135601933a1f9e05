import * as fs from 'node:fs';
import * as path from 'node:path';
import { readJsonIfPresent, type Store } from '../../functions/engine/stores/store';
import { InputError } from '../../functions/messages/errors';
import { findLocalModel, localRegistry, RUNS_FOLDER } from '../../functions/model-registry/local-models';
import type { ModelRegistry, ModelVersion } from '../../functions/model-registry/model-registry';
import { RESULT_KEY } from '../../functions/report/result';
import { openDestination } from '../destination';
import { isRemote } from '../local-inputs';
import { OutFolder } from '../out-folder';
import { isAlive } from '../runners/local/heartbeat';
import { listDraftIds, localRun } from '../runners/local/local-run';
import { type Catalog, type RunState, stateOf } from './catalog';

/** In a run's folder: the registries that have named it, so that a command which is not told of one still heeds it. */
const REGISTRIES_FILE = '.registries';

export class LocalCatalog implements Catalog {
  readonly registry: ModelRegistry;

  constructor(registryFolder?: string) {
    this.registry = localRegistry(registryFolder);
  }

  async runIds(): Promise<string[]> {
    return fs.existsSync(RUNS_FOLDER) ? fs.readdirSync(RUNS_FOLDER).filter((name) => !name.startsWith('.')) : [];
  }

  readState(run: string): Promise<RunState> {
    return readFolderState(folderOfRun(run));
  }

  async promote(run: string, name: string): Promise<ModelVersion | undefined> {
    const { registry } = this;
    const model = await findLocalModel(registry, run);
    const results = registry.resultsOf(model);
    const registryFolder = registry.store.address('');
    const runFolder = results.address('');
    fs.appendFileSync(results.address(REGISTRIES_FILE), `${path.relative(runFolder, registryFolder)}\n`);
    return registry.promote(name, { ...model, folder: path.relative(registryFolder, runFolder) || '.' });
  }

  rollback(name: string): Promise<ModelVersion> {
    return this.registry.rollback(name);
  }

  async versionUsing(run: string): Promise<ModelVersion | undefined> {
    const folder = folderOfRun(run);
    const file = path.join(folder, REGISTRIES_FILE);
    const others = new Set(fs.existsSync(file) ? fs.readFileSync(file, 'utf8').trim().split('\n') : []);
    const runId = (await readFolderState(folder)).result?.runId;
    for (const registry of [this.registry, ...[...others].map((other) => localRegistry(path.resolve(folder, other)))]) {
      const isHere = (version: ModelVersion): boolean =>
        version.runId === runId &&
        fs.existsSync(registry.addressOf(version)) &&
        fs.realpathSync(registry.resultsOf(version).address('')) === fs.realpathSync(folder);
      const version = (await registry.versionsInUse()).find(isHere);
      if (version) return version;
    }
    return undefined;
  }

  async delete(run: string): Promise<void> {
    const folder = folderOfRun(run);
    if (!isRemote(folder)) fs.rmSync(path.join(folder, REGISTRIES_FILE), { force: true });
    await OutFolder.remove(folder);
  }
}

export function folderOfRun(run: string): string {
  if (isRemote(run) || fs.statSync(run, { throwIfNoEntry: false })?.isDirectory()) return run;
  return path.join(RUNS_FOLDER, checkRunId(run));
}

export function checkRunId(run: string): string {
  if (/^[\w-]+$/.test(run)) return run;
  throw new InputError(`"${run}" is not a run's id. "shoal runs" lists them.`);
}

export async function liveScratchStores(out: string): Promise<Store[]> {
  const stores = listDraftIds(out).map((id) => localRun(id, out).stores.scratch);
  const alive = await Promise.all(stores.map(isAlive));
  return stores.filter((_, index) => alive[index]);
}

export async function readFolderState(out: string): Promise<RunState> {
  if ((await liveScratchStores(out)).length > 0) return { status: 'running' };
  const result = await readJsonIfPresent<RunState['result']>((await openDestination(out)).store, RESULT_KEY);
  return result?.runId ? stateOf(result) : { status: listDraftIds(out).length > 0 ? 'interrupted' : 'missing' };
}
