/**
 * Tables that are laid out for the eye, with a rule under the header: the output of psql, mysql, sqlite3, sqlcmd and
 * SQL*Plus, and Markdown. Their cells are padded and never quoted.
 */

import { InputError } from '../../messages/errors';
import { isFooter } from '../client-output';
import { isKnownName } from '../column-names';
import { SAMPLED_RECORDS } from '../limits';
import type { DetectionOptions } from '../reading-options';
import type { RejectReason } from '../rows';

export interface Alignment {
  readonly format: 'aligned';
  /** The trimmed header and rule, which a client repeats on each page. */
  readonly header: string;
  readonly rule: string;
  /** The character between the cells. With a space, the columns are told by their positions alone. */
  readonly separator: string;
  /** There is a separator at each end of a row too. */
  readonly hasBorder: boolean;
  /** Where each column starts, as the rule shows. */
  readonly starts: readonly number[];
}

const MAX_HEADER_LINES = 16;
const MIN_REGULAR_SHARE = 0.9;
const TAB_WIDTH = 8;
const RULE = /^(?=.*(?:[-=─═]{2}|:-|-:)|\|-)[-=+|: \u2500-\u257f]+$/;
const BOX_RULE = /^\s*[+\u250c-\u257f][-=+\u2500-\u257f]+\s*$/;
const COLUMN_UNDERLINE = /[-=:─═]+/g;

/** Returns undefined unless the lines, which are not trimmed, are such a table. */
export function detectAlignedTable(
  lines: readonly string[],
  fileName: string,
  options: DetectionOptions,
): { syntax: Alignment; names: string[]; headerLines: number } | undefined {
  const isText = (line = ''): boolean => line.trim() !== '' && !RULE.test(line.trim());
  const ruleIndex = lines
    .slice(0, MAX_HEADER_LINES)
    .findIndex((line, index) => RULE.test(line.trim()) && isText(lines[index - 1]));
  if (ruleIndex < 0 || options.header === false) return undefined;
  const header = lines[ruleIndex - 1].trim();
  const rule = lines[ruleIndex].trim();
  const separator = /[|│]/.exec(header)?.[0] ?? ' ';
  const hasBorder = header.startsWith(separator) && header.endsWith(separator);
  const starts = Array.from(lines[ruleIndex].matchAll(COLUMN_UNDERLINE), ({ index }) => index);
  // Dashes with nothing but a delimiter between them are a row of delimited text, whose fields may be quoted.
  if (separator !== ' ' && !hasBorder && !/[+ ┼]/.test(rule)) return undefined;
  if ((options.delimiter ?? separator) !== separator) return undefined;
  if (separator !== ' ' && lines[ruleIndex - 2]?.includes(separator)) return undefined;

  const alignment: Alignment = { format: 'aligned', header, rule, separator, hasBorder, starts };
  const names = splitCells(lines[ruleIndex - 1], alignment);
  if (typeof names === 'string' || names.slice(1).includes('')) return undefined;
  const body = lines.slice(ruleIndex + 1, ruleIndex + 1 + SAMPLED_RECORDS);
  // A heading in prose is underlined too.
  const isResult = !/[,;\t]/.test(header) && (body.some(isFooter) || isKnownName(header, options.names));
  if (names.length === 1 && !hasBorder && !isResult) return undefined;
  const rows = body.map((line) => parseAlignedRow(line, alignment)).filter((row) => row !== undefined);
  if (rows.filter(Array.isArray).length < MIN_REGULAR_SHARE * rows.length) return undefined;
  assertNoWrappedCells(body, alignment, fileName);
  return { syntax: alignment, names, headerLines: ruleIndex + 1 };
}

/** Returns undefined for a line that is not a row. */
export function parseAlignedRow(line: string, alignment: Alignment): string[] | RejectReason | undefined {
  const text = line.trim();
  const isDecoration = text === '' || text === alignment.rule || text === alignment.header || BOX_RULE.test(text);
  return isDecoration || isFooter(text) ? undefined : splitCells(line, alignment);
}

function splitCells(line: string, alignment: Alignment): string[] | RejectReason {
  const { separator, hasBorder, starts } = alignment;
  if (separator === ' ') return cutAtColumns(line, alignment) ?? 'too many fields';
  const inner = hasBorder ? line.trim().replace(/^[|│]|(?<!\\)[|│]$/g, '') : line;
  // Markdown escapes a bar in a cell. The SQL clients do not, but their columns line up.
  const cells = inner.split(separator === '|' ? /(?<!\\)\|/ : separator);
  if (cells.length === starts.length) return cells.map((cell) => cell.trim().replaceAll('\\|', '|'));
  return cutAtColumns(line, alignment) ?? (cells.length < starts.length ? 'too few fields' : 'too many fields');
}

/** Returns undefined if a value runs across the gap between two columns. */
function cutAtColumns(line: string, { separator, hasBorder, starts }: Alignment): string[] | undefined {
  // SQL*Plus pads with tabs.
  const expanded = line.replace(/([^\t]*)\t/g, (_, text) => text + ' '.repeat(TAB_WIDTH - (text.length % TAB_WIDTH)));
  const characters = [...expanded.trimEnd()];
  if (starts.slice(1).some((start) => (characters[start - 1] ?? ' ') !== separator)) return undefined;
  const ends = [...starts.slice(1).map((start) => start - 1), characters.length - Number(hasBorder)];
  return starts.map((start, column) => characters.slice(start, ends[column]).join('').trim());
}

/** psql continues a value on the next line after a plus in its margin, and that line would pass for a row. */
function assertNoWrappedCells(lines: readonly string[], { rule, starts }: Alignment, fileName: string): void {
  if (!rule.includes('-+-')) return;
  const margins = [...starts.slice(1).map((start) => start - 2), rule.length - 1];
  const isWrapped = (line: string): boolean => margins.some((margin) => line[margin] === '+');
  if (lines.some((line) => !RULE.test(line.trim()) && isWrapped(line))) {
    throw new InputError(`${fileName} is psql's aligned output, with values of several lines. Export it with --csv.`);
  }
}
