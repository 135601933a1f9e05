import { formatCount, formatNumber } from '../../messages/number-format';
import { pluralise } from '../../messages/phrases';
import { cellText } from '../../table/output/cell-text';
import type { MapReduceOutcome, SqlOutcome } from '../outcomes';
import { section, table } from './components';
import { type Content, html } from './html';

const MAX_ROWS = 50;
const MAX_COLUMNS = 30;
const MAX_CELL_LENGTH = 200;

export function tableTitle({ rows }: SqlOutcome | MapReduceOutcome): string {
  return `${pluralise(rows.read, 'row')} gave ${formatCount(rows.written)}`;
}

export function tableSections(outcome: SqlOutcome | MapReduceOutcome): Content {
  const columns = outcome.columns.slice(0, MAX_COLUMNS);
  const rows = outcome.preview
    .slice(0, MAX_ROWS)
    .map((values) => columns.map((_, index) => cellText(values[index]).slice(0, MAX_CELL_LENGTH)));
  const previewSection = section('The first rows', 'They are all in output/.', table(columns, rows, columns.length));
  if (outcome.type === 'sql') {
    const steps = outcome.plan.map(({ name, description }) => [name, description]);
    const { query } = outcome.job as { query: string };
    return [
      previewSection,
      section('The query', '', html`<pre>${query}</pre>`, table(['Stage', 'Each task does'], steps, 2)),
    ];
  }
  const counters = Object.entries(outcome.counters).map(([name, count]) => [name, formatNumber(count)]);
  return [previewSection, counters.length > 0 && section('Counters', '', table(['Counter', 'Total'], counters))];
}
