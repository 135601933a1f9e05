import { CATEGORY, CHAR_NGRAM, kindOf, NUMBER, termName, termOrigins } from '../features/term-kinds';
import type { Vectors } from '../features/vectors';
import { documentFrequencies, type Vocabulary } from '../features/vocabulary';
import type { CellColumn } from '../table/column-types';
import { Random } from './random';

/** A term leaks a class only if it is in at least this fraction of the class's rows. */
const MIN_RECALL = 0.98;
/** A term leaks a class only if at least this fraction of the rows that have the term are of the class. */
const MIN_PRECISION = 0.95;
/** A column leaks if its error is at most this fraction of the baseline's, or a quarter of that for regression. */
const MAX_ERROR_RATIO = 0.02;
/** Fewer rows than this are too little evidence. */
const MIN_ROWS = 10;

/** Terms are checked only for classification. */
export function termLeakageWarnings(counts: Vectors, vocabulary: Vocabulary, labels: readonly string[]): string[] {
  const terms = counts.targets.length > 0 ? [] : leakingTerms(counts, vocabulary, labels.length);
  if (terms.length === 0) return [];
  const examples = terms
    .slice(0, 3)
    .map(
      ([term, label]) =>
        `${JSON.stringify(termName(vocabulary, term))} indicates the class ${JSON.stringify(labels[label])}`,
    );
  return [
    `A single term looks like target leakage: ${examples.join('; ')}${terms.length > 3 ? '; and more' : ''}. The scores hold only if new rows will have it too.`,
  ];
}

/** For each class, the first term whose presence predicts it or, with more than two classes, whose absence does. */
function leakingTerms(counts: Vectors, vocabulary: Vocabulary, classes: number): [term: number, label: number][] {
  const { labels } = counts;
  const rowsByClass = Array.from({ length: classes }, (): number[] => []);
  for (let row = 0; row < labels.length; row++) rowsByClass[labels[row]].push(row);
  const termCount = vocabulary.frequencies.length;
  const totalCounts = documentFrequencies(
    counts,
    termCount,
    new Uint32Array(labels.length).map((_, row) => row),
    true,
  );
  const repeated: number[] = [];
  for (let term = 0; term < termCount; term++) if (totalCounts[term] >= MIN_ROWS) repeated.push(term);
  return rowsByClass.flatMap((rows, label): [number, number][] => {
    const otherRows = labels.length - rows.length;
    if (Math.min(rows.length, otherRows) < MIN_ROWS) return [];
    // A term that leaks is in nearly all of the class's rows, or in nearly all of the others.
    const minCount = Math.floor(MIN_PRECISION * Math.min(rows.length, otherRows));
    const candidates = repeated.filter(
      (term) => totalCounts[term] >= minCount && ![CHAR_NGRAM, NUMBER].includes(kindOf(vocabulary, term)),
    );
    if (candidates.length === 0) return [];
    const classCounts = documentFrequencies(counts, termCount, Uint32Array.from(rows), true);
    // False positives must also be rare among the other rows, or any common term would predict a dominant class.
    const predictsClass = (truePositives: number, positives: number): boolean =>
      truePositives >= MIN_RECALL * rows.length &&
      positives - truePositives <= (1 - MIN_PRECISION) * Math.min(positives, otherRows);
    const leak =
      candidates.find((term) => predictsClass(classCounts[term], totalCounts[term])) ??
      (classes > 2
        ? candidates.find((term) => predictsClass(rows.length - classCounts[term], labels.length - totalCounts[term]))
        : undefined);
    return leak === undefined ? [] : [[leak, label]];
  });
}

export function leakingColumns(counts: Vectors, vocabulary: Vocabulary, cells: readonly CellColumn[]): string[] {
  const { starts, columns, values, labels, targets } = counts;
  if (labels.length < 2 * MIN_ROWS || cells.length === 0) return [];
  const isRegression = targets.length > 0;
  const originOf = termOrigins(cells);
  const columnByFeature = new Map<string, string>();
  // Each feature has a sort key for every row. All the terms that come from one feature share its array.
  const keysByName = new Map<string, Float64Array>();
  const keysByTerm: Float64Array[] = [];
  for (
    let term = 0;
    term < vocabulary.frequencies.length && [CATEGORY, NUMBER].includes(kindOf(vocabulary, term));
    term++
  ) {
    const { feature: name, column } = originOf(vocabulary, term);
    columnByFeature.set(name, column.name);
    keysByTerm[term] = keysByName.get(name) ?? new Float64Array(labels.length).fill(-Infinity);
    keysByName.set(name, keysByTerm[term]);
  }
  for (let row = 0; row < labels.length; row++) {
    for (let i = starts[row]; i < starts[row + 1] && columns[i] < keysByTerm.length; i++) {
      // Each category gets a distinct key below every number. It follows its feature's number, if that has one, and
      // replaces it only where it is missing.
      const keys = keysByTerm[columns[i]];
      if (kindOf(vocabulary, columns[i]) === NUMBER) keys[row] = values[i];
      else if (!Number.isFinite(keys[row])) keys[row] = -Number.MAX_VALUE / (1 + columns[i]);
    }
  }
  const actual = isRegression ? targets : labels;
  const loss = (a: number, b: number): number => (isRegression ? (a - b) ** 2 : Number(a !== b));
  // The total loss of predicting each row from the row before it. The baseline is that loss in a random order.
  const neighbourError = (order: Uint32Array): number =>
    order.reduce((sum, row, i) => sum + (i > 0 ? loss(actual[row], actual[order[i - 1]]) : 0), 0);
  const shuffled = Int32Array.from(labels.keys());
  new Random(0).shuffle(shuffled, shuffled.length);
  const baseline = neighbourError(Uint32Array.from(shuffled));
  // Even in a perfect order, the label changes once between each class and the next.
  const unavoidableErrors = isRegression ? 0 : new Set(labels).size - 1;
  const isLeak = (keys: Float64Array): boolean => {
    const order = Uint32Array.from([...shuffled].sort((a, b) => keys[a] - keys[b] || 0));
    const boundaryErrors = order.filter(
      (row, i) => i > 0 && keys[row] !== keys[order[i - 1]] && actual[row] !== actual[order[i - 1]],
    ).length;
    // In a column with few distinct values, a change of label from one value to the next does not count as an error.
    const allowedErrors =
      !isRegression && boundaryErrors < labels.length / MIN_ROWS && new Set(keys).size < labels.length / 4
        ? boundaryErrors
        : unavoidableErrors;
    return neighbourError(order) - allowedErrors <= MAX_ERROR_RATIO * baseline * (isRegression ? 0.25 : 1);
  };
  return baseline < MIN_ROWS && !isRegression
    ? []
    : [
        ...new Set(
          [...keysByName]
            .filter(([, keys]) => baseline > 0 && isLeak(keys))
            .map(([name]) => columnByFeature.get(name) as string),
        ),
      ];
}
