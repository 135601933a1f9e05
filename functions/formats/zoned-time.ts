import { clockText } from './clock-text';

const MS_PER_MINUTE = 60_000;
/** A zone that is an offset, or the end of a formatted time. The 5 of `Etc/GMT+5` is neither. */
const OFFSET = /(?:^|(?=.\d\d:\d\d))([-+])(\d\d?):?(\d\d)?(?!\d)/;

const formatters = new Map<string, Intl.DateTimeFormat | undefined>();

/** Minutes east of UTC at an instant, in a zone such as `Europe/Paris` or `-05:00`. An unknown zone counts as UTC. */
export function offsetAt(timeZone: string, instantMs: number): number {
  const [, sign, hours = 0, minutes = 0] =
    OFFSET.exec(timeZone) ?? OFFSET.exec(formatterFor(timeZone)?.format(instantMs) ?? '') ?? [];
  return (sign === '-' ? -1 : 1) * (60 * Number(hours) + Number(minutes));
}

/** ISO 8601 on a zone's own clock, with its offset. */
export function zonedText(instant: Date, timeZone: string): string {
  if (Number.isNaN(instant.getTime())) return '';
  const offset = offsetAt(timeZone, instant.getTime());
  const wallClock = new Date(instant.getTime() + offset * MS_PER_MINUTE).toJSON() ?? '';
  return wallClock.replace('Z', `${offset < 0 ? '' : '+'}${clockText(60 * offset).slice(0, -3)}`);
}

function formatterFor(timeZone: string): Intl.DateTimeFormat | undefined {
  if (!formatters.has(timeZone)) {
    try {
      formatters.set(timeZone, new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' }));
    } catch {
      formatters.set(timeZone, undefined);
    }
  }
  return formatters.get(timeZone);
}
