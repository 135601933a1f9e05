import { fieldText } from './nested-values';

/** The keys under which an object has its label, beside such things as a score or a reason. */
const LABEL_KEY = /^(labels?|choices|taxonomy|class|category|categories|intent|name)$/i;

/** The labels in a text that is a JSON object, or a list of objects. Undefined for any other text. */
export function labelsInJson(text: string): string[] | undefined {
  if (!/^(\[\s*)?\{\s*"/.test(text)) return undefined;
  try {
    return labelsIn(JSON.parse(text));
  } catch {
    return undefined;
  }
}

/** A list within a list is a path through a taxonomy. An object of booleans has the labels that are true. */
export function labelsIn(value: unknown): string[] {
  if (Array.isArray(value)) return value.flatMap((item) => (Array.isArray(item) ? item.join(' > ') : labelsIn(item)));
  if (typeof value !== 'object' || value === null) return [fieldText(value)];
  const entries = Object.entries(value);
  const named = entries.length === 1 ? entries[0] : entries.find(([key]) => LABEL_KEY.test(key));
  if (named) return labelsIn(named[1]);
  if (entries.every(([, flag]) => [true, false, 0, 1].includes(flag)))
    return entries.flatMap(([key, flag]) => (flag ? key : []));
  return [JSON.stringify(value)];
}
