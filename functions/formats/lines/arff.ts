/** Weka's Attribute-Relation File Format: a header that declares the columns, then a dense or sparse row on each line. */

import { InputError } from '../../messages/errors';
import type { RejectReason } from '../rows';

export interface ArffSyntax {
  readonly format: 'arff';
  /** What each column is in a sparse row that omits it: zero, or the first of a nominal attribute's values. */
  readonly omittedValues: readonly string[];
}

const QUOTED = String.raw`'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"`;
const ATTRIBUTE = new RegExp(String.raw`^@attribute\s+(${QUOTED}|[^\s{]+)\s*(.*)$`, 'i');
/** A value and what ends it: a comma, a tab, a comment or the line's end. */
const VALUE = new RegExp(String.raw`\s*(${QUOTED}|[^,\t]*?) *(\s*,|\t|(?<=[\s'"])%.*$|$)`, 'ys');
const SPARSE_VALUE = new RegExp(String.raw`\s*(\d+)\s+(${QUOTED}|[^,}]*?)\s*([,}])`, 'y');
const INSTANCE_WEIGHT = /,\s*\{\s*[\d.]+\s*\}$/;
const ESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t' };

export function isArff(lines: readonly string[]): boolean {
  const isStatement = (line: string): boolean => /^\s*[^\s%]/.test(line);
  const first = lines.findIndex(isStatement);
  const second = lines.slice(first + 1).find(isStatement);
  return /^\s*@(relation|attribute)\s/i.test(lines[first] ?? '') && /^\s*@attribute\s/i.test(second ?? '');
}

/** Returns undefined if the lines end before `@data`. */
export function parseArffHeader(
  lines: readonly string[],
  fileName: string,
): { syntax: ArffSyntax; names: string[]; headerLines: number } | undefined {
  const headerLines = lines.findIndex((line) => /^\s*@data\b/i.test(line)) + 1;
  if (headerLines === 0) return undefined;
  const attributes = lines
    .slice(0, headerLines)
    .map((line) => ATTRIBUTE.exec(line.trim()))
    .filter((match) => match !== null);
  const relational = attributes.find(([, , type]) => /^relational\b/i.test(type));
  if (relational) {
    throw new InputError(
      `${fileName} is multi-instance ARFF: ${relational[1]} is a relational attribute. Flatten it to a row for each instance.`,
    );
  }
  const omittedValue = (type: string): string => {
    if (type.startsWith('{')) return splitValues(type.slice(1, type.lastIndexOf('}')))[0];
    return /^(string|date)/i.test(type) ? '' : '0';
  };
  return {
    names: attributes.map(([, name]) => unquote(name)),
    syntax: { format: 'arff', omittedValues: attributes.map(([, , type]) => omittedValue(type)) },
    headerLines,
  };
}

/** Returns undefined for a comment. An instance's weight is ignored. */
export function parseArffRow(line: string, omittedValues: readonly string[]): string[] | RejectReason | undefined {
  if (line.startsWith('%')) return undefined;
  if (line.startsWith('{')) return parseSparseRow(line, omittedValues);
  const values = splitValues(line.replace(INSTANCE_WEIGHT, ''));
  const width = omittedValues.length;
  if (values.length < width) return 'too few fields';
  return values.slice(width).some(Boolean) ? 'too many fields' : values;
}

function parseSparseRow(line: string, omittedValues: readonly string[]): string[] | RejectReason {
  const values = [...omittedValues];
  if (/^\{\s*\}/.test(line)) return values;
  for (SPARSE_VALUE.lastIndex = 1; ; ) {
    const match = SPARSE_VALUE.exec(line);
    if (match === null || Number(match[1]) >= values.length) return 'invalid index:value pairs';
    values[Number(match[1])] = cellValue(match[2]);
    if (match[3] === '}') return values;
  }
}

function splitValues(text: string): string[] {
  const values: string[] = [];
  for (VALUE.lastIndex = 0; ; ) {
    const [, value, terminator] = VALUE.exec(text) as RegExpExecArray;
    values.push(cellValue(value));
    if (terminator === '' || terminator.startsWith('%')) return values;
  }
}

function cellValue(token: string): string {
  return token === '?' ? '' : unquote(token);
}

function unquote(token: string): string {
  if (!/^(['"]).*\1$/s.test(token)) return token;
  return token.slice(1, -1).replace(/\\(.)/g, (_, character: string) => ESCAPES[character] ?? character);
}
