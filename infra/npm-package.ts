import { execSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import * as path from 'node:path';

export function npm(command: string, cwd: string): string {
  return execSync(`npm ${command}`, { cwd, stdio: 'pipe', encoding: 'utf8' });
}

/** Fetches a package from the user's registry into `folder`, and returns its tarball's name. No script of it is run. */
export function fetchVerified(nameAndVersion: string, integrity: string, folder: string): string {
  fs.mkdirSync(folder, { recursive: true });
  const flags = '--silent --prefer-offline --json=false --dry-run=false --pack-destination .';
  const tarball = npm(`pack ${flags} ${nameAndVersion}`, folder).trim();
  const hash = createHash('sha512').update(fs.readFileSync(path.join(folder, tarball)));
  if (`sha512-${hash.digest('base64')}` === integrity) return tarball;
  fs.rmSync(folder, { recursive: true });
  throw new Error(
    `Shoal: ${nameAndVersion} from your npm registry is not the package in Shoal's lockfile. Check the registry, and try again.`,
  );
}
