import type { DateOrder } from '../formats/column-profile';
import { ZONE_PATTERN, zoneOffset } from './time-zones';

/** A date and time as they were written, on the clock of their own time zone. */
export interface DateTime {
  /** Whole days since 1 January 1970. */
  readonly days: number;
  /** Seconds since midnight. */
  readonly seconds: number;
  readonly hasTime: boolean;
  /** Minutes east of UTC, if a zone was given. */
  readonly offsetMinutes?: number;
}

export const SECONDS_PER_DAY = 86_400;
export const MS_PER_DAY = 1000 * SECONDS_PER_DAY;

/** 1 January 1970 was a Thursday. */
const WEEKDAY_OF_EPOCH = 3;
const MAX_DATE_LENGTH = 80;
/** A two-digit year below this is in the 2000s. */
const CENTURY_PIVOT = 50;

const ISO_DATE = /^(\d{4})-(\d\d)-(\d\d)(?:[T ](\d\d):(\d\d):(\d\d(?:\.\d+)?)(Z)?)?$/;
/** YYYYMMDD, perhaps with a time. pandas appends ".0" to it in a column that has missing values. */
const COMPACT_DATE = /^(\d{8})(?:[T _]?(\d\d)(\d\d)(\d\d(?:\.\d+)?)?(?:([-+]\d\d:?\d\d)|(Z))?)?(?:\.0)?$/;
const MERIDIEM = String.raw`\s*([AaPp])\.? ?[Mm]\b\.?`;
/** Its groups are the hour, minute, second, A or P, and those of ZONE_PATTERN. Oracle writes dots for the colons. */
const CLOCK = String.raw`(\d\d?)(?:(?::|\.(?=\d\d\.\d\d))(\d\d)(?:[:.](\d\d(?:[.,:]\d+)?))?|(?=${MERIDIEM.replace('(', '(?:')}))(?:${MERIDIEM})?${ZONE_PATTERN}`;
const TIME_ALONE = new RegExp(`^${CLOCK}$`);
/** A time after a date, or before only its year, as in `Mon Apr 06 22:19:45 PDT 2009`. */
const TIME_IN_DATE = new RegExp(String.raw`(?:[\s,]+(?:at |um |à |- )?|(?<=\d)[T_]|(?<=\d{4}):)${CLOCK}(?=$| \d{4}$)`);
/** A time before a date, as in `3:04 PM, June 5, 2024`. */
const TIME_FIRST = new RegExp(String.raw`^(?=\d\d?:)${CLOCK}[\s,]+(?:on |- )?`);
const NUMERIC_DATE = /^(\d{1,4})([-/.]) ?(\d\d?)\2 ?(\d{1,4})\.?$/;
const YEAR_AND_MONTH = /^(?:((?:19|20)\d\d)[-/](\d\d)|(\d\d?)\/((?:19|20)\d\d))$/;
const EAST_ASIAN_DATE = /^(\d{4})[年년] ?(\d\d?)[月월] ?(\d\d?)[日일]$/;
const WEEKDAY =
  /^((mon|tue|wed|thu|fri|sat|sun)(|s|r|rs|day|sday|nesday|rsday|urday)|[a-z]+tag|mittwoch|[a-z]{3,6}di|dimanche|mo|di|mi|do|fr|sa|so|lunes|martes|miércoles|jueves|viernes|sábado|domingo)\b[.,]*\s+/i;

/** Rarer ways to write a time after a date, and the replacements that give a common one. */
const RESPELLINGS: readonly (readonly [pattern: RegExp, replacement: string])[] = [
  // Exif: 2024:06:05 14:11:12
  [/^(\d{4}):(\d\d):(\d\d) /, '$1-$2-$3 '],
  // Db2: 2024-06-05-14.11.12.000000
  [/^(\d{4}-\d\d-\d\d)-(?=\d\d[.:]\d\d[.:]\d\d)/, '$1 '],
  // German: 05.06.2024 14:11 Uhr
  [/ Uhr$/, ''],
  // French: 05/06/2024 14h11
  [/( \d\d?)h(\d\d)$/, '$1:$2'],
  // Nordic: 5.6.2024 klo 14.11
  [/(\d{4}),? (?:klo |kl\.? )?(\d\d?)[.:](\d\d)$/, '$1 $2:$3'],
  // East Asian: 2024年6月5日 14時11分12秒
  [/([日일]) ?(\d\d?)[時时시] ?(\d\d)[分분]/, '$1 $2:$3'],
  [/ ?(\d\d)[秒초]$/, ':$1'],
];

