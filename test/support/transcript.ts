import { exec } from 'node:child_process';
import * as fs from 'node:fs';
import * as path from 'node:path';
import { ROOT } from '../../scripts/cache';

/** What differs from run to run, or from machine to machine. */
const MASKS = [
  [/^ {2}\S+ +\d+ tasks? +[\d.]+ s\n/gm, ''],
  [/\d{8}-\d{6}-[\w-]+/g, '<run>'],
  [/\d{4}-\d\d-\d\d \d\d:\d\d UTC/g, '<date>'],
  [/[\d.,]+ (ms|s|min)\b/g, '<time>'],
  [/[\d.,]+¢|\$[\d.,]+/g, '<cost>'],
  [/\S*\/examples\//g, 'examples/'],
  [/at most \d+ tasks?|at stage "\w+"|use concurrency \d+/g, '<scheduling>'],
  [/<cost> +[\d.]+ +\d+%/g, '<cost> <speed-up>'],
  [/(\.\d{4})\d+/g, '$1'],
  [/ +/g, ' '],
];

export const textOf = (page) => fs.readFileSync(path.join(ROOT, page), 'utf8');

/** The commands in a page's `console` blocks, each with the output that is shown. */
export function transcriptOf(page) {
  const blocks = Array.from(textOf(page).matchAll(/^```console\n(.*?)^```/gms), ([, block]) => block);
  return blocks
    .flatMap((block) => block.split(/^\$ /m).slice(1))
    .map((entry) => /^((?:\\\n|.)*)\n([\s\S]*)/.exec(entry))
    .map(([, command, shown]) => ({ command, shown }));
}

/** The files that a page gives in blocks whose first line is a comment with a name. */
export function filesOf(page) {
  const blocks = textOf(page).matchAll(/^```\w+\n\/\/ ([\w-]+\.\w+)\n(.*?)^```/gms);
  return Object.fromEntries(Array.from(blocks, ([, name, source]) => [name, source]));
}

/** Gives all that a shell command prints, in order. */
export function outputOf(command, cwd, env = process.env) {
  return new Promise((resolve) => exec(`exec 2>&1; ${command}`, { cwd, env }, (_, output) => resolve(output)));
}

/** Compares line by line. A shown line of `...` stands for any lines, and progress and blank lines may be left out. */
export function expectShown(output, shown) {
  const linesOf = (text) =>
    MASKS.reduce((masked, [pattern, mask]) => masked.replace(pattern, mask), text)
      .split('\n')
      .map((line) => line.trim())
      .filter(Boolean);
  const pattern = linesOf(shown).map((line) => (line === '...' ? '(.*\n)*' : `${line.replace(/[^\w ]/g, '\\$&')}\n`));
  expect(
    linesOf(output)
      .map((line) => `${line}\n`)
      .join(''),
  ).toMatch(new RegExp(`^${pattern.join('')}$`));
}
