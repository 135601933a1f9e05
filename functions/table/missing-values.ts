import { quoteList } from '../messages/phrases';
import { normaliseLabel } from './labels';

// `mayBeMarker` in sql/tasks/staging/assembly/words.ts lists how a marker can start, so a new one may need adding there.
// The patterns must also be valid in DuckDB's RE2.

/** What databases, R, pandas, SAS and people write where there is no value. */
const MARKER = /^(|na|n\/a|nan|nat|null|\(null\)|none|<na>|\\n|\?|-+|\.|0000-00-00( 00:00:00)?)$/i;

/** Spreadsheets' errors, in English and in the commoner translations, and a cell that was too narrow for its value. */
const SPREADSHEET_ERROR = new RegExp(
  '^#(n/a( n/a)?|n/d|n/b|nv|н/д|getting_data|#{3,}|[¡¿]?(name|nom|nome|nombre|naam|имя)\\?|' +
    '¡?(div/0|value|ref|num|null|spill|calc|error|field|blocked|busy|connect|unknown|wert|bezug|zahl|valeur|nombre|' +
    'nul|nulo|valor|núm|valore|rif|deel/0|waarde|verw|getal|дел/0|знач|ссылка|число)!)$',
  'i',
);

/** What the whole of a trimmed cell matches, in any case, if it is missing. */
export const MISSING_PATTERN = [MARKER, SPREADSHEET_ERROR].map(({ source }) => source.slice(1, -1)).join('|');

/** Whether a cell of a column of numbers, dates or durations is blank or holds a marker such as NA, null or #N/A. */
export function isMissing(text: string): boolean {
  const trimmed = text.trim();
  return MARKER.test(trimmed) || (trimmed[0] === '#' && SPREADSHEET_ERROR.test(trimmed));
}

/** The same for a column of words, where NA, Nat and None may be real values. */
export function isMissingCategory(text: string): boolean {
  return isMissing(text) && !/^(na|nat|none)$/i.test(text.trim());
}

/** The labels that may stand for a missing one. Any of them could be a real class, so they only get a warning. */
export function labelsThatLookMissing(labels: readonly string[]): string[] {
  const normalised = labels.map(normaliseLabel);
  const isNumber = (label: string): boolean => Number.isFinite(Number(label));
  return labels.filter((label, index) => {
    if (!isMissing(label) && !/^(-(1|9+)|-?inf)$/.test(normalised[index])) return false;
    const others = labels.filter((other) => other !== label && !isMissing(other));
    if (/^-(1|9+)$/.test(normalised[index])) return others.length > 1 && !others.some(isNumber);
    // Python writes None with a capital, so it stands out only among labels that have none.
    if (normalised[index] === 'none') return label === 'None' && others.length > 1 && !others.some(isCapitalisedWord);
    if (/^(-+|\.)$/.test(normalised[index]))
      return others.length > 1 && others.every((other) => /[\p{L}\p{N}]/u.test(other));
    return true;
  });
}

function isCapitalisedWord(label: string): boolean {
  return /^\p{Lu}\p{Ll}/u.test(label) && !/^(True|False)$/.test(label);
}

export function missingLabelWarnings(labels: readonly string[], isMultiLabel = false): string[] {
  if (labels.length === 0) return [];
  return [
    `${quoteList(labels, 5)} was taken as a label. If it stands for a missing one, drop ${isMultiLabel ? 'it' : 'its rows'} with --label-map='${labels[0]}='.`,
  ];
}
