import { normaliseName } from '../formats/column-names';
import type { ColumnProfile, ValueKind } from '../formats/column-profile';

const NAME_WORD = "(?:[A-Z][A-Za-z'’.-]*|van|von|der|den|de|da|del|di|la|le|bin|al)";
const CAPITALISED_WORDS = new RegExp(`^${NAME_WORD}(?:,? ${NAME_WORD}){1,4}$`);
const HONORIFIC =
  /^(?:[A-Za-z' -]{2,30}, )?(?:Mrs?|Ms|Miss|Master|Dr|Prof|Rev|Herr|Frau|Mme|Sra?)\.? \(?[A-Z][^!?]{0,60}$/;
const PERSON_HEADER =
  /^((full|first|last|given|family|sur|customer|client|patient|employee|student|passenger|user|author|contact|member|person|player|applicant|owner|driver|reviewer) ?)?name$|^(customer|patient|employee|student|passenger|author|person|reviewer|nom|nombre|nome|naam)$/;

/** Common enough, over several languages, that a fair share of any list of people has one. */
const GIVEN_NAMES = new Set(
  (
    'ahmed alex ali alice amanda amy ana andrea andrew anna anne anthony antonio barbara ben bob brian carlos carol ' +
    'charles chris christopher daniel david elena elizabeth emily emma eric eva fatima frank george hannah hans helen ' +
    'ivan jack james jan jane jason jean jennifer jessica john jose josé joseph joshua juan julia karen kevin laura ' +
    'linda lisa luis marco maria marie mark martin mary matthew michael michelle mohamed mohammed muhammad nancy olivia ' +
    'omar patricia paul peter pierre priya raj richard robert sara sarah sofia sophie steven susan thomas tom wei william'
  ).split(' '),
);

export function nameKinds(value: string): ValueKind[] {
  if (value.length > 90) return [];
  // The patterns are ASCII, because Unicode's classes of letters are slow to compile.
  const shape = value.replace(/[\u00c0-\u1fff]/g, (letter) => (letter === letter.toLowerCase() ? 'x' : 'X'));
  if (HONORIFIC.test(shape)) return ['capitalised', 'personName'];
  if (!CAPITALISED_WORDS.test(shape)) return [];
  const words = value.toLowerCase().split(/,? /);
  return words.some((word) => GIVEN_NAMES.has(word)) ? ['capitalised', 'personName'] : ['capitalised'];
}

/** Whether the column holds people's names, which identify a row much as an id does. */
export function holdsPersonNames({
  name = '',
  values,
  kinds: { capitalised = 0, personName = 0 },
}: ColumnProfile): boolean {
  return capitalised > 0.7 * values && (personName >= 0.2 * values || PERSON_HEADER.test(normaliseName(name)));
}
