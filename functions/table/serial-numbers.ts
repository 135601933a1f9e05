/**
 * Tells serial numbers from measurements by their values. Measurements that lie close together tie now and then, as
 * birthdays do, and sorted ones have uneven gaps. Numbers that are handed out do neither.
 */

import { evenlySpaced } from '../engine/indices';
import { normaliseName } from '../formats/column-names';

/** pandas appends ".0" in a column that has missing values. */
const WHOLE_NUMBER = /^(\d{1,38}|\d{1,3}(?:,\d{3})+)(?:\.0*)?$/;
/** Years, YYYYMM or YYYYWW, and seconds or smaller units since 1970, which all count up as well. */
const TIMES = [/^(1[7-9]\d\d|20[0-4]\d)$/, /^(19|20)\d\d(0[1-9]|[1-4]\d|5[0-3])$/, /^1[2-9]\d{8}(\d{3}){0,3}$/];
const SERIAL_NAME = /^#$|\b(no|nr|number|serial|seq|sequence|ref|reference)\.?$/;
const MEASUREMENT_NAME =
  /\b(age|year|month|week|day|hour|minute|second|date|time|timestamp|duration|rank|score|price|cost|amount|income|salary|size|area|length|height|weight|depth|distance|mileage|temperature|population|count|total)s?\b/;

const MIN_VALUES = 20;
const MAX_EXACT_DIGITS = 15;
/** Sorting a file by its label or joining files starts the count again now and then. */
const MIN_ORDERED_SHARE = 0.85;
/** Of measurements, about this share tie with the next, divided by the median gap: ln(2) / 2. */
const TIE_RATE = 0.35;
/** How many ties must have been due. Being in order is evidence too. */
const MIN_DUE_TIES = { ordered: 4, shuffled: 10 };
/** The 95th percentile of the gaps between sorted measurements is at least 4.3 times their median. */
const MAX_EVEN_RATIO = 2.5;
const MIN_EVEN_GAPS = { ordered: 50, shuffled: 200 };

/** `values` are a column's sampled cells, in the order of the file. */
export function isSerial(values: readonly string[], name = ''): boolean {
  if (!evenlySpaced(values, MIN_VALUES).some((value) => WHOLE_NUMBER.test(value))) return false;
  const digits = values
    .map((value) => WHOLE_NUMBER.exec(value)?.[1].replaceAll(',', ''))
    .filter((text) => text !== undefined);
  if (digits.length < Math.max(MIN_VALUES, 0.9 * values.length)) return false;
  const offsets = new Float64Array(
    digits[0].length > MAX_EXACT_DIGITS
      ? digits.map((text) => Number(BigInt(text) - BigInt(digits[0])))
      : digits.map(Number),
  );
  const steps = differences(offsets);
  const share = (matches: (step: number) => boolean): number => steps.filter(matches).length / steps.length;
  const isTime = TIMES.some((pattern) => digits.every((text) => pattern.test(text)));
  const words = normaliseName(name.replace(/(?<=[a-z])(?=[A-Z])/g, ' '));
  const isOrdered = Math.max(...[1, -1].map((sign) => share((step) => sign * step > 0))) >= MIN_ORDERED_SHARE;
  if (SERIAL_NAME.test(words) && isOrdered && !MEASUREMENT_NAME.test(words)) return true;
  // Values that wrap round in a fixed stride are the settings of an experiment.
  if (isTime || MEASUREMENT_NAME.test(words) || (!isOrdered && new Set(steps).size <= 3)) return false;
  const gaps = differences(offsets.sort())
    .filter((gap) => gap > 0)
    .sort();
  const median = gaps[gaps.length >> 1];
  const ties = steps.length - gaps.length;
  const dueTies = (TIE_RATE * gaps.length * gaps.reduce(greatestCommonDivisor, 0)) / median;
  const order = isOrdered ? 'ordered' : 'shuffled';
  if (dueTies >= MIN_DUE_TIES[order]) return ties <= dueTies / 20;
  return gaps.length >= MIN_EVEN_GAPS[order] && gaps[Math.floor(0.95 * gaps.length)] <= MAX_EVEN_RATIO * median;
}

function differences(numbers: Float64Array): Float64Array {
  return numbers.subarray(1).map((number, index) => number - numbers[index]);
}

function greatestCommonDivisor(a: number, b: number): number {
  return b === 0 ? a : greatestCommonDivisor(b, a % b);
}
