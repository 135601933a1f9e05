import { isRemote } from '../client/local-inputs';
import type { Runner } from '../client/runners/runner';
import { FolderStore } from '../functions/engine/stores/folder-store';
import { findFiles } from '../functions/formats/input-files';
import type { Job } from '../functions/jobs/schema/job';
import { pathsOf } from '../functions/jobs/schema/paths';
import { sum } from '../functions/math/statistics';

/** A job's inputs or tables, each once. */
export function dataPaths(job: Job): string[] {
  return [...new Set(pathsOf(job).flatMap(({ path, use }) => (use === 'data' || use === 'table' ? path : [])))];
}

/** The size of a job's data files, as they are stored. */
export async function inputBytes(job: Job, runner: Runner): Promise<number> {
  const files = await Promise.all(
    dataPaths(job).map((path) => findFiles((isRemote(path) && runner.storeFor?.(path)) || new FolderStore('.'), path)),
  );
  return sum(files.flat().map(({ size }) => size));
}
