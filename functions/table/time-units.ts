import { log } from '../wasm/math/portable-math';
import { type DateTime, SECONDS_PER_DAY } from './dates';

const SECONDS_PER_UNIT = {
  nanoseconds: 1e-9,
  microseconds: 1e-6,
  milliseconds: 1e-3,
  seconds: 1,
  minutes: 60,
  hours: 3600,
  days: SECONDS_PER_DAY,
  /** Days, counted from the end of 1899. */
  excel: SECONDS_PER_DAY,
};

/** What a plain number counts, in a column of dates, times or durations. Dates are counted from 1970. */
export type TimeUnit = keyof typeof SECONDS_PER_UNIT;

const EXCEL_SERIAL_OF_1970 = 25_569;
/** The start of 2015, which stands for the dates of a column that nothing more is known of. */
const RECENT_DAY = 16_436;
/** JavaScript's dates end here. */
const MAX_DAYS = 1e8;

/**
 * The unit that brings one of a column's numbers nearest to a typical value of that column: days since 1970 for a date,
 * and seconds for a duration. A time of day gets the largest unit that keeps it within a day.
 */
export function inferTimeUnit(type: string, extreme: number, typical?: number): TimeUnit | undefined {
  const nearest = (units: readonly TimeUnit[], distance: (unit: TimeUnit) => number): TimeUnit =>
    units.reduce((best, unit) => (distance(unit) < distance(best) ? unit : best));
  const units: TimeUnit[] = ['seconds', 'milliseconds', 'microseconds', 'nanoseconds'];
  if (type === 'date') {
    // Any number is near 1970 in a unit that is too fine, so a unit must spread the column over more than a month.
    const plausible = units.filter((unit) => Math.abs(toSeconds(extreme, unit)) > 40 * SECONDS_PER_DAY);
    const daysIn = (unit: TimeUnit): number => dateFromNumber(extreme, unit)?.days ?? Infinity;
    return nearest(['days', 'excel', ...plausible], (unit) => Math.abs(daysIn(unit) - (typical ?? RECENT_DAY)));
  }
  if (type === 'time')
    return (['days', 'hours', ...units] as const).find((unit) => toSeconds(extreme, unit) <= SECONDS_PER_DAY);
  if (type !== 'duration') return undefined;
  if (!typical) return 'seconds';
  return nearest([...units, 'days'], (unit) => Math.abs(log(Math.abs(toSeconds(extreme, unit) / typical))));
}

export function toSeconds(value: number, unit: TimeUnit): number {
  return value * SECONDS_PER_UNIT[unit];
}

export function dateFromNumber(value: number, unit: TimeUnit): DateTime | undefined {
  const seconds = Math.round(1000 * toSeconds(unit === 'excel' ? value - EXCEL_SERIAL_OF_1970 : value, unit)) / 1000;
  const days = Math.floor(seconds / SECONDS_PER_DAY);
  return Math.abs(days) < MAX_DAYS ? { days, seconds: seconds - days * SECONDS_PER_DAY, hasTime: true } : undefined;
}
