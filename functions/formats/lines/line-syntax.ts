import { withExtractedKeys } from '../labelling-tools';
import type { RejectReason } from '../rows';
import { type Alignment, parseAlignedRow } from './aligned-table';
import { type ArffSyntax, parseArffRow } from './arff';
import { isComment, LINE_PARSERS, type LineFormat } from './fasttext-libsvm';
import { parseRecord } from './json-records';

/** A format with a record on each line, and what its header says about how to parse them. */
export type LineSyntax =
  { readonly format: 'json' | LineFormat; readonly extractsLabels?: boolean } | ArffSyntax | Alignment;

/** Parses a line that is not blank. Returns undefined for a comment, a rule or a footer. */
export function parseLine(line: string, syntax: LineSyntax): object | RejectReason | undefined {
  if (syntax.format === 'aligned') return parseAlignedRow(line, syntax);
  const text = line.trim();
  if (syntax.format === 'arff') return parseArffRow(text, syntax.omittedValues);
  if (syntax.format === 'json') {
    const record = parseRecord(text);
    return record && syntax.extractsLabels ? withExtractedKeys(record) : (record ?? 'invalid JSON');
  }
  return isComment(syntax.format, text) ? undefined : LINE_PARSERS[syntax.format](text);
}
