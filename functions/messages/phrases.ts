import { formatCount } from './number-format';

export function pluralise(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;
}

export function capitalise(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** Keeps `maxLength` characters, and marks the cut with an ellipsis. */
export function truncate(text: string, maxLength: number): string {
  return text.length > maxLength ? `${text.slice(0, maxLength)}…` : text;
}

/** The first `maxItems` values, quoted, with long strings truncated. */
export function quoteList(values: readonly (string | number)[], maxItems: number): string {
  const shown = values
    .slice(0, maxItems)
    .map((value) => JSON.stringify(typeof value === 'string' ? truncate(value, 40) : value));
  return shown.join(', ') + (values.length > maxItems ? ' and others' : '');
}

/** Spells out, as JSON would, each character that could move a cursor, break a line or reverse the text after it. */
export function escapeControls(text: string): string {
  return text.replace(
    /[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
