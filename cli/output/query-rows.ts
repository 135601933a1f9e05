import { formatNumber } from '../../functions/messages/number-format';
import { pluralise } from '../../functions/messages/phrases';
import type { MapReduceOutcome, SqlOutcome } from '../../functions/report/outcomes';
import { cellText } from '../../functions/table/output/cell-text';
import { formatTable, shorten } from './aligned-columns';

const MAX_ROWS = 25;
const MAX_COLUMNS = 12;

export function formatRows(outcome: SqlOutcome | MapReduceOutcome): string[] {
  const { columns, preview, rows } = outcome;
  const shown = [columns, ...preview.slice(0, MAX_ROWS)].map((values) =>
    values.slice(0, MAX_COLUMNS).map((value) => shorten(cellText(value))),
  );
  const more = Object.entries({ 'more row': rows.written - MAX_ROWS, 'more column': columns.length - MAX_COLUMNS })
    .filter(([, count]) => count > 0)
    .map(([noun, count]) => `\n  and ${pluralise(count, noun)} in output/`);
  const counters = Object.entries(outcome.type === 'sql' ? {} : outcome.counters).map(([name, count]) => [
    shorten(name),
    formatNumber(count),
  ]);
  return [
    ...(columns.length > 0 ? [formatTable(shown, columns.length) + more.join('')] : []),
    ...(counters.length > 0 ? [formatTable([['counter', 'total'], ...counters])] : []),
  ];
}

export function formatPlan({ plan }: SqlOutcome): string {
  return plan.map(({ name, description }) => `\n${name}\n  ${description.replaceAll('; ', '\n  ')}`).join('\n');
}
