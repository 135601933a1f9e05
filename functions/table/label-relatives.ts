import { nameAsWords } from '../formats/column-names';
import { isText } from '../formats/column-profile';
import type { Table } from '../formats/detected-table';
import { inferValueType, isIdLike } from './column-types';
import { isIndicator } from './indicator-columns';

// The columns that were filled in along with the label, and so are missing from new rows.

/** Endings that give the same thing in another form, as in `topic_id` and `topic_name`. */
const FORMS = 'id|ids|idx|index|code|num|number|name|names|text|str|string|label|labels|enc|encoded|desc|description';
const FORM = new RegExp(` (${FORMS})$`);
/** Endings that say how a label came about. */
const METADATA = new RegExp(
  `^(${FORMS}|(meta|metadata)( .+)?|value|conf|confidence|score|prob|probability|reason|rationale|source|annotator|by|votes|agreement|gold|raw|original)$`,
);
/** A first word that marks each of a family of columns as a label. */
const LABEL_FAMILY = /^(labels?|targets?|class(es)?|cats|tags?|y) (?=.)/;
/** The name of a table's one label, beside which other indicators are features. */
const SOLE_LABEL = /^(label|target|class|y|outcome)$/;
/** `has_link` and `is_spam` are named as different kinds of thing. */
const FLAG_PREFIX = /^(is|has|contains|was|can|did|will)(?= )/;

/** The columns among `others` that their names, or the table's layout, show to be the label's metadata or siblings. */
export function labelRelatives(table: Table, label: number, others: readonly number[]): number[] {
  const name = wordsOf(table, label);
  const stem = name.replace(FORM, '');
  const family = LABEL_FAMILY.exec(name)?.[0];
  const kindOf = (column: number): string =>
    isIndicator(table.columns[column]) ? 'indicator' : inferValueType(table.columns[column]);
  // `class_size` is a feature beside `class_passed`, and so is `y_speed` beside `y_position` if there is an `x_speed`.
  const axes = new Set(family === 'y ' ? others.map((column) => wordsOf(table, column)) : []);
  const isOfFamily = (column: number, other: string): boolean =>
    family !== undefined &&
    other.startsWith(family) &&
    kindOf(column) === kindOf(label) &&
    !axes.has(`x${other.slice(1)}`);
  const isNamedForLabel = (column: number, other = wordsOf(table, column)): boolean =>
    other === stem ||
    (other.startsWith(`${stem} `) && METADATA.test(other.slice(stem.length + 1))) ||
    isOfFamily(column, other) ||
    [name, other].every((words) => /(^| )labels?( |$)/.test(words));
  const { siblings, arePlain } = siblingIndicators(table, label, others);
  const plainSiblings = new Set(arePlain ? siblings : []);
  return others.filter(
    (column) => plainSiblings.has(column) || (name !== '' && !isText(table.columns[column]) && isNamedForLabel(column)),
  );
}

/**
 * The other indicators of a text that are named like the label. They are plainly labels too if they are most of the
 * table. Among many kinds of column an indicator is as likely a feature, so there are then none.
 */
export function siblingIndicators(
  table: Table,
  label: number,
  others: readonly number[],
): { siblings: number[]; arePlain: boolean } {
  const { columns } = table;
  if (!columns.some(isText)) return { siblings: [], arePlain: false };
  const prefixOf = (column: number): string | undefined => FLAG_PREFIX.exec(wordsOf(table, column))?.[0];
  const mayBeSibling = (column: number): boolean =>
    isIndicator(columns[column]) && prefixOf(column) === prefixOf(label) && !SOLE_LABEL.test(wordsOf(table, column));
  const siblings = others.filter((column) => column !== label && mayBeSibling(column));
  const features = others
    .filter((column) => !mayBeSibling(column))
    .map((column) => columns[column])
    .filter(
      (column) => column.distinct > 1 && !isText(column) && !isIdLike(column) && inferValueType(column) !== 'date',
    );
  if (!mayBeSibling(label) || siblings.length < features.length) return { siblings: [], arePlain: false };
  return { siblings, arePlain: siblings.length > Math.max(1, 2 * features.length) };
}

/** The columns among `available` that are named as one family of labels, such as `label_a` and `label_b`. */
export function labelFamily(table: Table, available: readonly number[]): number[] {
  const prefixes = available.map((column) => LABEL_FAMILY.exec(wordsOf(table, column))?.[0]);
  const prefix = prefixes.findLast(Boolean);
  return available.filter((_, index) => prefix !== undefined && prefixes[index] === prefix);
}

export function wordsOf({ columns }: Table, column: number): string {
  return nameAsWords(columns[column].name);
}
