import type { DecimalSeparator } from '../formats/column-profile';
import type { ReferenceTable } from './choice-notes';
import { inferValueType, isIdLike } from './column-types';
import { indicatorRun, readIndicator } from './indicator-columns';
import type { ReadingJob } from './job-settings';
import { areAmounts, MAX_RATINGS } from './label-amounts';
import { findLabelLists } from './label-lists';
import { siblingIndicators, wordsOf } from './label-relatives';
import { caseVariants, distinctSpellings } from './label-spellings';
import { normaliseLabel } from './labels';
import { unquote, withoutUnit } from './notation';
import { parseNumber } from './numbers';
import type { LabelFindings } from './sources';

/** The questions that the job and the profiles leave open, each with what it needs besides the rows. */
export interface LabelQuestions {
  readonly cells: readonly { column: number; isNumber: boolean; isCategory: boolean; decimal?: DecimalSeparator }[];
  readonly amount?: { readonly name: string; readonly decimal?: DecimalSeparator; readonly unit?: string };
  /** With the values that the survey saw, since a rare list may be among those and not in this sample. */
  readonly lists?: { readonly levels: readonly string[] };
  /** The labels that the job's label map names, which are not in question. */
  readonly spellings?: { readonly mapped: readonly string[] };
  /** Columns that have as many values as the label. */
  readonly recodings: readonly number[];
  /** The indicators beside a label that is one. */
  readonly neighbours: readonly number[];
  /** The indicators of a text that may be labels or features. */
  readonly siblings: readonly number[];
}

export interface SampledRow {
  readonly label: string;
  readonly file: string;
  readonly text: string;
  readonly cells: readonly string[];
}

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
    amount: mayBeAmount
      ? { name: wordsOf(labelTable, label), decimal: profile.decimal, unit: profile.notation?.unitSymbol }
      : undefined,
    lists: mayBeLists ? { levels: levels ?? [] } : undefined,
    spellings: mayBeCased && (levels || !table.defaultColumns) ? { mapped } : undefined,
    recodings: choice.text.length > 0 ? features.filter(hasSameLevels) : [],
    neighbours: run.length > 1 ? run : [],
    siblings: siblingIndicators(labelTable, label, features).siblings,
  };
  const { amount, lists, spellings, recodings, neighbours, siblings } = questions;
  const isOpen = amount || lists || spellings || recodings.length + neighbours.length + siblings.length > 0;
  return isOpen ? questions : undefined;
}

export function examineLabels(rows: readonly SampledRow[], questions: LabelQuestions): LabelFindings {
  const { cells, amount, spellings } = questions;
  const numbersOf = (row: SampledRow): number[] =>
    cells.flatMap(({ isNumber, decimal }, cell) => (isNumber ? parseNumber(row.cells[cell] ?? '', decimal) : []));
  if (amount) {
    const amountOf = ({ label }: SampledRow): number =>
      parseNumber(withoutUnit(unquote(label), amount.unit), amount.decimal);
    const numeric = rows.filter((row) => Number.isFinite(amountOf(row)));
    const numbers = numeric.map(numbersOf);
    const features = (numbers[0] ?? []).map((_, feature) => numbers.map((values) => values[feature]));
    const labels = numeric.map(amountOf);
    // A number written with a zero before it is a code.
    if (!numeric.some(({ label }) => /^0\d/.test(label)) && areAmounts(labels, amount.name, features))
      return { isAmount: true };
  }
  const counts = new Map(questions.lists?.levels.map((level) => [level, 1]));
  for (const { label } of rows) counts.set(label, (counts.get(label) ?? 0) + 1);
  const lists = questions.lists && findLabelLists(counts);
  const relatives = rows.length < MIN_ROWS ? [] : findRelatives(rows, questions);
  if (lists || !spellings || caseVariants([...counts.keys()]).length === 0) return { lists, relatives };
  const speltRows = rows.map((row) => ({
    ...row,
    numbers: numbersOf(row),
    terms: [
      ...(row.text.toLowerCase().match(/[\p{sc=Han}\p{sc=Thai}]|[\p{L}\p{N}]+/gu) ?? []),
      ...cells.flatMap(({ isCategory }, cell) => (isCategory ? `${cell}=${row.cells[cell]?.toLowerCase()}` : [])),
    ],
  }));
  const casedLabels = distinctSpellings(speltRows).filter((label) => !spellings.mapped.includes(normaliseLabel(label)));
  return { relatives, casedLabels };
}

function findRelatives(
  rows: readonly SampledRow[],
  { cells, recodings, neighbours, siblings }: LabelQuestions,
): number[] {
  const valuesOf = (column: number): string[] => {
    const cell = cells.findIndex((other) => other.column === column);
    return rows.map((row) => row.cells[cell] ?? '');
  };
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
