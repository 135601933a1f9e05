import type { DecimalSeparator } from '../formats/column-profile';
import type { Row } from '../formats/rows';
import { quoteList } from '../messages/phrases';
import { caseVariants, distinctVariants } from './case-variants';
import type { ReferenceTable } from './choice-notes';
import type { FeatureColumns } from './column-choice';
import { inferValueType, isIdLike } from './column-types';
import { indicatorRun, readIndicator } from './indicator-columns';
import type { ReadingJob } from './job-settings';
import { areAmounts, MAX_RATINGS } from './label-amounts';
import { findLabelLists, type LabelLists } from './label-lists';
import { siblingIndicators, wordsOf } from './label-relatives';
import { normaliseLabel } from './labels';
import { parseNumber } from './numbers';

/** What a sample of the rows shows about the label, which its column's profile cannot. */
export interface LabelFindings {
  readonly isAmount?: boolean;
  readonly lists?: LabelLists;
  /** See `LabelRoles`. */
  readonly casedLabels?: readonly string[];
  /** The columns of the first source that are the label in another form, or are its siblings. */
  readonly relatives?: readonly number[];
}

/** The questions that the job and the profiles leave open, each with what it needs besides the rows. */
export interface LabelQuestions {
  readonly cells: readonly { column: number; isNumber: boolean; isCategory: boolean; decimal?: DecimalSeparator }[];
  /** The label's name, as words. */
  readonly amount?: { readonly name: string };
  /** With the values that the survey saw, since a rare list may be among those and not in this sample. */
  readonly lists?: { readonly levels: readonly string[] };
  /** The labels that the job's label map names, which are not in question. */
  readonly cased?: { readonly mapped: readonly string[] };
  /** Columns that have as many values as the label. */
  readonly recodings: readonly number[];
  /** The indicators beside a label that is one. */
  readonly neighbours: readonly number[];
  /** The indicators of a text that may be labels or features. */
  readonly siblings: readonly number[];
}

export interface LabelledRow {
  readonly label: string;
  /** The label as a number, or NaN. */
  readonly target: number;
  readonly file: string;
  readonly text: string;
  readonly cells: readonly string[];
}

const MIN_KEPT_ROWS = 4000;
const MAX_TEXT_LENGTH = 1000;
/** In fewer rows, columns may agree by chance. */
const MIN_ROWS = 20;
/** The correlation above which two indicators of a text are taken for two labels. */
const MIN_SIBLING_CORRELATION = 0.3;
const REGRESSION_METRIC = /^(mse|mae|r2)$/;

/** Undefined if there is nothing to ask. `reference` has the label's profile, unless the labels are joined. */
export function questionsFor(
  job: ReadingJob,
  { table, choice, labelFile }: ReferenceTable,
  sources: readonly { readonly labelMap?: object }[],
): LabelQuestions | undefined {
  const [labelTable, label] = labelFile ? [labelFile.table, labelFile.label] : [table, choice.label];
  if (label === undefined || choice.indicators || job.regression) return undefined;
  const profile = labelTable.columns[label];
  const { levels } = profile;
  const mapped = sources.flatMap(({ labelMap = {} }) => Object.keys(labelMap)).map(normaliseLabel);
  const isMultiLabel = job.multiLabel || job.labelSeparator !== undefined;
  const wantsOneClass = [job.classWeight, job.minClassSize, job.positive].some((field) => field !== undefined);
  const mayBeAmount =
    job.regression === undefined &&
    !(isMultiLabel || wantsOneClass || mapped.length > 0 || isIdLike(profile)) &&
    REGRESSION_METRIC.test(job.metric ?? 'mse') &&
    inferValueType(profile) === 'number' &&
    (levels?.length ?? Infinity) > MAX_RATINGS;
  const mayBeLists =
    job.multiLabel !== false &&
    job.labelSeparator === undefined &&
    !(wantsOneClass || job.metric === 'balancedAccuracy') &&
    (levels ? findLabelLists(new Map(levels.map((level) => [level, 1]))) : profile.numbers < profile.values);
  const mayBeCased = !isMultiLabel && (levels ? caseVariants(levels).length > 0 : profile.numbers < profile.values);
  const features = labelFile ? [] : choice.cells.map(({ column }) => column);
  const run = indicatorRun(labelTable, label, features).filter((column) => column !== label);
  const hasSameLevels = (column: number): boolean =>
    table.columns[column].distinct === profile.distinct && profile.distinct <= profile.values / 2;
  const questions = {
    cells: (labelFile ? [] : choice.cells).map(({ column, type }) => ({
      column,
      isNumber: type === 'number' && !table.columns[column].isCounter,
      isCategory: type === 'category',
      decimal: table.columns[column].decimal,
    })),
    amount: mayBeAmount ? { name: wordsOf(labelTable, label) } : undefined,
    lists: mayBeLists ? { levels: levels ?? [] } : undefined,
    cased: mayBeCased && (levels || !table.defaultColumns) ? { mapped } : undefined,
    recodings: choice.text.length > 0 ? features.filter(hasSameLevels) : [],
    neighbours: run.length > 1 ? run : [],
    siblings: siblingIndicators(labelTable, label, features).siblings,
  };
  const { amount, lists, cased, recodings, neighbours, siblings } = questions;
  // The names of documents' folders are classes, whatever they look like.
  if ('files' in labelTable.detected && !cased) return undefined;
  const isOpen = amount || lists || cased || recodings.length + neighbours.length + siblings.length > 0;
  return isOpen ? questions : undefined;
}

