/** A two-digit year is from 1950 to 2049, unless that would tear a column in two or put births in the future. */

import { evenlySpaced } from '../math/indices';
import { type DateTime, daysOf, MS_PER_DAY } from './dates';

const FULL_YEAR = /(19|20)\d\d/;
const BIRTH_NAME = /birth|born|geb(urt|oorte)|naissance|nas?ci|(^|[^a-z])dob($|[^a-z])/i;
/** Births that leave no gap to go by are taken to end before this year of the 2000s. */
const BIRTH_PIVOT = 30;
const MIN_GAP_YEARS = 5;
const SAMPLED_DATES = 200;

/** The first of the hundred years that a column's two-digit years are in, if 1950 will not do. */
export function inferFirstYear(
  values: readonly string[],
  parse: (text: string) => DateTime | undefined,
  name = '',
): number | undefined {
  const dates = evenlySpaced(values, SAMPLED_DATES).flatMap((value) => (!FULL_YEAR.test(value) && parse(value)) || []);
  const years = [...new Set(dates.map(({ days }) => yearOf(days) % 100))].sort((a, b) => a - b);
  const gapBefore = (index: number): number => (years[index] - (years.at(index - 1) as number) + 100) % 100;
  const start = years.reduce((widest, _, index) => (gapBefore(index) > gapBefore(widest) ? index : widest), 0);
  const isTorn = [40, 50].every((decade) => years.some((year) => year >= decade && year < decade + 10));
  const isBirths = BIRTH_NAME.test(name);
  if (!isTorn || gapBefore(start) < MIN_GAP_YEARS)
    return isBirths && years.some((year) => year >= BIRTH_PIVOT && year < 50) ? 1900 + BIRTH_PIVOT : undefined;
  // Years such as 25 to 55 are when something falls due. Those that run on towards 99 have passed.
  const isFuture = !isBirths && start === 0 && (years.at(-1) as number) < 80;
  return (isFuture ? 2000 : 1900) + years[start] - (gapBefore(start) >> 1);
}

/** Moves a date that was parsed from `text` into the hundred years from `firstYear`, if its year had two digits. */
export function inCentury(date: DateTime | undefined, text: string, firstYear?: number): DateTime | undefined {
  if (date === undefined || firstYear === undefined || FULL_YEAR.test(text)) return date;
  const day = new Date(date.days * MS_PER_DAY);
  const year = firstYear + ((day.getUTCFullYear() - firstYear + 200) % 100);
  const days = daysOf(year, day.getUTCMonth() + 1, day.getUTCDate());
  return Number.isNaN(days) ? date : { ...date, days };
}

function yearOf(days: number): number {
  return new Date(days * MS_PER_DAY).getUTCFullYear();
}
