import { randomUUID } from 'node:crypto';
import * as fs from 'node:fs';
import * as path from 'node:path';
import { MB } from '../../formats/limits';
import { InputError, messageOf } from '../../messages/errors';
import type { CheckpointFiles } from '../conversion/checkpoint';
import { isHubId } from '../encoder-spec';
import { type HubSettings, hubSettings } from './environment';
import { startProgressBar } from './progress-bar';

const DRAFT_SUFFIX = '.incomplete';

const cancellation = new AbortController();

/** For a command that is being interrupted. */
export function cancelDownloads(): void {
  cancellation.abort();
}

/**
 * A model's files on the hub, each downloaded once into the cache. Without a revision, it is the one that the cache has,
 * or else the hub's latest.
 */
export async function hubFiles(name: string, pinned?: string): Promise<CheckpointFiles> {
  // Both may come from a model file, and become part of a path.
  if (!isHubId(name) || !/^\w*$/.test(pinned ?? '')) throw new InputError(`${name} is not a model hub id.`);
  const settings = hubSettings();
  const folder = path.join(settings.cache, `models--${name.replace('/', '--')}`);
  const fail = (error: Error): never => {
    cancellation.signal.throwIfAborted();
    throw new InputError(
      `The encoder ${name} is not in ${settings.cache}, and could not be downloaded from ${settings.endpoint}: ` +
        `${messageOf(error.cause ?? error)}. Check its name, which begins with its owner's, and the network, or give --encoder a folder.`,
    );
  };
  const revision = pinned ?? (await latestRevision(name, path.join(folder, 'refs', 'main'), settings).catch(fail));
  const snapshot = path.join(folder, 'snapshots', revision);
  const locate = async (file: string, isRequired = false): Promise<string | undefined> => {
    const [target, absence] = [snapshot, path.join(folder, '.no_exist', revision)].map((root) => path.join(root, file));
    if (fs.existsSync(target)) return target;
    // A mirror may come to have a file that it lacked.
    if (fs.existsSync(absence) && !isRequired) return undefined;
    if (await download(`${name}/resolve/${revision}/${file}`, target, settings).catch(fail)) return target;
    writeText(absence, '');
    return undefined;
  };
  return { name, revision, locate };
}

async function latestRevision(name: string, reference: string, settings: HubSettings): Promise<string> {
  if (fs.existsSync(reference)) return fs.readFileSync(reference, 'utf8').trim();
  const signal = AbortSignal.timeout(1000 * settings.timeoutSeconds);
  const response = await request(`${name}/resolve/main/config.json`, settings, { method: 'HEAD', signal });
  const commit = response?.headers.get('x-repo-commit') ?? '';
  if (!/^\w+$/.test(commit)) throw new Error('there is no such model');
  writeText(reference, commit);
  return commit;
}

/** Undefined if the hub has no such file. */
async function request(
  address: string,
  settings: HubSettings,
  { method, signal }: { method?: string; signal: AbortSignal },
): Promise<Response | undefined> {
  const { endpoint, token, isOffline } = settings;
  if (isOffline) throw new Error('HF_HUB_OFFLINE is set');
  const headers = { 'accept-encoding': 'identity', ...(token && { authorization: `Bearer ${token}` }) };
  const response = await fetch(`${endpoint}/${address}`, {
    method,
    headers,
    signal: AbortSignal.any([signal, cancellation.signal]),
  });
  if (response.ok) return response;
  await response.body?.cancel();
  if (response.status === 404) return undefined;
  const isRefused = response.status === 401 || response.status === 403;
  throw new Error(`HTTP ${response.status}${isRefused ? ', so there is no such model, or it needs HF_TOKEN' : ''}`);
}

/** The file appears whole or not at all. Returns whether the hub has it. */
async function download(address: string, target: string, settings: HubSettings): Promise<boolean> {
  const stall = new AbortController();
  const timer = setTimeout(() => stall.abort(new Error('it timed out')), 1000 * settings.timeoutSeconds);
  const draft = `${target}.${randomUUID()}${DRAFT_SUFFIX}`;
  try {
    const response = await request(address, settings, { signal: stall.signal });
    if (response === undefined) return false;
    const size = Number(response.headers.get('content-length'));
    const title = address.replace(/\/resolve\/\w+/, '');
    const draw = settings.showsProgress && size > MB ? startProgressBar(title, size) : undefined;
    writeText(draft, '');
    removeStaleDrafts(path.dirname(draft), settings);
    let received = 0;
    for await (const piece of response.body as unknown as AsyncIterable<Uint8Array>) {
      fs.appendFileSync(draft, piece);
      received += piece.length;
      draw?.(received);
      timer.refresh();
    }
    fs.renameSync(draft, target);
    return true;
  } finally {
    clearTimeout(timer);
    fs.rmSync(draft, { force: true });
  }
}

/** Those of processes that were killed. A live one has written to its own within the timeout. */
function removeStaleDrafts(folder: string, { timeoutSeconds }: HubSettings): void {
  for (const name of fs.readdirSync(folder).filter((each) => each.endsWith(DRAFT_SUFFIX))) {
    const writtenAt = fs.statSync(path.join(folder, name), { throwIfNoEntry: false })?.mtimeMs ?? Infinity;
    if (Date.now() - writtenAt > 1000 * timeoutSeconds) fs.rmSync(path.join(folder, name), { force: true });
  }
}

function writeText(file: string, text: string): void {
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, text);
}
