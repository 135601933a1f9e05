import * as fs from 'node:fs';
import * as path from 'node:path';
import { median } from '../functions/math/statistics';
import type { TrainOutcome } from '../functions/report/outcomes';
import { ROOT } from '../scripts/cache';
import { node, OUT_FOLDER, peer, shoal, WORK_FOLDER } from './contenders';
import { type DataSets, readRows, SPLITS, TEXT_SETS } from './data-sets';
import { checkTarget, startTable } from './markdown-table';
import { startRaces } from './races';

const ACCURACY_SETS = [...TEXT_SETS, 'clinc', 'trec', 'sst2'];
const CROSS_VALIDATED = JSON.stringify({ model: 'svc', chars: true, C: [0.1, 0.3, 1, 3] });
const QUICK_SETTINGS = [
  { model: 'sgd', hashing: true, alpha: 3e-5, max_iter: 3, loss: 'modified_huber', average: true },
  { model: 'svc', hashing: true, C: 0.1, tol: 0.1 },
  { model: 'svc', C: 0.1, tol: 0.1 },
].map((setting) => JSON.stringify({ ...setting, chars: true }));

export function textAccuracy(data: DataSets): void {
  const row = startTable('The defaults on text', ['Set', 'Shoal (%)', 'Words + chars (%)', 'Shoal (s)', 'Target']);
  const means = [0, 0];
  for (const set of ACCURACY_SETS) {
    const [train, test] = SPLITS.map((side) => data.file(set, side));
    const runs = [shoal('train', train, '--test', test), peer('text_pipeline', CROSS_VALIDATED, train, test)];
    const [ours, theirs] = runs.map(({ accuracy }) => accuracy);
    row(
      set,
      ours.toFixed(2),
      theirs.toFixed(2),
      runs[0].seconds,
      checkTarget('at most 0.2 below', ours >= theirs - 0.2),
    );
    for (const [index, { accuracy }] of runs.entries()) means[index] += accuracy / ACCURACY_SETS.length;
  }
  row('Mean', ...means.map((mean) => mean.toFixed(2)), '', checkTarget('1 above', means[0] >= means[1] + 1));
}

export function defaultSpeed(data: DataSets): void {
  const [train, test] = SPLITS.map((side) => data.file('tweets', side));
  startRaces('The defaults')('tweets', () => shoal('train', train, '--test', test), {
    name: 'scikit-learn',
    settings: QUICK_SETTINGS,
    run: (setting) => peer('text_pipeline', setting, train, test),
    minSpeedUp: 6,
    margin: 0.3,
  });
}

/** Each text is scored by a call of its own, and none twice, by a process that has just opened the model. */
export function modelSize(data: DataSets): void {
  const row = startTable("The defaults' best model of the tweets", [
    'Model',
    'Size (MB)',
    'A text (µs)',
    'Size',
    'Time',
  ]);
  const [train, test] = SPLITS.map((side) => data.file('tweets', side));
  const { models, best } = shoal('train', train, '--test', test).result as TrainOutcome;
  const file = path.join(OUT_FOLDER, models.find(({ name }) => name === best)?.path as string);
  const texts = path.join(WORK_FOLDER, 'texts.json');
  fs.writeFileSync(texts, JSON.stringify(readRows(test).map(({ text }) => text)));
  const script = `
    const fs = await import('node:fs');
    const model = await (await import(${JSON.stringify(path.join(ROOT, 'dist/index.js'))})).loadModel(process.argv[1]);
    const texts = JSON.parse(fs.readFileSync(process.argv[2], 'utf8'));
    const startedAt = performance.now();
    for (const text of texts) model.predict(text);
    console.log((1000 * (performance.now() - startedAt)) / texts.length);`;
  const microseconds = median(
    [1, 2, 3].map(() => Number(node('--input-type=module', '-e', script, file, texts).result)),
  );
  const megabytes = fs.statSync(file).size / 1e6;
  row(best, megabytes, microseconds, checkTarget('2.5', megabytes <= 2.5), checkTarget('25', microseconds <= 25));
}