/** Keeps between MIN_KEPT_ROWS and twice as many of the rows that it is shown, from all through them. */
export class ExaminedRows {
  rows: (LabelledRow & { readonly key: number })[] = [];
  private share = 1;
  private seen = 0;

  add(row: Row, { text, cells }: FeatureColumns, known: Omit<LabelledRow, 'text' | 'cells'>): void {
    // Multiples of the golden ratio are spread evenly, and fall in step with no cycle of labels.
    const key = (this.seen++ * 0.6180339887498949) % 1;
    if (key >= this.share) return;
    const texts = text.map((column) => row.text(column).slice(0, MAX_TEXT_LENGTH));
    this.rows.push({ key, text: texts.join(' '), cells: cells.map((column) => row.text(column).trim()), ...known });
    if (this.rows.length <= 2 * MIN_KEPT_ROWS) return;
    this.share /= 2;
    this.rows = this.rows.filter((other) => other.key < this.share);
  }
}

/** Undefined if the label is what it seemed. */
export function examineLabels(rows: readonly LabelledRow[], questions: LabelQuestions): LabelFindings | undefined {
  const { cells, amount, cased } = questions;
  const numbersOf = (row: LabelledRow): number[] =>
    cells.flatMap(({ isNumber, decimal }, cell) => (isNumber ? parseNumber(row.cells[cell] ?? '', decimal) : []));
  if (amount) {
    const numeric = rows.filter(({ target }) => Number.isFinite(target));
    const numbers = numeric.map(numbersOf);
    const features = (numbers[0] ?? []).map((_, feature) => numbers.map((values) => values[feature]));
    const labels = numeric.map(({ target }) => target);
    // A number written with a zero before it is a code.
    if (!numeric.some(({ label }) => /^0\d/.test(label)) && areAmounts(labels, amount.name, features))
      return { isAmount: true };
  }
  const counts = new Map(questions.lists?.levels.map((level) => [level, 1]));
  for (const { label } of rows) counts.set(label, (counts.get(label) ?? 0) + 1);
  const lists = questions.lists && findLabelLists(counts);
  const relatives = rows.length < MIN_ROWS ? [] : findRelatives(rows, questions);
  if (lists || !cased || caseVariants([...counts.keys()]).length === 0)
    return lists || relatives.length > 0 ? { lists, relatives } : undefined;
  const withTerms = rows.map((row) => ({
    ...row,
    numbers: numbersOf(row),
    terms: [
      ...(row.text.toLowerCase().match(/[\p{sc=Han}\p{sc=Thai}]|[\p{L}\p{N}]+/gu) ?? []),
      ...cells.flatMap(({ isCategory }, cell) => (isCategory ? `${cell}=${row.cells[cell]?.toLowerCase()}` : [])),
    ],
  }));
  const casedLabels = distinctVariants(withTerms).filter((label) => !cased.mapped.includes(normaliseLabel(label)));
  return { relatives, casedLabels };
}

function findRelatives(
  rows: readonly LabelledRow[],
  { cells, recodings, neighbours, siblings }: LabelQuestions,
): number[] {
  const cellOf = new Map(cells.map(({ column }, cell) => [column, cell]));
  const valuesOf = (column: number): string[] => rows.map((row) => row.cells[cellOf.get(column) as number] ?? '');
  const labels = rows.map(({ label }) => label);
  const isRecoding = (values: readonly string[]): boolean => {
    const pairs = new Set(values.map((value, row) => `${value}\n${labels[row]}`));
    return pairs.size === new Set(values).size && pairs.size === new Set(labels).size;
  };
  const yeses = (values: readonly string[]): boolean[] => values.map((value) => readIndicator(value) === true);
  const own = yeses(labels);
  // Where one class is spread over indicators, a row has the label exactly when it has none of the others.
  const exclusive = neighbours
    .map((column) => ({ column, values: yeses(valuesOf(column)) }))
    .filter(({ values }) => !values.some((isYes, row) => isYes && own[row]));
  const isOneHot =
    exclusive.length > 1 && own.every((isYes, row) => isYes || exclusive.some(({ values }) => values[row]));
  const areLabels = siblings.some((column) => Math.abs(phi(own, yeses(valuesOf(column)))) > MIN_SIBLING_CORRELATION);
  return [
    ...recodings.filter((column) => isRecoding(valuesOf(column))),
    ...(isOneHot ? exclusive.map(({ column }) => column) : []),
    ...(areLabels ? siblings : []),
  ];
}

/** The correlation of two indicators. */
function phi(a: readonly boolean[], b: readonly boolean[]): number {
  const [x, y, both] = [a, b, a.map((isYes, row) => isYes && b[row])].map(
    (values) => values.filter(Boolean).length / a.length,
  );
  return (both - x * y) / Math.sqrt(x * (1 - x) * y * (1 - y));
}

/** Says what the sample decided. */
export function describeFindings({ isAmount, lists, casedLabels = [] }: LabelFindings): string[] {
  const between = lists?.separator ? `, with ${JSON.stringify(lists.separator)} between them` : '';
  return [
    isAmount && 'The label is an amount, so this is a regression; --no-regression takes its values as classes.',
    lists?.isMultiHot && 'Each list has a 0 or a 1 for every label, so a label is named by its position, from 0.',
    lists && `A row may have several labels${between}; --no-multi-label takes each cell as one class.`,
    casedLabels.length > 0 &&
      `Kept ${quoteList(casedLabels, 5)} apart from the same letters in another case, because their rows differ; ` +
        '--label-map merges labels.',
  ].filter((note) => typeof note === 'string');
}
