/**
 * Tells serial numbers from measurements by their values. Measurements that lie close together tie now and then, as
 * birthdays do, and sorted ones have uneven gaps. Numbers that are handed out do neither.
 */

import { nameAsWords } from '../formats/column-names';
import { evenlySpaced } from '../math/indices';

/** pandas appends ".0" in a column that has missing values. */
const WHOLE_NUMBER = /^(\d{1,38}|\d{1,3}(?:,\d{3})+)(?:\.0*)?$/;
/** Years, YYYYMM or YYYYWW, and seconds or smaller units since 1970, which all count up as well. */
const TIMES = [/^(1[7-9]\d\d|20[0-4]\d)$/, /^(19|20)\d\d(0[1-9]|[1-4]\d|5[0-3])$/, /^1[2-9]\d{8}(\d{3}){0,3}$/];
const SERIAL_NAME = /^#$|\b(no|nr|number|serial|seq|sequence|ref|reference)$/;
const QUANTITIES = [
  'age|year|month|week|day|hour|minute|second|date|time|timestamp|duration|elapsed|cycle|epoch',
  'rank|score|price|cost|amount|income|salary|revenue|sale|budget|population|count|total',
  'size|area|volume|length|width|height|weight|mass|depth|distance|elevation|altitude|angle|mileage|odometer',
  'temp|temperature|pressure|speed|load|force|power|voltage|freq|frequency|wavelength|dose|reynolds|mach|atomic',
].join('|');
/** A quantity, an axis, or a name that ends in a unit. */
const MEASUREMENT_NAME = new RegExp(
  `\\b(${QUANTITIES})s?\\b|^[xyzt]$|\\b([kcmn]m|[km]g|ms|sec|k?hz|rpm|kwh|(sq ?)?ft|usd|eur)\\W*$`,
);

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
  const probes = evenlySpaced(values, MIN_VALUES).flatMap((value) => digitsOf(value) ?? []);
  if (probes.length < 0.8 * MIN_VALUES) return false;
  const offsets = new Float64Array(toNumbers(values, probes[0]));
  const steps = differences(offsets);
  const [rises, falls] = [1, -1].map((sign) => steps.filter((step) => sign * step > 0).length);
  const isTime = TIMES.some((pattern) => probes.every((text) => pattern.test(text)));
  const words = nameAsWords(name);
  const isOrdered = Math.max(rises, falls) >= MIN_ORDERED_SHARE * steps.length;
  if (SERIAL_NAME.test(words) && isOrdered && !MEASUREMENT_NAME.test(words)) return true;
  // Values that wrap round in a fixed stride are the settings of an experiment.
  if (isTime || MEASUREMENT_NAME.test(words) || (!isOrdered && new Set(steps.subarray(0, 200)).size <= 3)) return false;
  const allGaps = differences(offsets.sort()).sort();
  const gaps = allGaps.subarray(allGaps.lastIndexOf(0) + 1);
  const median = gaps[gaps.length >> 1];
  // So are equal steps from zero.
  if (offsets[0] === 0 && probes[0].length <= MAX_EXACT_DIGITS && gaps[0] > 1 && gaps[0] === gaps.at(-1)) return false;
  const ties = steps.length - gaps.length;
  const dueTies = (TIE_RATE * gaps.length * gaps.reduce(greatestCommonDivisor, 0)) / median;
  const order = isOrdered ? 'ordered' : 'shuffled';
  if (dueTies >= MIN_DUE_TIES[order]) return ties <= dueTies / 20;
  return gaps.length >= MIN_EVEN_GAPS[order] && gaps[Math.floor(0.95 * gaps.length)] <= MAX_EVEN_RATIO * median;
}

function digitsOf(value: string): string | undefined {
  return WHOLE_NUMBER.exec(value)?.[1].replaceAll(',', '');
}

/** The whole numbers among the values. Those too long for a double are counted from `example`. */
function toNumbers(values: readonly string[], example: string): number[] {
  if (example.length > MAX_EXACT_DIGITS)
    return values.flatMap((value) => digitsOf(value) ?? []).map((digits) => Number(BigInt(digits) - BigInt(example)));
  return values.map((value) => Number(value) || Number(digitsOf(value))).filter(Number.isInteger);
}

function differences(numbers: Float64Array): Float64Array {
  return numbers.slice(1).map((number, index) => number - numbers[index]);
}

function greatestCommonDivisor(a: number, b: number): number {
  return b === 0 ? a : greatestCommonDivisor(b, a % b);
}
