import type { Drift } from '../outcomes';
import { bar, section, table } from './components';
import type { Content } from './html';

const MAX_COLUMNS = 30;

export function driftSection({ columns, predictions }: Drift): Content {
  const worstFirst = columns.toSorted((a, b) => Number(b.hasDrifted) - Number(a.hasDrifted) || b.psi - a.psi);
  const shown = [predictions, ...worstFirst.slice(0, MAX_COLUMNS)];
  const fullBar = Math.max(1, ...shown.map(({ psi }) => psi));
  const rest = columns.length > MAX_COLUMNS ? ` These are the ${MAX_COLUMNS} highest. result.json has them all.` : '';
  return section(
    'Drift',
    `The population stability index (PSI) is 0 for rows that are distributed as the training rows were. On few rows it can be high by chance, which is not counted as drift.${rest}`,
    table(
      ['Column', 'Verdict', 'PSI'],
      shown.map(({ name, psi, hasDrifted }) => [
        name,
        hasDrifted ? 'drifted' : '',
        bar(psi / fullBar, psi.toFixed(2), Number(hasDrifted)),
      ]),
      2,
    ),
  );
}