/** In English, German, French, Spanish, Italian, Portuguese and Dutch. A month is known by any prefix of three letters. */
const MONTH_NAMES = [
  'january januar jänner janvier enero gennaio janeiro januari',
  'february februar février fevrier febrero febbraio fevereiro februari',
  'march märz mrz mars marzo março maart mrt',
  'april avril abril aprile',
  'may mai mayo maggio maio mei',
  'june juni juin junio giugno junho',
  'july juli juillet julio luglio julho',
  'august août aout agosto augustus',
  'september septembre septiembre settembre setembro',
  'october oktober octobre octubre ottobre outubro',
  'november novembre noviembre novembro',
  'december dezember décembre diciembre dicembre dezembro',
];
const MONTHS = new Map(
  MONTH_NAMES.flatMap((names, index) =>
    names
      .split(' ')
      .flatMap((name) => [...name.slice(2)].map((_, extra) => [name.slice(0, 3 + extra), index + 1] as const)),
  ),
);

/**
 * Parses a date, with or without a time. `order` is needed only if the text is all digits and does not start with a
 * four-digit year. Returns undefined for anything else, and for a day or a time that does not exist.
 */
export function parseDateTime(text: string, order?: DateOrder): DateTime | undefined {
  const iso = ISO_DATE.exec(text);
  if (iso)
    return withTime(
      daysOf(+iso[1], +iso[2], +iso[3]),
      iso[4] ? [iso[4], iso[5], iso[6], undefined, undefined, iso[7]] : undefined,
    );
  if (text.length > MAX_DATE_LENGTH || !/\d\d/.test(text)) return undefined;
  // A web server's log has its times in brackets.
  const normalised = text
    .normalize('NFKC')
    .trim()
    .replace(/^\[(.*:.*)\]$/, '$1');
  const parsed = parseNormalised(normalised, order);
  if (parsed) return parsed;
  const respelt = RESPELLINGS.reduce(
    (result, [pattern, replacement]) => result.replace(pattern, replacement),
    normalised,
  );
  return respelt === normalised ? undefined : parseNormalised(respelt, order);
}

function parseNormalised(normalised: string, order?: DateOrder): DateTime | undefined {
  const compact = COMPACT_DATE.exec(normalised);
  if (compact) {
    const [, digits, hour, minute, second, offset, zone] = compact;
    return withTime(compactDays(digits, order), hour ? [hour, minute, second, undefined, offset, zone] : undefined);
  }
  const time = TIME_FIRST.exec(normalised) ?? TIME_IN_DATE.exec(normalised);
  const date = time ? normalised.slice(0, time.index) + normalised.slice(time.index + time[0].length) : normalised;
  return withTime(parseDay(date.replace(WEEKDAY, ''), order), time?.slice(1));
}

/** Seconds since midnight, or NaN if the text is not a time of day alone. */
export function parseTimeOfDay(text: string): number {
  const groups = text.length > MAX_DATE_LENGTH ? null : TIME_ALONE.exec(text.normalize('NFKC').trim());
  // Without a colon or AM and PM, 10.11.12 is more likely a date or a version.
  return groups && (text.includes(':') || groups[4]) ? clockSeconds(groups.slice(1)) : Number.NaN;
}

/** Days since 1970 in UTC, with the time as their fraction. */
export function toEpochDays({ days, seconds, offsetMinutes = 0 }: DateTime): number {
  return (days * SECONDS_PER_DAY + seconds - 60 * offsetMinutes) / SECONDS_PER_DAY;
}

type ClockGroups = readonly (string | undefined)[];

