import { CHAR_NGRAM, kindOf, NUMBER, termName } from '../features/term-kinds';
import type { Vectors } from '../features/vectors';
import { documentFrequencies, type Vocabulary } from '../features/vocabulary';

/** A term leaks a class only if it is in at least this fraction of the class's rows. */
const MIN_RECALL = 0.98;
/** A term leaks a class only if at least this fraction of the rows that have the term are of the class. */
const MIN_PRECISION = 0.95;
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
