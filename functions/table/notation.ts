/** Takes the quotes or the unit off a value, as in `="12"`, `'12'`, `27.5 kg` and `USD 12`, for the parsers to read it. */

import type { Notation } from '../formats/column-profile';
import { evenlySpaced } from '../math/indices';
import { monthNamed } from './dates';
import { isMissing } from './missing-values';
import { parseNumber } from './numbers';

interface Quantity {
  readonly amount: string;
  /** The same for each spelling, such as lb, LB and lbs. */
  readonly unitSymbol: string;
}

/** A formula, a pair of quotes, or the apostrophe that makes a spreadsheet's cell text. */
const QUOTED = /^(?:=?"([^"]{0,80})"|'([^']{0,80})'?)$/;
/** Digits with a leading zero, or too many for a double. */
export const IDENTIFIER = /^[-+]?(0\d+|\d{16,})$/;

const MAX_QUANTITY_LENGTH = 48;
const AMOUNT = String.raw`(?<amount>[-+−]?(?!0\d)(?:\d[\d.,' ]*)?[.,]?\d+(?:[eE][-+]?\d+)?)`;
const LETTER = 'A-Za-z\u00c0-\u1fff\u3040-\ud7af';
const CURRENCY_SIGN = '$¢-¥\u20a0-\u20c0';
const UNIT = `[${LETTER}${CURRENCY_SIGN}°‰/][${LETTER}]*(?:\\^?[23])?(?:(?:\\.? |[/·*]\\d* ?)[${LETTER}]+(?:\\^?[23])?){0,2}\\.?|["']`;
const UNIT_AFTER = new RegExp(`^[${CURRENCY_SIGN}]?${AMOUNT} ?(?<unit>${UNIT})$`);
/** Any other word before a number makes a name of it, as in Room 12. */
const CURRENCY_BEFORE = new RegExp(`^(?<unit>[A-Z]{1,2}[${CURRENCY_SIGN}]|[A-Z]{3}(?= )|Rs\\.?|Rp|kr\\.?) ?${AMOUNT}$`);
const ORDINAL = /\d(st|nd|rd|th)\b/i;

/** A column with no quotes or unit in this many values is not searched further. */
const PROBED_VALUES = 20;
/** The share of a column's numbers that must have the unit. */
const MIN_UNIT_SHARE = 0.9;
/** Up to this many values with a unit may be levels rather than measurements. */
export const MAX_LEVELS = 12;

let currencyCodes: ReadonlySet<string> | undefined;

export function unquote(text: string): string {
  const match = QUOTED.exec(text);
  return match ? (match[1] ?? match[2]).trim() : text;
}

/** A value in any other unit stays as it is, and so is not a number. */
export function withoutUnit(text: string, unitSymbol?: string): string {
  const quantity = unitSymbol === undefined ? undefined : splitUnit(text);
  return quantity && quantity.unitSymbol === unitSymbol ? quantity.amount : text;
}

/** Quotes round an identifier are there to keep it text, and so they keep its whole column text. */
export function areQuoted(values: readonly string[]): boolean {
  if (!evenlySpaced(values, PROBED_VALUES).some((value) => QUOTED.test(value))) return false;
  const contents = values.filter((value) => QUOTED.test(value)).map(unquote);
  return contents.some((text) => /\d/.test(text) || isMissing(text)) && !contents.some((text) => IDENTIFIER.test(text));
}

/** The unit that a column has throughout. Zero needs none. */
export function commonUnit(values: readonly string[]): Notation['unitSymbol'] {
  if (!evenlySpaced(values, PROBED_VALUES).some(splitUnit)) return undefined;
  const units = values.flatMap((value) => splitUnit(value)?.unitSymbol ?? (parseNumber(value) ? '' : []));
  const median = units.sort()[units.length >> 1];
  return median && units.filter((unit) => unit === median).length >= MIN_UNIT_SHARE * units.length ? median : undefined;
}

/** Whether the values are a few that recur with no space before their letters, as 4G, 720p and 2WD do. */
export function areCodes(values: readonly string[]): boolean {
  const distinct = [...new Set(values)];
  return (
    distinct.length <= Math.min(MAX_LEVELS, values.length / 2) && !distinct.some((value) => /\d[ .,°]/.test(value))
  );
}

function splitUnit(written: string): Quantity | undefined {
  if (written.length > MAX_QUANTITY_LENGTH || !/[\d\uff10-\uff19]/.test(written)) return undefined;
  const text = written.normalize('NFKC');
  const { amount, unit } = (UNIT_AFTER.exec(text) ?? CURRENCY_BEFORE.exec(text))?.groups ?? {};
  if (amount === undefined || ORDINAL.test(text) || monthNamed(unit.toLowerCase())) return undefined;
  if (/^[A-Z]{3} /.test(text)) {
    currencyCodes ??= new Set(Intl.supportedValuesOf('currency'));
    if (!currencyCodes.has(unit)) return undefined;
  }
  // Case tells milli from mega.
  const folded = /^m.?$/i.test(unit) ? unit.replace(/L$/, 'l') : unit.toLowerCase();
  return { amount, unitSymbol: folded.replace(/[. ]/g, '').replace(/(?<=ch|x)es$|(?<=[a-z]{2})s$/, '') };
}
