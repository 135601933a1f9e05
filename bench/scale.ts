import { fork } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import * as path from 'node:path';
import { DEFAULT_MEMORY_MB } from '../functions/engine/function-memory';
import { FolderStore } from '../functions/engine/stores/folder-store';
import { MAX_CLASSES, MAX_COLUMNS, MAX_FEATURE_BYTES } from '../functions/formats/limits';
import { parseJob } from '../functions/jobs/schema/job';
import { indices } from '../functions/math/indices';
import { formatCount } from '../functions/messages/number-format';
import { Random } from '../functions/models/random';
import type { TrainOutcome } from '../functions/report/outcomes';
import { beginRun } from '../functions/run/request';
import { cachedFolder, ROOT } from '../scripts/cache';
import { lastLedger, shoal, WORK_FOLDER } from './contenders';
import { checkTarget, startTable } from './markdown-table';
import type { PlannerCall } from './planner-process';
import { Terabyte } from './simulation';

const LAMBDA_MB = 1769;
const LAMBDA_SECONDS = 900;
const TERABYTE_FILES = 100_000;

/**
 * Generates text whose words follow Zipf's law with no largest rank, so the vocabulary keeps growing. A fifth of the
 * words are correlated with the row's class.
 */
export function growingText(millions: number): string {
  const folder = cachedFolder(`growing-${millions}`, `${millions}M generated rows`, (destination) => {
    const random = new Random(1);
    const file = path.join(destination, 'rows.csv');
    fs.writeFileSync(file, 'label,text\n');
    for (let batch = 0; batch < 100 * millions; batch++) {
      const rows = indices(10_000).map(() => {
        const label = random.nextInt(2);
        const words = indices(14).map(() => {
          const rank = Math.floor(((1 + random.nextInt(2 ** 30)) / 2 ** 30) ** -3 * 20) - 20;
          return `w${(random.nextInt(5) === 0 ? rank - (rank % 2) + label : rank).toString(36)}`;
        });
        return `${label},${words.join(' ')}\n`;
      });
      fs.appendFileSync(file, rows.join(''));
    }
  });
  return path.join(folder, 'rows.csv');
}

/** With one lane, the process's peak memory is that of its largest task plus the planner's. */
export function growth(): void {
  const row = startTable('A growing vocabulary, with --preset basic in one lane', [
    'Rows',
    'Terms',
    'Shards',
    'Wall (s)',
    'Peak (MB)',
    'Targets',
  ]);
  let baselineSeconds: number | undefined;
  for (const millions of [1, 10]) {
    const { seconds, peakMb, result } = shoal(
      'train',
      growingText(millions),
      '--preset',
      'basic',
      '--concurrency',
      '1',
    );
    const { terms, shards } = result as TrainOutcome;
    const timeTargets = baselineSeconds === undefined ? [] : [checkTarget('12 times', seconds <= 12 * baselineSeconds)];
    row(
      `${millions}M`,
      formatCount(terms),
      String(shards),
      seconds,
      peakMb.toFixed(0),
      [...timeTargets, checkTarget('1,769 MB', peakMb <= LAMBDA_MB)].join('; '),
    );
    baselineSeconds ??= seconds;
  }
}

/** A file of this many rows, each of which `cellsOf` gives after its class. */
function generatedTable(
  name: string,
  header: readonly string[],
  rows: number,
  classes: number,
  cellsOf: (random: Random, label: number) => readonly (string | number)[],
): string {
  const folder = cachedFolder(`generated-${name}`, `${formatCount(rows)} generated rows`, (destination) => {
    const random = new Random(1);
    const lines = indices(rows).map(() => {
      const label = random.nextInt(classes);
      return [`c${label}`, ...cellsOf(random, label)].join();
    });
    fs.writeFileSync(path.join(destination, 'rows.csv'), `${['label', ...header]}\n${lines.join('\n')}\n`);
  });
  return path.join(folder, 'rows.csv');
}

/** Words of Zipf's law, of which a fifth belong to the class. */
function words(random: Random, label: number, count: number): string {
  const word = (): string =>
    random.nextInt(5) === 0
      ? `k${label}x${random.nextInt(20)}`
      : `w${Math.floor(1e6 ** random.nextFloat()).toString(36)}`;
  return indices(count).map(word).join(' ');
}

