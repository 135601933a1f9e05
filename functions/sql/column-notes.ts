/** What a run says of the columns that a query does not see as they are written, or not as numbers or dates. */

import { pluralise } from '../messages/phrases';
import type { TextReason } from '../table/named-tables';
import { identifier } from './sql-text';

const CASTS = { number: 'DOUBLE', date: 'TIMESTAMP', time: 'TIME', duration: 'INTERVAL' };

export function markersNote(examples: readonly { column: string; value: string }[], others: number): string {
  const list = examples.map(({ column, value }) => `"${value}" in ${column}`).join(', ');
  const rest = others > 0 ? `, and markers in ${pluralise(others, 'more column')},` : '';
  return `Took ${list}${rest} as NULL; --type ${examples[0].column}=VARCHAR keeps a column as it is written.`;
}

export function conversionNote(column: string, type: string, value: string, text?: string): string {
  const example = text === undefined ? 'although it is stored as strings' : `so "${value}" is ${text}`;
  return `Took ${column} as ${type}, ${example}; --type ${column}=VARCHAR keeps it as it is written.`;
}

export function asWrittenNote(column: string, type: string): string {
  return (
    `Kept ${column} as it is written, since the query uses it as text, so it is compared and sorted as text. ` +
    `Otherwise it would be ${type}.`
  );
}

/** `value` is one that keeps the column from having a type, if one is known. */
export function staysTextNote(table: string, name: string, { valueType, hasNoOrder }: TextReason, value = ''): string {
  const column = `${table}.${name}`;
  const reference = /^[a-z_]\w*$/i.test(name) ? name : identifier(name);
  const example = JSON.stringify(value);
  if (hasNoOrder) {
    return (
      `Kept ${column} as text, since its dates${value && `, such as ${example},`} do not settle whether the day or ` +
      `the month is first. Say which in the query, as in strptime(${reference}, '%d/%m/%Y').`
    );
  }
  const type = CASTS[valueType];
  return (
    `Most of ${column} is ${valueType}s, but it has ${value ? example : 'other values too'}, so it is compared and ` +
    `sorted as text. Use TRY_CAST(${reference} AS ${type}), or fix the value and state --type ${column}=${type}.`
  );
}
