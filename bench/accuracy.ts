import type { ClusterOutcome } from '../functions/report/outcomes';
import { type Measurement, peer, shoal } from './contenders';
import { type DataSets, LABELS, TABLE_SETS, TEXT_SETS } from './data-sets';
import { checkTarget, startTable } from './markdown-table';

const ALL_SETS = [...TEXT_SETS, ...TABLE_SETS];

/** For each model, the data sets on which its scikit-learn counterpart finishes within a few minutes. */
export const SETS_BY_MODEL: Readonly<Record<string, readonly string[]>> = {
  nb: ALL_SETS,
  svm: ALL_SETS,
  logreg: ALL_SETS,
  knn: ALL_SETS.slice(1),
  tree: ALL_SETS.slice(1),
  forest: ALL_SETS.slice(1),
  boost: TABLE_SETS,
  mlp: ALL_SETS.slice(1),
};

/** Runners for Shoal, given flags, and for scikit-learn, given a model. Both use the set's own train/test split. */
export function contendersOn(
  data: DataSets,
  set: string,
): { ours(...flags: string[]): Measurement; theirs(model: string): Measurement } {
  const train = data.file(set, 'train');
  const test = data.file(set, 'test');
  const label = LABELS[set] ?? 'label';
  return {
    ours: (...flags: string[]) => shoal('train', train, '--test', test, '--label', label, ...flags),
    theirs: (model: string) => peer('scikit_learn', model, label, train, test),
  };
}

export function modelAccuracy(data: DataSets, model: string): void {
  const headings = ['Model', 'Set', 'Shoal (%)', 'scikit-learn (%)', 'Target'];
  const row = startTable(`${model} with --preset basic`, headings);
  for (const set of SETS_BY_MODEL[model]) {
    const { ours, theirs } = contendersOn(data, set);
    const shoalRun = ours('--preset', 'basic', '--models', model);
    const peerRun = theirs(model);
    const margin = ['nb', 'svm'].includes(model) && TEXT_SETS.includes(set) ? 0.5 : 1;
    row(
      model,
      set,
      shoalRun.accuracy,
      peerRun.accuracy,
      checkTarget(`at most ${margin} below`, shoalRun.accuracy >= peerRun.accuracy - margin),
    );
  }
}

export function wordVectorAccuracy(data: DataSets): void {
  const row = startTable('An SVM on mean word vectors', [
    'Set',
    'Shoal (%)',
    'gensim (%)',
    'Shoal (s)',
    'gensim (s)',
    'Target',
  ]);
  const { ours, theirs } = contendersOn(data, 'newsgroups');
  const shoalRun = ours('--preset', 'basic', '--models', 'svm', '--features', '{"word2vec":{}}');
  const peerRun = theirs('word2vec');
  row(
    'newsgroups',
    shoalRun.accuracy,
    peerRun.accuracy,
    shoalRun.seconds,
    peerRun.seconds,
    checkTarget('at most 2 below', shoalRun.accuracy >= peerRun.accuracy - 2),
  );
}

export function clusterQuality(data: DataSets): void {
  const row = startTable('The inertia (sum of squares) of k-means', [
    'Set',
    'k',
    'Shoal',
    'On 8 shards',
    'scikit-learn',
    'Target',
  ]);
  for (const set of TABLE_SETS) {
    const file = data.file(set, 'train');
    const label = LABELS[set];
    for (const k of ['3', '9']) {
      const inertias = ['1', '8'].map(
        (shards) =>
          (shoal('cluster', file, '--label', label, '--k', k, '--shards', shards).result as ClusterOutcome)
            .clusterings[0].sumOfSquares,
      );
      const peerInertia = peer('scikit_learn', `kmeans-${k}`, label, file).result as number;
      row(
        set,
        k,
        ...[...inertias, peerInertia].map((inertia) => inertia.toFixed(0)),
        checkTarget('at most 1% above', Math.max(...inertias) <= 1.01 * peerInertia),
      );
    }
  }
}

export function shardedAccuracy(data: DataSets): void {
  const row = startTable('Accuracy (%) in rounds, on input that is sorted by label', [
    'Model',
    'Set',
    'Preset',
    '1 task',
    '8 shards',
    'Target',
  ]);
  const cases = [
    ...['tweets', 'newsgroups'].flatMap((set) => ['basic', 'default'].map((preset) => ['svm', set, preset])),
    ...['logreg', 'mlp'].map((model) => [model, 'tweets', 'basic']),
    ...['knn', 'tree', 'forest', 'boost'].map((model) => [model, 'adult', 'basic']),
  ];
  for (const [model, set, preset] of cases) {
    const flags = ['--test', data.file(set, 'test'), '--preset', preset, '--models', model];
    const [single, sharded] = ['1', '8'].map(
      (shards) => shoal('train', data.sortedByLabel(set), ...flags, '--shards', shards).accuracy,
    );
    row(
      model,
      set,
      preset,
      single,
      sharded,
      model === 'svm' ? checkTarget('within 0.5', Math.abs(single - sharded) <= 0.5) : '',
    );
  }
}
