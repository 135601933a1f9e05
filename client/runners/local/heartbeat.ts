import { readJsonIfPresent, type Store, writeJson } from '../../../functions/engine/stores/store';

/** A local run writes a heartbeat here, so that other commands can tell a live run from one that was killed. */
const HEARTBEAT_KEY = 'beat';
/** Another command writes `true` here to ask the run to stop. */
const CANCEL_KEY = 'cancel';

/** Process ids get reused, so a live process counts as the run only if its heartbeat is at most this old. */
const HEARTBEAT_TIMEOUT_MS = 120_000;

export async function startHeartbeat(scratch: Store): Promise<void> {
  await writeJson(scratch, CANCEL_KEY, false);
  await sendHeartbeat(scratch);
}

/** Writes a heartbeat, and returns whether the run has been asked to stop. */
export async function sendHeartbeat(scratch: Store): Promise<boolean> {
  await writeJson(scratch, HEARTBEAT_KEY, { pid: process.pid, time: Date.now() });
  return (await readJsonIfPresent(scratch, CANCEL_KEY)) === true;
}

export function requestCancel(scratch: Store): Promise<void> {
  return writeJson(scratch, CANCEL_KEY, true);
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
