import { SECONDS_PER_DAY } from './dates';

const MAX_DURATION_LENGTH = 64;
const SECONDS_PER_YEAR = 365.25 * SECONDS_PER_DAY;

const UNITS: readonly (readonly [name: RegExp, seconds: number])[] = [
  [/^(y|yrs?|years?)$/, SECONDS_PER_YEAR],
  [/^(mos?|mons?|months?)$/, SECONDS_PER_YEAR / 12],
  [/^(w|wks?|weeks?)$/, 7 * SECONDS_PER_DAY],
  [/^(d|days?)$/, SECONDS_PER_DAY],
  [/^(h|hrs?|hours?)$/, 3600],
  [/^(m|mins?|minutes?)$/, 60],
  [/^(s|secs?|seconds?)$/, 1],
  [/^(ms|milliseconds?)$/, 0.001],
];

const AMOUNT = String.raw`\d+(?:[.,]\d+)?`;
const ISO_DURATION = new RegExp(`^p(?=.*\\d)((?:${AMOUNT}[ymwd])*)(?:t((?:${AMOUNT}[hms])+))?$`);
const AMOUNT_WITH_UNIT = new RegExp(`(${AMOUNT}) ?([a-z]+)(?:,? and |,? ?)`, 'y');
/** .NET puts the days before a dot. */
const CLOCK = /^\+?(?:(\d+)\.)?(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?$/;
const MINUTES_AND_SECONDS = /^(\d+):([0-5]\d[.,]\d+)$/;

/**
 * Returns seconds, or NaN if the text is not a duration. Reads `24:30:00`, `1h 30m`, `1h30`, `90 minutes`, ISO 8601's `PT1H30M`,
 * and the `2 days 03:04:05` of pandas, Python and PostgreSQL.
 */
export function parseDuration(text: string): number {
  if (text.length > MAX_DURATION_LENGTH) return Number.NaN;
  const signed = text.trim().toLowerCase();
  const sign = signed.startsWith('-') ? -1 : 1;
  let unsigned = signed.slice(Number(sign < 0));
  // Alone, "5m" is as likely to be metres or millions, and "1990s" is a decade.
  if (!/\d/.test(unsigned) || /^([\d.,]+ ?m|(19|20)\d0s)$/.test(unsigned)) return Number.NaN;
  unsigned = unsigned.replace(/^(\d+h[0-5]\d)$/, '$1m');
  const iso = ISO_DURATION.exec(unsigned);
  if (iso) unsigned = iso[1].replace('m', 'mo') + (iso[2] ?? '');
  let seconds = 0;
  let end = 0;
  AMOUNT_WITH_UNIT.lastIndex = 0;
  for (let match = AMOUNT_WITH_UNIT.exec(unsigned); match; match = AMOUNT_WITH_UNIT.exec(unsigned)) {
    const [, amount, unit] = match;
    seconds += toNumber(amount) * (UNITS.find(([name]) => name.test(unit))?.[1] ?? Number.NaN);
    end = AMOUNT_WITH_UNIT.lastIndex;
  }
  if (end === unsigned.length) return sign * seconds;
  const clock = clockSeconds(unsigned.slice(end));
  // In "-1 days +23:00:00" the sign is that of the days alone.
  return end === 0 ? sign * clock : sign * seconds + clock;
}

/** The same in a column that is known to hold durations, where `5m` is minutes and `0` needs no unit. */
export function parseKnownDuration(text: string): number {
  return text === '0' ? 0 : parseDuration(text.replace(/^(-?[\d.,]+ ?)m$/, '$1min'));
}

function clockSeconds(text: string): number {
  const short = MINUTES_AND_SECONDS.exec(text);
  if (short) return 60 * Number(short[1]) + toNumber(short[2]);
  const [, days = 0, hours, minutes, seconds = '0'] = CLOCK.exec(text) ?? [];
  return Number(days) * SECONDS_PER_DAY + 3600 * Number(hours) + 60 * Number(minutes) + toNumber(seconds);
}

function toNumber(amount: string): number {
  return Number(amount.replace(',', '.'));
}
