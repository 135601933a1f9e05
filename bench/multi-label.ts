import type { TrainOutcome } from '../functions/report/outcomes';
import { peer, shoal } from './contenders';
import { type DataSets, SPLITS } from './data-sets';
import { checkTarget, startTable } from './markdown-table';

const SETS = ['complaints', 'trec', 'clinc', 'newsgroups'];

export function multiLabelAccuracy(data: DataSets): void {
  const row = startTable('Micro F1 (%) on joined texts', ['Set', 'Shoal', 'Words', 'Words + chars', 'Target']);
  for (const set of SETS) {
    const [train, test] = SPLITS.map((split) => data.joinedTexts(set, split));
    const { models, best } = shoal('train', train, '--test', test, '--label-separator', '|').result as TrainOutcome;
    const model = models.find(({ name }) => name === best);
    const ours = 100 * (model && 'microF1' in model ? model.microF1 : Number.NaN);
    const theirs = ['words', 'words+chars'].map((features) => peer('multi_label', features, train, test).accuracy);
    row(set, ours, ...theirs, checkTarget('no lower', ours >= Math.max(...theirs)));
  }
}
