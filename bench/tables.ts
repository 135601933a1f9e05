import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import * as path from 'node:path';
import { sum } from '../functions/math/statistics';
import { formatCount } from '../functions/messages/number-format';
import type { TrainOutcome } from '../functions/report/outcomes';
import { pythonWith, ROOT } from '../scripts/cache';
import { type Measurement, measure, shoal } from './contenders';
import { type DataSets, LABELS, SPLITS, save } from './data-sets';
import { checkTarget, startTable } from './markdown-table';
import { startRaces } from './races';

const PEER_PACKAGES = ['lightgbm==4.7.0', 'catboost==1.2.10', 'pandas==3.1.2'];

/** Shoal is told only the label and whether it is a number. The peers are told the rest as well. */
interface Task {
  readonly label: string;
  readonly regression?: boolean;
  readonly ignore?: readonly string[];
  readonly dates?: readonly string[];
  readonly codesAreCategories?: boolean;
}

/** As shares. `score` is the accuracy, or R². */
interface Scores {
  readonly score: number;
  readonly rocAuc?: number;
}

const TASKS: Readonly<Record<string, Task>> = {
  titanic: { label: 'Survived', ignore: ['PassengerId'] },
  telco: { label: 'Churn', ignore: ['customerID'] },
  amazon: { label: 'ACTION', codesAreCategories: true },
  shipping: { label: LABELS.shipping, ignore: ['ID'] },
  adult: { label: LABELS.adult },
  california: { label: 'median_house_value', regression: true },
  bike: { label: 'cnt', regression: true, dates: ['datetime'] },
};

const MIN_AMAZON_AUC = 0.87;
const ADULT_COPIES = 30;
const LARGE_TABLE_ROWS = 300_000;
const MIN_LARGE_TABLE_ACCURACY = 87.3;
const LIGHTGBM_SETTINGS = [
  {},
  { num_iterations: 12, learning_rate: 0.3 },
  { num_iterations: 50, learning_rate: 0.2 },
  { max_cat_to_onehot: 64 },
  { max_cat_to_onehot: 64, num_iterations: 60, learning_rate: 0.2, num_leaves: 15 },
  { max_cat_to_onehot: 64, num_iterations: 30, learning_rate: 0.4, num_leaves: 15 },
  { max_cat_to_onehot: 64, num_iterations: 15, learning_rate: 0.5, num_leaves: 15 },
];

function boostingPeer(library: string, settings: string, task: Task, files: readonly string[]): Measurement {
  const python = pythonWith('boosting-peers', PEER_PACKAGES);
  const script = path.join(ROOT, 'bench/peers/boosting.py');
  const usage = measure([python, '-B', script, library, settings, JSON.stringify(task), ...files]);
  return { ...usage, accuracy: 100 * (usage.result as Scores).score };
}

function trainShoal(task: Task, [train, test]: readonly string[], ...flags: string[]): Measurement {
  return shoal(
    'train',
    train,
    '--test',
    test,
    '--label',
    task.label,
    ...(task.regression ? ['--regression'] : []),
    ...flags,
  );
}

function bestScores({ result }: Measurement): Scores {
  const { models, best } = result as TrainOutcome;
  const model = models.find(({ name }) => name === best) as { accuracy?: number; r2?: number; rocAuc?: number };
  return { score: model.accuracy ?? model.r2 ?? Number.NaN, rocAuc: model.rocAuc };
}

/** Every program has its default settings. */
export function tableAccuracy(data: DataSets): void {
  const title = 'Tables with no flags: accuracy (ROC AUC) or R², in per cent';
  const row = startTable(title, ['Set', 'Shoal', 'CatBoost', 'LightGBM', 'Target']);
  const describe = ({ score, rocAuc }: Scores): string =>
    `${(100 * score).toFixed(1)}${rocAuc === undefined ? '' : ` (${(100 * rocAuc).toFixed(1)})`}`;
  const scoresBySet = Object.entries(TASKS).map(([set, task]) => {
    const files = SPLITS.map((split) => data.file(set, split));
    const ours = bestScores(trainShoal(task, files));
    const theirs = ['catboost', 'lightgbm'].map((library) => boostingPeer(library, '{}', task, files).result as Scores);
    const verdict =
      set === 'amazon' ? checkTarget(`AUC of ${MIN_AMAZON_AUC}`, (ours.rocAuc ?? 0) >= MIN_AMAZON_AUC) : '';
    row(set, ...[ours, ...theirs].map(describe), verdict);
    return [ours, ...theirs];
  });
  const means = [0, 1, 2].map(
    (program) => sum(scoresBySet.map((scores) => scores[program].score)) / scoresBySet.length,
  );
  row(
    'mean',
    ...means.map((mean) => (100 * mean).toFixed(2)),
    checkTarget("at least CatBoost's", means[0] >= means[1]),
  );
}

export function tableSpeed(data: DataSets): void {
  const files = [repeatRows(data.file('adult', 'train'), ADULT_COPIES), data.file('adult', 'test')];
  startRaces('Boosting with --preset basic')(
    `adult, ${ADULT_COPIES} times over`,
    () => trainShoal(TASKS.adult, files, '--preset', 'basic', '--models', 'boost'),
    {
      name: 'LightGBM',
      settings: LIGHTGBM_SETTINGS.map((settings) => JSON.stringify(settings)),
      run: (settings) => boostingPeer('lightgbm', settings, TASKS.adult, files),
      minSpeedUp: 1,
      margin: 0.3,
    },
  );
}

/** The training and test files, which have four fifths and a fifth of the rows. */
export function generateTable(rows: number): string[] {
  const files = SPLITS.map((split) => save(`large-table-${split}.csv`, []));
  const generator = path.join(ROOT, 'bench/large_table.py');
  execFileSync(pythonWith('boosting-peers', PEER_PACKAGES), [generator, String(rows), ...files]);
  return files;
}

/** Each program runs once and on one thread, since idle threads spin and CatBoost takes minutes. */
export function largeTable(): void {
  const task = { label: 'label' };
  const files = generateTable(LARGE_TABLE_ROWS);
  const row = startTable(`A generated table of ${formatCount(LARGE_TABLE_ROWS)} rows`, [
    'Program',
    'CPU (s)',
    'Peak (MB)',
    'Accuracy (%)',
    'Target',
  ]);
  const figures = ({ cpuSeconds, peakMb, accuracy }: Measurement): (string | number)[] => [
    cpuSeconds,
    peakMb.toFixed(0),
    accuracy.toFixed(2),
  ];
  const ours = trainShoal(task, files, '--concurrency', '1');
  const catBoost = boostingPeer('catboost', '{"thread_count":1}', task, files);
  const isMet = ours.cpuSeconds <= catBoost.cpuSeconds / 4 && ours.accuracy >= MIN_LARGE_TABLE_ACCURACY;
  row('Shoal', ...figures(ours), checkTarget(`a quarter of CatBoost's time, ${MIN_LARGE_TABLE_ACCURACY}%`, isMet));
  row('CatBoost', ...figures(catBoost), '');
  row(
    'LightGBM, 600 trees',
    ...figures(boostingPeer('lightgbm', '{"num_iterations":600,"num_threads":1}', task, files)),
    '',
  );
}

function repeatRows(source: string, copies: number): string {
  const bytes = fs.readFileSync(source);
  const body = bytes.subarray(bytes.indexOf('\n') + 1);
  return save(`rows-${copies}-times.csv`, [bytes, ...Array(copies - 1).fill(body)]);
}
