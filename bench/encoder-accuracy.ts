import * as fs from 'node:fs';
import { ENGLISH_ENCODER } from '../functions/encoders/built-in';
import { MAX_TEXT_LENGTH } from '../functions/encoders/encoder-spec';
import { embed } from '../functions/encoders/sentence-encoder';
import { sum } from '../functions/math/statistics';
import { peer, shoal } from './contenders';
import { type DataSets, readRows, SPLITS, save } from './data-sets';
import { checkTarget, startTable } from './markdown-table';

const MEAN_SETS = ['sst2', 'trec', 'clinc', 'airline', 'complaints'];
const DRAWS = [1, 2, 3];
/** Every draw encodes its test rows again, so a larger test set is sampled. */
const MAX_TEST_ROWS = 5000;

function accuracies(train: string, test: string): number[] {
  return [[], ['--preset', 'best']].map((flags) => shoal('train', train, '--test', test, ...flags).accuracy);
}

function columnMeans(rows: readonly (readonly number[])[]): number[] {
  return rows[0].map((_, column) => sum(rows.map((row) => row[column])) / rows.length);
}

function formatted(values: readonly number[]): string[] {
  return values.map((value) => value.toFixed(2));
}

function noLoss([defaults, best]: readonly number[]): string {
  return checkTarget('at most 0.3 below', best >= defaults - 0.3);
}

/** The peer is LinearSVC on word and character n-grams and Shoal's own embeddings, with C cross-validated. */
export async function encoderAccuracy(data: DataSets): Promise<void> {
  const row = startTable('--preset best on whole sets', ['Set', 'Defaults (%)', 'Best (%)', 'LinearSVC (%)', 'Target']);
  const results: number[][] = [];
  for (const set of MEAN_SETS) {
    const [train, test] = SPLITS.map((split) => data.file(set, split));
    const texts = [train, test].flatMap(readRows).map(({ text }) => text.slice(0, MAX_TEXT_LENGTH));
    const embeddings = save('embeddings.int8', [new Uint8Array((await embed(ENGLISH_ENCODER, texts)).buffer)]);
    const setting = JSON.stringify({ model: 'svc', chars: true, embeddings, C: [0.03, 0.1, 0.3, 1], tol: [0.1] });
    const result = [...accuracies(train, test), peer('text_pipeline', setting, train, test).accuracy];
    results.push(result);
    row(set, ...formatted(result), noLoss(result));
  }
  const means = columnMeans(results);
  row('Mean', ...formatted(means), checkTarget('90.4', means[1] >= 90.4));
}

/** The large sets, and any folder beside them whose name begins with `language-`. */
export function encoderWorstCase(data: DataSets): void {
  const row = startTable('--preset best on other sets', ['Set', 'Defaults (%)', 'Best (%)', 'Target']);
  const languages = fs.readdirSync(data.folder).filter((name) => name.startsWith('language-'));
  for (const set of ['tweets', 'newsgroups', ...languages]) {
    const result = accuracies(data.file(set, 'train'), data.file(set, 'test'));
    row(set, ...formatted(result), noLoss(result));
  }
}

export function fewRowAccuracy(data: DataSets): void {
  const sizes = [
    { title: '2,000 training rows', rows: 2000, isByClass: false, gain: 6 },
    { title: '16 rows a class', rows: 16, isByClass: true, gain: 15 },
  ];
  for (const { title, rows, isByClass, gain } of sizes) {
    const row = startTable(`${title}, as the mean of ${DRAWS.length} draws`, [
      'Set',
      'Defaults (%)',
      'Best (%)',
      'Target',
    ]);
    const results = [...MEAN_SETS, 'tweets'].map((set) => {
      const test = data.sample(set, 'test', MAX_TEST_ROWS);
      const result = columnMeans(
        DRAWS.map((seed) => accuracies(data.sample(set, 'train', rows, seed, isByClass), test)),
      );
      row(set, ...formatted(result), noLoss(result));
      return result;
    });
    const means = columnMeans(results);
    row('Mean', ...formatted(means), checkTarget(`${gain} more`, means[1] >= means[0] + gain));
  }
}
