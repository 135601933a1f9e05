import * as fs from 'node:fs';
import * as path from 'node:path';
import { FolderStore } from '../functions/engine/stores/folder-store';
import { findFiles } from '../functions/formats/input-files';
import { isIgnoredPath } from '../functions/formats/prefix/hidden-files';
import { isWithin } from '../functions/formats/prefix/paths';
import type { Job } from '../functions/jobs/schema/job';
import { isModelWordIn, pathsOf } from '../functions/jobs/schema/paths';
import { InputError } from '../functions/messages/errors';
import { duplicateInputError } from '../functions/table/survey';

/** How many files are sent to or from S3 at once. */
export const PARALLEL_FILES = 8;

export function isRemote(input: string): boolean {
  return input.startsWith('s3://');
}

/**
 * Checks the job's local files, and returns their real paths, with the addresses of its inputs in S3. A run knows files only by name, so this is the only place
 * that can catch the same file given twice through a symbolic link, or uploaded twice.
 */
export async function checkInputs(job: Job, out: string): Promise<Set<string>> {
  const files = new Set<string>();
  const seenData = new Set<string>();
  const outFolder = isRemote(out) ? `${out}/` : path.resolve(out) + path.sep;
  for (const { path: address, use } of pathsOf(job).filter((path) => !isModelWordIn(path))) {
    if (use === 'module' || use === 'encoder') continue;
    const input = isRemote(address) ? address.replace(/\/+$/, '') : address;
    if ((use === 'data' || use === 'table') && isWithin(outFolder, input) && !isIgnoredPath(outFolder, input)) {
      throw new InputError(
        `${out} is inside the input ${input}, so results would be read as data. Give another --out.`,
      );
    }
    if (isRemote(input)) {
      files.add(input);
      continue;
    }
    for (const { name } of await findFiles(new FolderStore('.'), input)) {
      const realPath = fs.realpathSync.native(name);
      files.add(realPath);
      if (use !== 'data') continue;
      const dataKey = realPath + (isWithin(input, name) ? input.slice(name.length) : '');
      if (seenData.has(dataKey)) throw duplicateInputError(name);
      seenData.add(dataKey);
    }
  }
  return files;
}
