/** Files that may have a single column: telling them from tables, and finding their header and quoting. */

import { type ColumnProfile, countWords, isCategorical, isFreeText } from '../column-profile';
import type { DetectionOptions } from '../reading-options';
import { allCellsLookLikeNames, hasKnownColumnName, looksLikeHeader, namesNumbers } from './header-detection';
import { isCommentLine, isNumeral } from './non-data-lines';
import type { Dialect } from './record-scanner';
import { type DialectCandidate, hasStrayQuote, NO_DELIMITER, parseSample, type Sample } from './sample-records';

const CSV_NAME = /\.[ct]sv(\.\w+)?$/i;
const MIN_CONSISTENCY = 0.95;
/** A table may have a few malformed rows. */
const MIN_FULL_ROW_SHARE = 0.8;

/** Whether the candidate is a table, and not lines of prose that happen to have its delimiter. */
export function isTable(candidate: DialectCandidate, options: DetectionOptions): boolean {
  const { score, records, dialect } = candidate;
  if (score > 1) return true;
  // Prose has commas too, but their number varies from line to line, and a space follows each.
  const mayBeProse = dialect.delimiter === ',' && !records.some(({ raw }) => /,\S/.test(raw));
  if (score > MIN_CONSISTENCY && !mayBeProse) return true;
  const [first, ...rest] = records.map(({ cells }) => cells);
  const rows = rest.filter(({ length }) => length >= first.length);
  if (score === 0 || rows.length < MIN_FULL_ROW_SHARE * rest.length) return false;
  const { modelLayout } = options;
  const readsProse = modelLayout?.widths.includes(1);
  if (hasModelWidth(candidate, options) && !readsProse) return true;
  if (rows.length < 2) return false;
  if (namesNumbers(first, rows)) return true;
  // "Well, ..." opens many a sentence, so what is left counts for less if the model takes whole lines.
  if (mayBeProse && readsProse && (modelLayout?.hasHeader || !modelLayout?.widths.includes(first.length))) return false;
  const profiles = first.map((_, column) => options.profileColumn(rows.map((cells) => cells[column])));
  if (profiles.some(({ numbers, values, missing }) => numbers > 1 && numbers >= 0.9 * (values - missing))) return true;
  const isRagged = rows.filter(({ length }) => length === first.length).length < MIN_FULL_ROW_SHARE * rest.length;
  if (mayBeProse && isRagged) return isLabel(profiles[0]) && !rows.some(([cell]) => /^\p{Lu}\p{Ll}/u.test(cell));
  const hasOneWordNames = first.every((cell) => countWords(cell) === 1) && allCellsLookLikeNames(first, rows);
  if (hasOneWordNames && score > MIN_CONSISTENCY && !profiles.every(isFreeText)) return true;
  return profiles.some(isLabel);
}

function isLabel(profile: ColumnProfile): boolean {
  return isCategorical(profile) && profile.distinct > 1 && profile.meanWords < 2;
}

/** Whether the rows are regular, and as wide as those that the model was trained on. */
export function hasModelWidth({ score, records }: DialectCandidate, { modelLayout }: DetectionOptions): boolean {
  return score > MIN_CONSISTENCY && modelLayout !== undefined && modelLayout.widths.includes(records[0].cells.length);
}

/** The sample as one column. Without a header, each line is a text whatever its quotes, except in well-formed CSV. */
export function oneColumnCandidate(sample: Sample, options: DetectionOptions): DialectCandidate {
  const parse = (quoting: Dialect['quoting']) => parseSample(sample, { delimiter: NO_DELIMITER, quoting });
  const csv = parse(options.quoting ?? 'double');
  if (csv.records.length === 0) return { ...parse('none'), score: 1 };
  const isCsv = sample.isSheet || CSV_NAME.test(sample.name);
  const [first, ...rest] = csv.records.map(({ cells }) => cells);
  const hasHeader = options.header ?? isColumnName(first, rest, isCsv, options);
  const followsCsvRules = hasHeader || options.quoting !== undefined || (isCsv && !hasStrayQuote(csv.records));
  return { ...(followsCsvRules ? csv : parse('none')), score: 1, hasHeader };
}

function isColumnName(first: string[], rest: readonly string[][], isCsv: boolean, options: DetectionOptions): boolean {
  if (hasKnownColumnName(first, rest, options.names)) return true;
  const values = rest.filter(([cell]) => !isCommentLine(cell));
  if (isCommentLine(first[0]) && values.length > 0 && values.every(([cell]) => isNumeral(cell))) return true;
  if (rest.length > 1 && allCellsLookLikeNames(first, rest) && namesNumbers(first, rest)) return true;
  if (!options.expectsHeader) return false;
  const words = countWords(first[0]);
  const profile = options.profileColumn(rest.map(([cell]) => cell));
  // A short first line of prose looks like a name, so it has to be much shorter than the rest, in a CSV file.
  if (isFreeText(profile))
    return isCsv && allCellsLookLikeNames(first, rest) && (words === 1 || profile.meanWords >= 3 * words);
  return (isCsv || words <= 1) && (allCellsLookLikeNames(first, rest) || looksLikeHeader(first, rest, options));
}
