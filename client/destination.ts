import * as fs from 'node:fs';
import * as path from 'node:path';
import { FolderStore } from '../functions/engine/stores/folder-store';
import type { Store } from '../functions/engine/stores/store';
import { InputError } from '../functions/messages/errors';
import { isRemote } from './local-inputs';

/** What `--out` names: a folder, or a prefix in S3. */
export interface Destination {
  readonly store: Store;
  /** Puts a local file under a key. Unless it `isKept`, the file may be moved. */
  put(key: string, file: string, isKept: boolean): Promise<void>;
}

export async function openDestination(out: string): Promise<Destination> {
  // Imported lazily, so that a local run never loads the AWS SDK.
  if (isRemote(out)) return (await import('./s3-destination')).openS3Destination(out);
  if (/^[a-z][a-z\d+.-]+:\/\//i.test(out))
    throw new InputError(`${out} is neither a folder nor an s3:// address. Give another --out.`);
  const store = new FolderStore(out);
  return {
    store,
    async put(key, file, isKept) {
      fs.mkdirSync(path.dirname(store.address(key)), { recursive: true });
      (isKept ? fs.copyFileSync : fs.renameSync)(file, store.address(key));
    },
  };
}

export function subfolderOf(out: string, name: string): string {
  return isRemote(out) ? `${out.replace(/\/+$/, '')}/${name}` : path.join(out, name);
}
