/** The canonical form for comparing column names, which ignores case and differences in spaces and underscores. */
export function normaliseName(name: string): string {
  return name
    .normalize('NFKC')
    .trim()
    .toLowerCase()
    .replace(/[\s_]+/g, ' ');
}

/** A name as lower-case words, whether it was written in camel case or with any separator. */
export function nameAsWords(name = ''): string {
  return normaliseName(name.replace(/(?<=[a-z])(?=[A-Z\d])|[_.:-]/g, ' '));
}

/** The conventional column names for each role. A name in the first group outranks any in the second. */
export const CONVENTIONAL_NAMES = {
  label: [['label'], ['labels', 'class', 'target', 'category', 'sentiment', 'polarity', 'topic', 'intent']],
  text: [['text'], ['message', 'body', 'content', 'review', 'tweet', 'comment', 'sentence', 'document']],
};

/** Whether the job mentions the name, or it is a conventional one. */
export function isKnownName(name: string, requestedNames: readonly string[]): boolean {
  return [...Object.values(CONVENTIONAL_NAMES).flat(2), ...requestedNames.map(normaliseName)].includes(
    normaliseName(name),
  );
}
