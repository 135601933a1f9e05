/**
 * CSV dialect sniffing: parse a sample with each candidate dialect, and keep the one that gives the most consistent
 * table. CleverCSV works this way. See van den Burg, Nazábal and Sutton (2019), "Wrangling Messy CSV Files by Detecting
 * Row and Type Patterns": https://github.com/alan-turing-institute/CleverCSV
 *
 * CleverCSV scores patterns of row lengths and the data types of cells. Shoal's score leaves out the types: it measures
 * how many rows are as wide as the first, and doubles for a header with a known column name. Shoal tries four
 * delimiters and four quoting styles, then spaces, also searches for title rows to skip, and asks the user if
 * delimiters tie.
 */

import { InputError } from '../../messages/errors';
import { MAX_COLUMNS } from '../limits';
import { type DetectionOptions, HIVE_DELIMITER } from '../reading-options';
import { decodeUtf8 } from '../rows';
import { withEscapedSeparators } from './escape-detection';
import { hasKnownColumnName } from './header-detection';
import { hasModelWidth, isTable, oneColumnCandidate } from './one-column';
import {
  type DialectCandidate,
  hasStrayQuote,
  parseSample,
  positionAfterLines,
  type Sample,
  type SampledRecord,
} from './sample-records';
import { isQuotedFields, sniffSpaceSeparated } from './space-separated';
import { consistency, findTableStart, PERFECT_SCORE } from './table-start';

const DELIMITER_NAMES: Readonly<Record<string, string>> = { '\t': 'tab', ',': 'comma', ';': 'semicolon', '|': 'bar' };
const HIVE_SAMPLE_BYTES = 2 ** 14;
/** The score of regular rows under a header with a known name. */
const CONCLUSIVE_SCORE = 1.9;

/** Excel reads, and some tools write, a first line that names the delimiter. */
export function declaredDelimiter(bytes: Uint8Array): string | undefined {
  return /^"?sep=([\t -~])"?[\r\n]/i.exec(decodeUtf8(bytes.subarray(0, 16)))?.[1];
}

/** A control character is not in every one of the first lines by chance. */
function hiveDelimiter({ bytes, newline }: Sample): string | undefined {
  const lines = decodeUtf8(bytes.subarray(0, HIVE_SAMPLE_BYTES)).split(newline).filter(Boolean);
  const whole = bytes.length > HIVE_SAMPLE_BYTES && lines.length > 1 ? lines.slice(0, -1) : lines;
  return whole.length > 0 && whole.every((line) => line.includes(HIVE_DELIMITER)) ? HIVE_DELIMITER : undefined;
}

/** Returns undefined if the sample holds too few records to decide. */
export function sniffDialect(sample: Sample, options: DetectionOptions): DialectCandidate | undefined {
  const { bytes, newline, isSheet, skipLines } = sample;
  const explicitDelimiter = options.delimiter ?? declaredDelimiter(bytes) ?? hiveDelimiter(sample);
  const delimiters = explicitDelimiter === undefined ? Object.keys(DELIMITER_NAMES) : [explicitDelimiter];
  const top = decodeUtf8(bytes.subarray(0, positionAfterLines(bytes, skipLines + 1, newline)));

  const candidates: DialectCandidate[] = [];
  for (const delimiter of delimiters.toSorted((a, b) => Number(top.includes(b)) - Number(top.includes(a)))) {
    // To match a perfect table, a delimiter has to split its header.
    if (candidates.some(({ score, records }) => score === PERFECT_SCORE && !records[0].raw.includes(delimiter)))
      continue;
    const candidate = sniffQuoting(sample, delimiter, options);
    if (candidate === undefined) return undefined;
    candidates.push(candidate);
  }
  candidates.sort((a, b) => delimiters.indexOf(a.dialect.delimiter) - delimiters.indexOf(b.dialect.delimiter));
  const choose = (among: DialectCandidate[]): DialectCandidate => chooseDelimiter(among, sample.name, options);
  if (explicitDelimiter === ' ')
    return choose([sniffSpaceSeparated(sample, { ...options, delimiter: ' ' }) ?? candidates[0]]);
  if (isSheet && options.mayBeOneColumn && candidates[0].score === 0) return oneColumnCandidate(sample, options);
  if (explicitDelimiter !== undefined || candidates.some(({ score }) => score > CONCLUSIVE_SCORE))
    return choose(candidates);

  const tables = candidates.filter((candidate) => isTable(candidate, options));
  const column = oneColumnCandidate(sample, options);
  const [firstLine] = column.records;
  if (tables.length === 0 || isQuotedFields(firstLine)) {
    const spaced = sniffSpaceSeparated(sample, options);
    if (spaced) return choose([spaced]);
  }
  const isNamedColumn = hasKnownColumnName(firstLine.cells, [], options.names) && !firstLine.raw.startsWith('\t');
  if (options.mayBeOneColumn && (tables.length === 0 || isNamedColumn)) return column;
  return choose(candidates);
}

