import * as path from 'node:path';
import { FolderStore } from '../../../functions/engine/stores/folder-store';
import type { Run } from '../../../functions/run/request';

export const DRAFT_PREFIX = '.draft-';

/**
 * A run's working folder. It is inside the output folder, on a disk that the user chose, because /tmp may be backed by
 * memory.
 */
export function draftFolder(id: string, out: string): string {
  return path.resolve(out, DRAFT_PREFIX + id);
}

/** The bundle of the user's module is kept with the run, so that a resumed run uses the code that it began with. */
export function bundledModulePath(id: string, out: string): string {
  return path.join(draftFolder(id, out), 'module.mjs');
}

export function localRun(id: string, out: string): Run {
  const scratchOf = (run: string): FolderStore => new FolderStore(path.join(draftFolder(run, out), 'scratch'));
  const stores = {
    inputs: new FolderStore('.'),
    scratch: scratchOf(id),
    results: new FolderStore(path.join(draftFolder(id, out), 'results')),
  };
  return { id, runner: 'local', stores, scratchOf };
}
