import { POLL_INTERVAL_MS } from '../../../functions/engine/lanes';
import { RECEIPTS_FOLDER } from '../../../functions/engine/receipts';
import { STAGE_LOG_FOLDER } from '../../../functions/engine/stage-log';
import { SharedLog } from '../../../functions/engine/stores/shared-log';
import { SharedMemoryStore } from '../../../functions/engine/stores/shared-memory-store';
import { MB } from '../../../functions/formats/limits';
import type { Run } from '../../../functions/run/request';

/** The most work that a killed run loses. It may lose as much of a long wave in any case. */
export const MAX_SHARED_SCRATCH_MS = POLL_INTERVAL_MS;
const CAPACITY_BYTES = 128 * MB;
/** New pages of memory cost as much as a file's do, so large objects gain little, and are held only up to this total. */
const MAX_BULK_BYTES = 64 * MB;
const MIN_LARGE_BYTES = MB / 4;

export function allocateSharedScratch(): SharedArrayBuffer {
  return SharedLog.allocate(CAPACITY_BYTES);
}

/** The same run, with its scratch in memory that is shared with its workers. */
export function withSharedScratch(
  run: Run,
  memory: SharedArrayBuffer,
): Run & { stores: { scratch: SharedMemoryStore } } {
  return { ...run, stores: { ...run.stores, scratch: new SharedMemoryStore(memory, run.stores.scratch, goesToFile) } };
}

/** Other commands read the objects that are in no folder, such as the run's progress. */
function goesToFile(key: string, size: number, usedBytes: number): boolean {
  const vouchesForOthers = [RECEIPTS_FOLDER, STAGE_LOG_FOLDER].some((folder) => key.startsWith(`${folder}/`));
  return !key.includes('/') || (size >= MIN_LARGE_BYTES && usedBytes + size > MAX_BULK_BYTES && !vouchesForOthers);
}