/** Inputs at the limits of classes, columns and a row's length. One process runs every kind of function, so each figure is an upper bound. */
export function functionMemory(): void {
  const kinds = ['plan', 'map', 'reduce', 'train', 'evaluate'] as const;
  const columns = (count: number): string[] => indices(count).map((column) => `x${column}`);
  const manyClasses = generatedTable('classes', ['text'], 40_000, MAX_CLASSES, (random, label) => [
    words(random, label, 14),
  ]);
  const classTable = generatedTable('class-table', columns(6), 40_000, MAX_CLASSES, (random, label) =>
    indices(6).map((digit) => (((label >> (2 * digit)) & 3) + random.nextFloat()).toFixed(2)),
  );
  const wide = generatedTable('columns', columns(MAX_COLUMNS - 1), 200, 2, (random, label) =>
    indices(MAX_COLUMNS - 1).map((column) =>
      column % 2 ? 'abcde'[random.nextInt(5)] : random.nextInt(1000) / 10 + (column < 10 ? 40 * label : 0),
    ),
  );
  const longRows = generatedTable('long-rows', ['text'], 200, 2, (random, label) => [
    words(random, label, random.nextInt(16) === 0 ? MAX_FEATURE_BYTES / 4 : 14).slice(0, MAX_FEATURE_BYTES),
  ]);
  const row = startTable('Peak memory in one lane (MB)', [
    'Input',
    'CPU (s)',
    ...kinds.map((kind) => `${kind}, of ${formatCount(DEFAULT_MEMORY_MB[kind])}`),
    'Target',
  ]);
  for (const [name, ...command] of [
    ['2,000 classes of text', manyClasses],
    ['The same, with basic nb, svm and logreg', manyClasses, '--preset', 'basic', '--models', 'nb,svm,logreg'],
    ['2,000 classes of a table', classTable],
    ['20,000 columns, with basic models', wide, '--preset', 'basic', '--models', 'nb,logreg,forest,boost'],
    ['Texts of 1 MB', longRows],
  ]) {
    const { cpuSeconds } = shoal('train', ...command, '--concurrency', '1', '--fan-out', 'always');
    const usages = lastLedger().stages.flatMap(({ kind, tasks, invocations }) => [
      ...tasks.map((task) => ({ ...task, role: kind })),
      ...invocations,
    ]);
    const peaks = kinds.map((kind) =>
      Math.max(...usages.filter(({ role }) => role === kind).map(({ peakMb }) => peakMb)),
    );
    const fits = kinds.every((kind, index) => peaks[index] <= DEFAULT_MEMORY_MB[kind]);
    row(name, cpuSeconds, ...peaks.map((peak) => formatCount(peak)), checkTarget('default memory', fits));
  }
}

/** The planner has a process of its own and scratch is on disk, so that the memory measured is the planner's. */
export async function planning(): Promise<void> {
  const folder = path.join(WORK_FOLDER, 'terabyte');
  fs.rmSync(folder, { recursive: true, force: true });
  const simulation = new Terabyte(TERABYTE_FILES, new FolderStore(folder));
  await beginRun(simulation.run, parseJob({ input: 'posts', preset: 'basic' }, 'The job'), { concurrency: 1000 });
  const planner = fork(path.join(ROOT, 'bench/planner-process.ts'), [String(TERABYTE_FILES), folder]);
  const calls: PlannerCall[] = [];
  for (;;) {
    planner.send('plan');
    const [call] = (await once(planner, 'message')) as PlannerCall[];
    calls.push(call);
    if (call.wave === undefined) break;
    for (const lane of indices(call.wave.lanes)) await simulation.work(call.wave.key, lane);
  }
  planner.disconnect();
  fs.rmSync(folder, { recursive: true });
  const { ending, peakMb } = calls[calls.length - 1];
  const maxSeconds = Math.max(...calls.map(({ seconds }) => seconds));
  const row = startTable('Planning a simulated terabyte', [
    'Waves',
    'Tasks',
    'Longest call (s)',
    'Peak (MB)',
    'Target',
  ]);
  row(
    String(calls.length - 1),
    formatCount(ending?.tasks ?? 0),
    maxSeconds,
    peakMb.toFixed(0),
    checkTarget('one Lambda', ending?.status === 'succeeded' && maxSeconds < LAMBDA_SECONDS && peakMb < LAMBDA_MB),
  );
}
