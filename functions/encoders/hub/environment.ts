import * as fs from 'node:fs';
import { homedir } from 'node:os';
import * as path from 'node:path';

/** The settings that every client of the model hub takes from the environment, with their usual defaults. */
export interface HubSettings {
  readonly endpoint: string;
  readonly token?: string;
  /** For files as they were published, in the layout that other clients share. */
  readonly cache: string;
  /** For what Shoal makes of them. */
  readonly assets: string;
  readonly isOffline: boolean;
  readonly showsProgress: boolean;
  /** The longest wait for more bytes. */
  readonly timeoutSeconds: number;
}

export function hubSettings(): HubSettings {
  const { env } = process;
  const isOn = (value = ''): boolean => /^(1|on|yes|true)$/i.test(value);
  const folder = (value: string | undefined, ...fallback: string[]): string =>
    path.resolve(value?.replace(/^~(?=$|[\\/])/, homedir()) || path.join(...fallback));
  const home = folder(env.HF_HOME, folder(env.XDG_CACHE_HOME, homedir(), '.cache'), 'huggingface');
  const tokenFile = folder(env.HF_TOKEN_PATH, home, 'token');
  return {
    endpoint: (env.HF_ENDPOINT || 'https://huggingface.co').replace(/\/+$/, ''),
    token: env.HF_TOKEN || (fs.existsSync(tokenFile) ? fs.readFileSync(tokenFile, 'utf8').trim() : undefined),
    cache: folder(env.HF_HUB_CACHE, home, 'hub'),
    assets: path.join(folder(env.HF_ASSETS_CACHE, home, 'assets'), 'shoal'),
    isOffline: isOn(env.HF_HUB_OFFLINE),
    showsProgress: !isOn(env.HF_HUB_DISABLE_PROGRESS_BARS),
    timeoutSeconds: Number(env.HF_HUB_DOWNLOAD_TIMEOUT) || 60,
  };
}
