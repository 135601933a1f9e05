import { sum } from '../../math/statistics';
import { pluralise, quoteList } from '../../messages/phrases';
import { listLikeLabelAdvice } from '../../table/label-lists';
import { labelsOf } from '../../table/label-sets';
import { labelsThatLookMissing, missingLabelWarnings } from '../../table/missing-values';
import { TEST } from './stratified-buckets';

/** A class with fewer rows than this is too small to hold any out. */
const MIN_CLASS_ROWS = 3;
const MIN_TEST_GROUPS = 20;
/** An item of a multi-hot vector. */
const INDICATOR = /^([01](\.0)?|true|false)$/i;

/** `labelSets` are the different sets of labels, in a job where a row may have several. */
export function labelWarnings(
  rawLabels: readonly string[][],
  classes: readonly ClassCounts[],
  labelSets?: readonly string[],
): string[] {
  const isMultiLabel = labelSets !== undefined;
  const warnings: string[] = [];
  const merged = rawLabels.filter(({ length }) => length > 1);
  if (merged.length > 0) {
    const groups = merged.slice(0, 5).map((group) => quoteList(group.toSorted(), 4));
    warnings.push(
      `Labels that differ only in case, spaces or the writing of a number count as one: ${groups.join('; ')}.`,
    );
  }
  const missing = labelsThatLookMissing(classes.map(({ label }) => label));
  warnings.push(...missingLabelWarnings(missing, isMultiLabel));
  const listAdvice = listLikeLabelAdvice(classes.map(({ label }) => label));
  if (listAdvice) warnings.push(listAdvice);
  if (isMultiLabel && classes.length === 2 && classes.every(({ label }) => INDICATOR.test(label))) {
    warnings.push(
      `The only labels are ${quoteList(
        classes.map(({ label }) => label),
        2,
      )}. If a list has one of them for each label, ` +
        'as in [0, 1, 1], the scores mean nothing: list the names or positions of the labels that a row has.',
    );
  } else if (!listAdvice && labelSets?.every((labels) => labelsOf(labels).length < 2)) {
    warnings.push(
      "No row has more than one label. If a cell holds several, say what is between them, as in --label-separator ' '.",
    );
  }
  const sizes = classes.map(({ fit, validation, test }) => fit + validation + test);
  const rare = classes
    .filter((counts, index) => isTrained(counts) && sizes[index] < MIN_CLASS_ROWS && !missing.includes(counts.label))
    .map(({ label }) => label);
  const isNumeric =
    !isMultiLabel && classes.length > 20 && classes.every(({ label }) => Number.isFinite(Number(label)));
  if (isNumeric && rare.length > 0) {
    warnings.push(
      `The ${classes.length} labels are all numbers, and were taken as classes. To predict a number, add --regression.`,
    );
  } else if (rare.length > 0 && !listAdvice && sum(sizes) >= 10 * MIN_CLASS_ROWS) {
    warnings.push(
      `Under ${MIN_CLASS_ROWS} rows have the label ${quoteList(rare, 5)}. Check for a typing error, or drop rare labels with ${isMultiLabel ? '--label-map' : '--min-class-size'}.`,
    );
  }
  const unseen = classes.filter((counts) => !isTrained(counts));
  if (unseen.length > 0) {
    const labels = unseen.map(({ label }) => label);
    warnings.push(
      `The training rows never have the label ${quoteList(labels, 5)}, ` +
        `so ${pluralise(sum(unseen.map(({ test }) => test)), 'test row')} count as errors for every model.`,
    );
  }
  return warnings;
}

/** Duplicates stay on one side of the split, so if they dominate the input, neither side is a random sample. */
export function duplicateWarnings(sizes: Uint32Array): string[] {
  const rows = sum([...sizes]);
  const largestBucket = Math.max(...sizes);
  if (largestBucket < Math.max(10, rows / 10)) return [];
  return [
    `About ${largestBucket} of the ${rows} rows are the same. Identical rows are kept on one side of the split, ` +
      'so the scores may mislead. Remove the repeats, or give --test.',
  ];
}

/** A score is only as sure as the number of independent groups behind it. */
export function fewGroupsWarnings(sizes: Uint32Array, sides: Uint8Array): string[] {
  const groups = sizes.filter((rows, bucket) => rows > 0 && sides[bucket] === TEST).length;
  if (groups >= MIN_TEST_GROUPS) return [];
  return [
    `The test rows are of only ${pluralise(groups, 'group')}, so the scores owe much to luck. --folds tests on every group.`,
  ];
}

export interface ClassCounts {
  readonly label: string;
  readonly fit: number;
  readonly validation: number;
  readonly test: number;
}

/** Whether the class has training rows, and so is one that a model knows. */
export function isTrained({ fit, validation }: ClassCounts): boolean {
  return fit + validation > 0;
}
