import { sum } from '../../functions/math/statistics';
import { InputError } from '../../functions/messages/errors';

const UNIT_SECONDS: Readonly<Record<string, number>> = { s: 1, m: 60, h: 3600, d: 86_400 };
const PART = /(\d+(?:\.\d+)?) *(s(?:ec(?:ond)?s?)?|m(?:in(?:ute)?s?)?|h(?:(?:ou)?rs?)?|d(?:ays?)?) */g;

/** In seconds. A bare number is refused, since it could as well be minutes. */
export function parseDuration(text: string, flag: string): number {
  const seconds = sum(Array.from(text.matchAll(PART), ([, amount, unit]) => Number(amount) * UNIT_SECONDS[unit[0]]));
  if (seconds > 0 && text.replace(PART, '') === '') return seconds;
  throw new InputError(`${flag} takes a time above zero with its unit, such as 90s, 5m or 1h30m; not "${text}".`);
}
