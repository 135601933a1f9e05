import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import * as path from 'node:path';
import { LEDGER_KEY, type Ledger } from '../functions/cost/ledger';
import { median } from '../functions/math/statistics';
import type { TrainOutcome } from '../functions/report/outcomes';
import { pythonWith, ROOT } from '../scripts/cache';

const PEER_PACKAGES = [
  'scikit-learn==1.9.1',
  'pandas==3.1.2',
  'gensim==4.4.0',
  'duckdb==1.5.6',
  'pyspark==4.3.0',
  'fasttext==0.9.3',
  'vowpalwabbit==9.11.9',
];
export const SHOAL_SCRIPT = path.join(ROOT, 'dist/shoal.js');
export const WORK_FOLDER = path.join(ROOT, '.cache', 'bench');
export const OUT_FOLDER = path.join(WORK_FOLDER, 'out');

/**
 * The environment without NODE_* variables. Some of them double Node's start-up time, which would make Shoal's start-up
 * look better relative to bare Node.
 */
const CLEAN_ENV = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('NODE_')));

/** The measurements of a whole process, from its start to its exit. */
export interface Measurement {
  readonly seconds: number;
  readonly cpuSeconds: number;
  readonly peakMb: number;
  /** In per cent. */
  readonly accuracy: number;
  /** What it printed, as JSON. */
  readonly result: unknown;
}

function python(): string {
  return pythonWith('peers', PEER_PACKAGES);
}

export function measure(
  command: readonly string[],
  parseOutput: (output: string) => unknown = JSON.parse,
): Omit<Measurement, 'accuracy'> {
  const script = path.join(ROOT, 'bench/measure.py');
  const { output, ...usage } = JSON.parse(
    execFileSync(python(), [script, ...command], { env: CLEAN_ENV, encoding: 'utf8', maxBuffer: 2 ** 28 }),
  );
  return { ...usage, result: parseOutput(output) };
}

/** Measures Node with these arguments. The result is what it printed, as text. */
export function node(...command: string[]): Measurement {
  return { ...measure([process.execPath, ...command], String), accuracy: Number.NaN };
}

/** Measures a Shoal command. The accuracy is that of the run's best model. */
export function shoal(...command: string[]): Measurement {
  // Remove the previous run's results here, so that deleting them is not timed.
  fs.rmSync(OUT_FOLDER, { recursive: true, force: true });
  const flags = ['--json', '--out', OUT_FOLDER];
  const usage = measure([process.execPath, SHOAL_SCRIPT, ...command, ...flags]);
  const { models = [], best } = usage.result as Partial<TrainOutcome>;
  const bestModel = models.find(({ name }) => name === best);
  return { ...usage, accuracy: 100 * (bestModel && 'accuracy' in bestModel ? bestModel.accuracy : Number.NaN) };
}

/** Measures two processes that run one command at the same time. The peak is that of the larger. */
export function shoalTwice(...command: string[]): Measurement {
  fs.rmSync(OUT_FOLDER, { recursive: true, force: true });
  const script = '"$@" --out "$0/a" & first=$!; "$@" --out "$0/b" && wait "$first"';
  const usage = measure(['sh', '-c', script, OUT_FOLDER, process.execPath, SHOAL_SCRIPT, ...command], String);
  return { ...usage, accuracy: Number.NaN };
}

/** The ledger of the last Shoal command. */
export function lastLedger(): Ledger {
  return JSON.parse(fs.readFileSync(path.join(OUT_FOLDER, LEDGER_KEY), 'utf8'));
}

/** Runs a script of bench/peers, which prints JSON: for a classifier, its accuracy as a share. */
export function peer(script: string, ...command: string[]): Measurement {
  const usage = measure([python(), '-B', path.join(ROOT, 'bench/peers', `${script}.py`), ...command]);
  return { ...usage, accuracy: 100 * Number(usage.result ?? Number.NaN) };
}

/** It has an environment of its own, since PyTorch is several gigabytes. */
export function sentenceTransformers(...command: string[]): Measurement {
  const interpreter = pythonWith('encoder-peers', ['sentence-transformers==6.3.0', 'torch==2.16.0']);
  const script = path.join(ROOT, 'bench/peers/sentence_encoder.py');
  return { ...measure([interpreter, '-B', script, ...command]), accuracy: Number.NaN };
}

/**
 * Runs the contenders in turn, three times over, so that a slow period on the machine affects them all equally. Returns
 * each one's medians.
 */
export function measureInterleaved(...contenders: (() => Measurement)[]): Measurement[] {
  const repeats = [1, 2, 3].map(() => contenders.map((contender) => contender()));
  return contenders.map((_, index) => {
    const medianOf = (metric: Exclude<keyof Measurement, 'result'>): number =>
      median(repeats.map((repeat) => repeat[index][metric]));
    return {
      result: repeats[0][index].result,
      seconds: medianOf('seconds'),
      cpuSeconds: medianOf('cpuSeconds'),
      peakMb: medianOf('peakMb'),
      accuracy: medianOf('accuracy'),
    };
  });
}
