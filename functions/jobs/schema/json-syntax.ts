/** Finds what is wrong with hand-written JSON. V8's messages differ between versions, and some give no position. */

import { InputError } from '../../messages/errors';

export interface JsonSyntaxError {
  readonly line: number;
  /** The cause and its fix, as sentences on one line. */
  readonly problem: string;
}

type Expected = 'value' | 'key' | 'colon' | 'comma' | 'end';

const TOKEN = /"(?:[^"\\\r\n]|\\.)*"?|[{}[\]:,]|[^ \t\r\n{}[\]:,"]+/g;
const LITERAL = /^(true|false|null|-?(0|[1-9]\d*)(\.\d+)?([eE][-+]?\d+)?)$/;
const MAX_SHOWN_LENGTH = 40;

/** Like `JSON.parse`, but throws an InputError with the message that `describe` gives. */
export function parseUserJson(text: string, describe: (error: JsonSyntaxError) => string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    const [index, problem] = findProblem(text);
    throw new InputError(describe({ line: text.slice(0, index).split(/\r\n?|\n/).length, problem }));
  }
}

function findProblem(text: string): [index: number, problem: string] {
  const closers: string[] = [];
  const afterValue = (): Expected => (closers.length === 0 ? 'end' : 'comma');
  let expected: Expected = 'value';
  let previous = { token: '', index: 0 };
  for (const { 0: token, index } of text.matchAll(TOKEN)) {
    const isCloser = token === closers.at(-1);
    if (isCloser && previous.token === ',') return [previous.index, 'a trailing comma is not valid JSON. Remove it.'];
    const problem = tokenProblem(token);
    if (problem !== undefined) return [index, problem];
    if (isCloser && (expected === 'comma' || previous.token === '{' || previous.token === '[')) {
      closers.pop();
      expected = afterValue();
    } else if (expected === 'comma' && token === ',') expected = closers.at(-1) === '}' ? 'key' : 'value';
    else if (expected === 'colon' && token === ':') expected = 'value';
    else if (expected === 'key' && token.startsWith('"')) expected = 'colon';
    else if (expected === 'value' && (token.startsWith('"') || LITERAL.test(token))) expected = afterValue();
    else if (expected === 'value' && (token === '{' || token === '[')) {
      closers.push(token === '{' ? '}' : ']');
      expected = token === '{' ? 'key' : 'value';
    } else return [index, unexpectedToken(token, expected, closers.at(-1))];
    previous = { token, index };
  }
  if (previous.token === '') return [0, 'an empty text is not valid JSON. Write an object, in braces.'];
  return [previous.index, `the JSON is cut off before its closing ${closers.at(-1)}. Complete it.`];
}

/** What is wrong with a token wherever it stands. */
function tokenProblem(token: string): string | undefined {
  if (/^(\/[/*]|#)/.test(token)) return 'a comment is not valid JSON. Remove it.';
  if (token.startsWith("'")) return 'a string in single quotes is not valid JSON. Use double quotes.';
  if (/^[“”„‘’]/.test(token)) return 'a curly quote is not valid JSON. Use straight double quotes.';
  if (/^\s/.test(token)) return 'a non-breaking or other special space is not valid JSON. Use a plain space.';
  if (!token.startsWith('"')) return undefined;
  if (!/^"(?:[^"\\]|\\.)*"$/.test(token)) return 'a string that is not closed is not valid JSON. End it with a quote.';
  const badEscape = /\\.?/.exec(token.replace(/\\(["\\/bfnrt]|u[\da-fA-F]{4})/g, ''))?.[0];
  if (badEscape !== undefined) return `${badEscape} is not valid JSON. Write a backslash as \\\\.`;
  return /[^ -\uffff]/.test(token) ? 'a control character is not valid JSON. Write a tab as \\t.' : undefined;
}

function unexpectedToken(token: string, expected: Expected, closer?: string): string {
  const shown = token.slice(0, MAX_SHOWN_LENGTH).replace(/\p{C}/gu, '?');
  if (expected === 'end') return `${shown} after the end is not valid JSON. Remove it, or look for a bracket too many.`;
  if (expected === 'colon') return `${shown} is not valid JSON here. Put a colon after the key.`;
  if (expected === 'comma') return `${shown} is not valid JSON here. Put a comma or ${closer} before it.`;
  if (/^[{}[\]:,]$/.test(token)) return `${shown} is not valid JSON here. Put a ${expected} before it, or remove it.`;
  if (expected === 'key') return `${shown} is not valid JSON. Put the key in double quotes.`;
  if (/^(true|false|none|null|undefined)$/i.test(token))
    return `${shown} is not valid JSON. Write true, false or null.`;
  if (/^(NaN|-?Infinity|[-+.\d]+)$/.test(token)) return `${shown} is not valid JSON. Write a number, such as 0.5.`;
  return `${shown} is not valid JSON. Put text in double quotes.`;
}