function withTime(days: number, clock?: ClockGroups): DateTime | undefined {
  const seconds = clock ? clockSeconds(clock) : 0;
  if (Number.isNaN(days + seconds)) return undefined;
  const offsetMinutes = clock && zoneOffset(clock[4], clock[5], days * MS_PER_DAY + 1000 * seconds);
  return { days, seconds, hasTime: clock !== undefined, offsetMinutes };
}

function clockSeconds([hourText, minuteText = '0', secondText = '0', meridiem]: ClockGroups): number {
  let hour = Number(hourText);
  const minute = Number(minuteText);
  const second = Number(secondText.replace(/[,:]/, '.'));
  if (hour > (meridiem ? 12 : 23) || minute > 59 || second >= 61) return Number.NaN;
  if (meridiem) hour = (hour % 12) + (meridiem.toLowerCase() === 'p' ? 12 : 0);
  return 3600 * hour + 60 * minute + second;
}

function parseDay(text: string, order?: DateOrder): number {
  const numeric = NUMERIC_DATE.exec(text);
  if (numeric) return daysInOrder([numeric[1], numeric[3], numeric[4]], numeric[1].length === 4 ? 'ymd' : order);
  const month = YEAR_AND_MONTH.exec(text);
  if (month) return daysOf(Number(month[1] ?? month[4]), Number(month[2] ?? month[3]), 1);
  const eastAsian = EAST_ASIAN_DATE.exec(text);
  return eastAsian ? daysInOrder(eastAsian.slice(1), 'ymd') : parseNamedMonth(text, order);
}

function parseNamedMonth(text: string, order?: DateOrder): number {
  const plain = text.toLowerCase().replace(/(?<=\d)(st|nd|rd|th|er)\b|\b(the|of|de)\b/g, ' ');
  const words = plain.match(/[a-zà-ÿ]+/g) ?? [];
  const month = words.length === 1 ? MONTHS.get(words[0]) : undefined;
  if (month === undefined || /[^a-zà-ÿ\d\s,./'-]/.test(plain)) return Number.NaN;
  const [first, second, ...surplus] = plain.match(/\d+/g) ?? [];
  if (first === undefined || surplus.length > 0) return Number.NaN;
  if (second === undefined) return /^(19|20)\d\d$/.test(first) ? daysOf(Number(first), month, 1) : Number.NaN;
  return daysInOrder([first, String(month), second], first.length === 4 || order === 'ymd' ? 'ymd' : 'dmy');
}

/** Eight digits are a date only with a recent year, since they are more often a number. */
function compactDays(digits: string, order: DateOrder = 'ymd'): number {
  const yearFirst = /^((?:19|20)\d\d)(\d\d)(\d\d)$/.exec(digits);
  const days = yearFirst ? daysInOrder(yearFirst.slice(1), 'ymd') : Number.NaN;
  const yearLast = order !== 'ymd' && /^(\d\d)(\d\d)((?:19|20)\d\d)$/.exec(digits);
  return yearLast && Number.isNaN(days) ? daysInOrder(yearLast.slice(1), order) : days;
}

function daysInOrder(parts: readonly string[], order?: DateOrder): number {
  if (order === undefined) return Number.NaN;
  const [year, month, day] = [...'ymd'].map((letter) => parts[order.indexOf(letter)]);
  if ((year.length !== 2 && year.length !== 4) || day.length > 2) return Number.NaN;
  return daysOf(fullYear(year), Number(month), Number(day));
}

export function fullYear(year: string): number {
  return Number(year) + (year.length === 4 ? 0 : Number(year) < CENTURY_PIVOT ? 2000 : 1900);
}

/** From 1, for a name in lower case. */
export function monthNamed(name: string): number | undefined {
  return MONTHS.get(name);
}

/** Monday is 0. */
export function weekdayOf(days: number): number {
  return (((days + WEEKDAY_OF_EPOCH) % 7) + 7) % 7;
}

/** Days since 1970, or NaN if there is no such day. */
export function daysOf(year: number, month: number, day: number): number {
  const date = new Date(0);
  // Unlike Date.UTC, this does not take a year under 100 to be in the 1900s.
  const days = date.setUTCFullYear(year, month - 1, day) / MS_PER_DAY;
  return date.getUTCMonth() === month - 1 && date.getUTCDate() === day ? days : Number.NaN;
}
