import * as fs from 'node:fs';
import * as path from 'node:path';
import { resolvePaths } from '../client/session';
import { FolderStore } from '../functions/engine/stores/folder-store';
import { type Job, parseJob } from '../functions/jobs/schema/job';
import { parseJobFile } from '../functions/jobs/schema/job-file';
import { InputError } from '../functions/messages/errors';
import { type Flags, jobFields } from './flags/parse-flags';

/** A .json file of this size or more is data, not a job file. */
const MAX_JOB_BYTES = 2 ** 20;

/**
 * Flags override the file's fields. Paths in the file are relative to the file, and paths in flags to the working
 * folder.
 */
export async function readJobFile(file: string, flags: Flags): Promise<Job> {
  const disk = new FolderStore('.');
  if (!(await disk.stat(file))) throw new InputError(`${file} does not exist, or is a folder. Give a JSON job file.`);
  const job = resolvePaths(parseJobFile(await disk.read(file), file), path.dirname(file), flags);
  return resolvePaths(parseJob({ ...job, ...jobFields(flags) }, 'The command line'), '.', flags);
}

/** For commands that take either a job file or the arguments of `shoal train`. */
export async function readJobOrInputs(inputs: readonly string[], flags: Flags): Promise<Job> {
  const [file] = inputs;
  const isSmall =
    inputs.length === 1 &&
    /\.json$/i.test(file) &&
    (fs.statSync(file, { throwIfNoEntry: false })?.size ?? Infinity) < MAX_JOB_BYTES;
  const text = isSmall ? fs.readFileSync(file, 'latin1').replaceAll('\0', '') : '';
  // JSON data can have an "input" or "tables" key too, but its records come in an array or one after another.
  const isJob = /^[^[{]*\{.*"(input|tables)"\s*:/s.test(text) && !/\}\s*\{/.test(text);
  return isJob
    ? readJobFile(file, flags)
    : resolvePaths(parseJob({ input: inputs, ...jobFields(flags) }, 'The command line'), '.', flags);
}
