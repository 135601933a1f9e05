/** Finds what is wrong with hand-written JSON. V8's messages differ between versions, and some give no position. */

import { type JSONVisitor, printParseErrorCode, visit } from 'jsonc-parser';
import { InputError } from '../../messages/errors';

export interface JsonSyntaxError {
  /** Such as "line 3, column 11". */
  readonly position: string;
  /** The cause and its fix, as sentences on one line. */
  readonly problem: string;
}

const MAX_SHOWN_LENGTH = 40;
const BAD_ESCAPE = 'a backslash in this string is not valid JSON. Write it as \\\\.';
const PROBLEMS: Partial<Record<ReturnType<typeof printParseErrorCode>, string>> = {
  InvalidCommentToken: 'a comment is not valid JSON. Remove it.',
  InvalidEscapeCharacter: BAD_ESCAPE,
  InvalidUnicode: BAD_ESCAPE,
  InvalidCharacter: 'a control character is not valid JSON. Write a tab as \\t.',
  UnexpectedEndOfString: 'a string is not closed. End it with a quote.',
  PropertyNameExpected: 'a key is missing. Add one in double quotes, or remove a trailing comma.',
  ValueExpected: 'a value is missing. Add one, or remove a trailing comma.',
  ColonExpected: 'a colon is missing. Put one after the key.',
  CommaExpected: 'a comma is missing. Put one after the previous value.',
  CloseBraceExpected: 'the JSON is cut off before its closing }. Complete it.',
  CloseBracketExpected: 'the JSON is cut off before its closing ]. Complete it.',
  EndOfFileExpected: 'there is more after the end of the JSON. Remove it, or look for a bracket too many.',
};

/** Like `JSON.parse`, but throws an InputError with the message that `describe` gives. */
export function parseUserJson(text: string, describe: (error: JsonSyntaxError) => string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw new InputError(describe(findFirstError(text)));
  }
}

function findFirstError(text: string): JsonSyntaxError {
  let first: JsonSyntaxError | undefined;
  const onError: JSONVisitor['onError'] = (code, offset, length, line, column) => {
    first ??= {
      position: `line ${line + 1}, column ${column + 1}`,
      problem: PROBLEMS[printParseErrorCode(code)] ?? unknownWord(text.slice(offset, offset + length)),
    };
  };
  try {
    visit(text, { onError }, { disallowComments: true });
  } catch (error) {
    // The parser is recursive.
    if (!(error instanceof RangeError)) throw error;
  }
  return (
    first ?? { position: 'line 1', problem: 'the JSON is nested too deeply. Look for brackets that are not closed.' }
  );
}

/** A special space or an invisible character is shown by its code. */
function unknownWord(word: string): string {
  const shown = word
    .slice(0, MAX_SHOWN_LENGTH)
    .replace(
      /[\p{C}\p{Z}]/gu,
      (character) => `<U+${character.codePointAt(0)?.toString(16).toUpperCase().padStart(4, '0')}>`,
    );
  return `${shown} is not valid JSON. Put keys and text in straight double quotes, or write a number, true, false or null.`;
}