function sniffQuoting(sample: Sample, delimiter: string, options: DetectionOptions): DialectCandidate | undefined {
  const candidates: DialectCandidate[] = [];
  for (const quoting of options.quoting ? [options.quoting] : (['double', 'backslash', 'none'] as const)) {
    const parsed = parseSample(sample, { delimiter, quoting });
    const { records } = parsed;
    if (records.length < 3 && !sample.isFinal) return undefined;
    if (records.length === 0) throw new InputError(`${sample.name} is empty. Give a file with rows.`);
    candidates.push(findTableStart(parsed, options));
    if (!hasStrayQuote(records)) break;
  }
  const chosen = chooseQuoting(candidates);
  return inSingleQuotes(chosen, sample, options) ?? withEscapedSeparators(chosen, sample, options);
}

/**
 * A text can be in apostrophes too. They are quoting if they enclose the whole header or every value of a column, or
 * keep together fields that would otherwise break their rows.
 */
function inSingleQuotes(
  { dialect, records, score }: DialectCandidate,
  sample: Sample,
  options: DetectionOptions,
): DialectCandidate | undefined {
  if (options.quoting !== undefined) return undefined;
  const opensField = (quote: string): boolean =>
    records.some(({ raw }) => raw.split(dialect.delimiter).some((cell) => cell.trimStart().startsWith(quote)));
  if (!records.some(({ cells }) => cells.some((cell) => cell.startsWith("'")))) return undefined;
  const parsed = parseSample(sample, { ...dialect, quoting: 'single' });
  if (parsed.records.length === 0 || hasStrayQuote(parsed.records)) return undefined;
  const candidate = findTableStart(parsed, options);
  const [first, ...rest] = candidate.records;
  const isEnclosed = (cell: string, { raw }: SampledRecord): boolean =>
    cell === '' || /['\\]/.test(cell) || raw.includes(`'${cell}'`);
  const enclosesColumn = (column: number): boolean =>
    rest.some(({ cells }) => cells[column]) && rest.every((record) => isEnclosed(record.cells[column] ?? '', record));
  // An apostrophe that opens one text and another that ends a later one would enclose all the rows between.
  const keepsRows = parsed.records.length >= records.length || (candidate.score > score && rest.length > 2);
  const encloses =
    first.cells.every((cell) => isEnclosed(cell, first)) || (keepsRows && [...first.cells.keys()].some(enclosesColumn));
  const isBetter =
    candidate.score > score && parsed.records.length >= records.length && consistency(candidate.records) === 1;
  return isBetter || (encloses && candidate.score >= score && !opensField('"')) ? candidate : undefined;
}

/** The first candidate has standard quoting. It wins unless another has no stray quotes and scores well enough. */
function chooseQuoting([standard, ...others]: DialectCandidate[]): DialectCandidate {
  const isBetter = ({ dialect, score }: DialectCandidate): boolean =>
    // Texts with tabs in them are rare, so writers of tab-separated files often do not quote at all.
    dialect.quoting === 'none' && dialect.delimiter !== '\t' ? score > standard.score + 0.05 : score >= standard.score;
  return others.find((candidate) => !hasStrayQuote(candidate.records) && isBetter(candidate)) ?? standard;
}

function chooseDelimiter(candidates: DialectCandidate[], name: string, options: DetectionOptions): DialectCandidate {
  const isLikeModel = (candidate: DialectCandidate): boolean => hasModelWidth(candidate, options);
  const [best, ...others] = candidates.toSorted(
    (a, b) => b.score - a.score || Number(isLikeModel(b)) - Number(isLikeModel(a)),
  );
  const { cells, line } = best.records[0];
  if (cells.length > MAX_COLUMNS) {
    throw new InputError(`${name} has more than ${MAX_COLUMNS} columns. Check the delimiter, or drop some columns.`);
  }
  if (best.score === 0) {
    throw new InputError(
      `${name} has a single column: line ${line} is ${JSON.stringify(cells[0].slice(0, 60))}. ` +
        'If it has a label and a text, say what separates them with --delimiter, or where they start with --skip-lines. If each line is a text, add --format lines.',
    );
  }
  // A tab wins a tie, because tabs do not appear in every row by chance, as commas and semicolons can.
  const ties = others.filter(
    (other) =>
      other.score === best.score && isLikeModel(other) === isLikeModel(best) && best.dialect.delimiter !== '\t',
  );
  if (ties.length > 0) {
    const delimiterNames = [best, ...ties].map(({ dialect }) => DELIMITER_NAMES[dialect.delimiter]).join(' or ');
    throw new InputError(`${name} could be separated by ${delimiterNames}. Say which with --delimiter.`);
  }
  return best;
}
