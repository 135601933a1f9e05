import * as fs from 'node:fs';
import * as path from 'node:path';

const CASES = path.join(__dirname, '../fixtures/cases');

/** The files of a folder under fixtures/cases, by their paths within it, as `runJob` and `folderWith` take them. */
export function caseFiles(name) {
  const folder = path.join(CASES, name);
  const files = fs
    .readdirSync(folder, { recursive: true })
    .filter((file) => fs.statSync(path.join(folder, file)).isFile());
  return Object.fromEntries(files.sort().map((file) => [file, fs.readFileSync(path.join(folder, file))]));
}
