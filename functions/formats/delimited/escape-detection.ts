import type { DetectionOptions } from '../reading-options';
import { type DialectCandidate, hasStrayQuote, parseSample, type Sample } from './sample-records';
import { findTableStart } from './table-start';

/**
 * Returns the candidate with `escapesSeparators` if the sample shows that dialect, and otherwise as it is. Its writers
 * double every backslash of the data, so a Windows path, which has single ones before any letter, rules it out.
 */
export function withEscapedSeparators(
  candidate: DialectCandidate,
  sample: Sample,
  options: DetectionOptions,
): DialectCandidate {
  const { delimiter } = candidate.dialect;
  const isRequested = options.quoting === 'backslash';
  if (!isRequested && (options.quoting !== undefined || !sample.bytes.includes(0x5c))) return candidate;
  const text = candidate.records.map(({ raw }) => `${raw}\n`).join('');
  const escaped = new Set(Array.from(text.matchAll(/\\(.)/gs), ([, character]) => character));
  const hasNulls = candidate.records.some(({ cells }) => cells.includes('\\N'));
  const isEscape = (character: string): boolean =>
    `${delimiter}\\"\r\nnrt0bfvZ`.includes(character) || (character === 'N' && hasNulls);
  if (!isRequested && (escaped.size === 0 || ![...escaped].every(isEscape))) return candidate;

  // MySQL and Postgres enclose nothing by default, so their quotes are text.
  const parse = (quoting: 'backslash' | 'none') => parseSample(sample, { delimiter, quoting, escapesSeparators: true });
  const quoted = parse('backslash');
  const parsed = hasStrayQuote(quoted.records) && delimiter === '\t' ? parse('none') : quoted;
  if (parsed.records.length === 0) return candidate;
  const alternative = findTableStart(parsed, options);
  const escapesSeparator = [delimiter, '\n', '\r'].some((separator) => escaped.has(separator));
  if (escapesSeparator && alternative.score > candidate.score) return alternative;
  const isEvident = isRequested ? [...escaped].every(isEscape) : hasNulls && escaped.size > 1;
  return isEvident && alternative.score >= candidate.score ? alternative : candidate;
}
