import { offsetAt } from '../formats/zoned-time';

/** Hours east of UTC. An abbreviation with several meanings, such as CST, BST or IST, has its commonest. */
const OFFSET_HOURS: Readonly<Record<string, number>> = {
  ...{
    Z: 0,
    UT: 0,
    UTC: 0,
    GMT: 0,
    WET: 0,
    WEST: 1,
    BST: 1,
    CET: 1,
    MEZ: 1,
    CEST: 2,
    MESZ: 2,
    EET: 2,
    EEST: 3,
    MSK: 3,
  },
  ...{ EST: -5, EDT: -4, CST: -6, CDT: -5, MST: -7, MDT: -6, PST: -8, PDT: -7, AKST: -9, AKDT: -8, HST: -10 },
  ...{ AST: -4, ADT: -3, NST: -3.5, NDT: -2.5, BRT: -3, ART: -3, WAT: 1, CAT: 2, SAST: 2, EAT: 3, PKT: 5, IST: 5.5 },
  ...{ WIB: 7, SGT: 8, HKT: 8, AWST: 8, JST: 9, KST: 9, ACST: 9.5, ACDT: 10.5, AEST: 10, AEDT: 11, NZST: 12, NZDT: 13 },
};

/** A numeric offset, a name, or both, as in `+02:00`, `PDT`, `Europe/Paris` and `GMT+0200 (CEST)`. */
export const ZONE_PATTERN =
  String.raw`(?:\s*(?:UTC|GMT)?([-+]\d\d?(?::?\d\d)?)(?!\d)|Z(?=\[))?` +
  String.raw`(?:\s*\[?([A-Z][a-z]+/[\w/+-]+|(?:Z|UTC?|[A-Z]{1,4}T|MES?Z|MSK|WIB)\b)\]?|\s*\([\w ]+\))?`;

/** Minutes east of UTC at a wall-clock time, from the groups of ZONE_PATTERN. An unknown name counts as UTC. */
export function zoneOffset(
  offset: string | undefined,
  name: string | undefined,
  wallClockMs: number,
): number | undefined {
  if (offset !== undefined) return offsetAt(offset, wallClockMs);
  if (name === undefined) return undefined;
  if (!name.includes('/')) return 60 * (OFFSET_HOURS[name] ?? 0);
  // The first look-up is off by the offset itself, which matters only near a change to or from summer time.
  return offsetAt(name, wallClockMs - 60_000 * offsetAt(name, wallClockMs));
}
