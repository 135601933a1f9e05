import * as fs from 'node:fs';
import * as path from 'node:path';
import { crc32 } from 'node:zlib';
import { FolderStore } from '../../../functions/engine/stores/folder-store';
import { localRegistry } from '../../../functions/model-registry/local-models';
import type { Run } from '../../../functions/run/request';

const DRAFT_PREFIX = '.draft-';

/**
 * The folder that holds the drafts of the runs that write to `out`. It is on a disk that the user chose, because /tmp may
 * be backed by memory: the output folder itself or, for an address in S3, one in the current folder.
 */
export function draftsFolder(out: string): string {
  if (!out.startsWith('s3://')) return path.resolve(out);
  return path.resolve(`.shoal-${crc32(out.replace(/\/+$/, '')).toString(16)}`);
}

/** A run's working folder. */
export function draftFolder(id: string, out: string): string {
  return path.join(draftsFolder(out), DRAFT_PREFIX + id);
}

/** Oldest first. */
export function listDraftIds(out: string): string[] {
  const folder = draftsFolder(out);
  const names = fs.statSync(folder, { throwIfNoEntry: false })?.isDirectory() ? fs.readdirSync(folder) : [];
  return names
    .filter((name) => name.startsWith(DRAFT_PREFIX))
    .map((name) => name.slice(DRAFT_PREFIX.length))
    .sort();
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
  return { id, runner: 'local', stores, scratchOf, registry: localRegistry() };
}
