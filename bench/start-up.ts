import * as fs from 'node:fs';
import * as path from 'node:path';
import { median } from '../functions/math/statistics';
import { writeBundle } from '../infra/bundle';
import { node, SHOAL_SCRIPT, WORK_FOLDER } from './contenders';
import { checkTarget, startTable } from './markdown-table';

/** These commands take a tenth of a second, so the usual three repeats would be mostly noise. */
const REPEATS = 21;

export function startUp(): void {
  const folder = path.join(WORK_FOLDER, 'map');
  fs.rmSync(folder, { recursive: true, force: true });
  writeBundle(folder, 'lane');
  const commands: [title: string, command: string[], maxRatio?: number][] = [
    ['`node -e 0`', ['-e', '0']],
    ['`shoal --help`', [SHOAL_SCRIPT, '--help'], 2],
    ["Loading the map function's bundle", [path.join(folder, 'index.mjs')], 4],
  ];
  const repeats = Array.from({ length: REPEATS }, () => commands.map(([, command]) => node(...command).seconds));
  const seconds = commands.map((_, index) => median(repeats.map((repeat) => repeat[index])));
  const row = startTable('Starting', ['Work', 'Wall (ms)', 'Times bare Node', 'Target']);
  for (const [index, [title, , maxRatio]] of commands.entries()) {
    const ratio = seconds[index] / seconds[0];
    row(
      title,
      (1000 * seconds[index]).toFixed(0),
      ratio,
      maxRatio ? checkTarget(`at most ${maxRatio}`, ratio <= maxRatio) : '',
    );
  }
}
