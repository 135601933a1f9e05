import { writeSync } from 'node:fs';
import { isatty } from 'node:tty';
import { formatBytes } from '../../messages/number-format';

const STDERR = 2;
const WIDTH = 24;

/**
 * Announces a download and, on a terminal, returns a function that draws how much of it is done. It writes to the
 * descriptor, since a worker thread's `process.stderr` is never a terminal.
 */
export function startProgressBar(title: string, total: number): ((done: number) => void) | undefined {
  writeSync(STDERR, `Downloading ${title}, ${formatBytes(total)}\n`);
  if (!isatty(STDERR)) return undefined;
  let shown = -1;
  return (done) => {
    const percent = Math.min(100, Math.floor((100 * done) / total));
    if (percent === shown) return;
    shown = percent;
    const bar = '#'.repeat(Math.floor((WIDTH * percent) / 100)).padEnd(WIDTH, '.');
    writeSync(STDERR, `\r  ${bar} ${percent}%${percent === 100 ? '\n' : ''}`);
  };
}
