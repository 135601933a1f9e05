import type { Table } from '../formats/detected-table';
import { commonDepth, pathSegments } from '../formats/path-columns';
import { InputError } from '../messages/errors';
import { quoteList } from '../messages/phrases';
import type { LabelMap } from './job-settings';

// What published data sets, such as those of the Hugging Face Hub, say through their metadata and their files' names.

/** The code of a row that has no label, in a column that has class names. */
export const UNLABELLED_CODE = '-1';

/** Renames a label column's codes as the files' metadata does. */
export function classNameMap(
  labelColumns: readonly (readonly [table: Table, column?: number])[],
): LabelMap | undefined {
  const named = labelColumns.flatMap(([{ name, columns }, column = -1]) => {
    const classNames = columns[column]?.classNames;
    return classNames ? [{ name, classNames }] : [];
  });
  if (named.length === 0) return undefined;
  const [first] = named;
  const other = named.find(({ classNames }) => classNames.join('\n') !== first.classNames.join('\n'));
  if (other) {
    throw new InputError(
      `${first.name} names its classes ${quoteList(first.classNames, 5)}, and ${other.name} names them ` +
        `${quoteList(other.classNames, 5)}. List them in a job file as separate sources.`,
    );
  }
  return { ...Object.fromEntries(first.classNames.entries()), [UNLABELLED_CODE]: '' };
}

/** Pooling a data set's own splits gives scores that cannot be compared with published ones. */
export function pooledSplitWarnings(tables: readonly Table[]): string[] {
  const depth = commonDepth(tables);
  const firstOf = (split: string): string | undefined => {
    const word = new RegExp(`(^|[^a-z])(${split})([^a-z]|$)`, 'i');
    return tables.find(({ name }) => word.test(name) && word.test(pathSegments(name).slice(depth).join('/')))?.name;
  };
  const training = firstOf('train|training');
  const test = firstOf('test|testing') ?? firstOf('validation|valid|val|dev');
  if (training === undefined || test === undefined || training === test) return [];
  return [
    `The input holds both train and test splits (${training} and ${test}), which were pooled and split again. ` +
      'To keep them apart, give only the training files as input, and the others with --test.',
  ];
}
