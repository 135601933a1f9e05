import { readJsonIfPresent, type Store, writeJson } from '../../../functions/engine/stores/store';

/** A local run writes a heartbeat here, so that other commands can tell a live run from one that was killed. */
const HEARTBEAT_KEY = 'beat';

/** Process ids get reused, so a live process counts as the run only if its heartbeat is at most this old. */
const HEARTBEAT_TIMEOUT_MS = 120_000;

export function sendHeartbeat(scratch: Store): Promise<void> {
  return writeJson(scratch, HEARTBEAT_KEY, { pid: process.pid, time: Date.now() });
}

export async function isAlive(scratch: Store): Promise<boolean> {
  const heartbeat = await readJsonIfPresent<{ pid: number; time: number }>(scratch, HEARTBEAT_KEY);
  if (heartbeat === undefined || heartbeat.pid === process.pid || Date.now() - heartbeat.time > HEARTBEAT_TIMEOUT_MS)
    return false;
  try {
    return process.kill(heartbeat.pid, 0);
  } catch {
    return false;
  }
}
