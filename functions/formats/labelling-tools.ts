import { labelsIn, labelsInJson } from './json-labels';
import { fieldText } from './nested-values';

/** How a labelling tool lays out its export. Every pattern is for a column's name. */
export interface LabellingTool {
  readonly name: string;
  /** A table is this tool's if it has a column for each of these. */
  readonly signature: readonly RegExp[];
  /** Where the label may be, in order of preference. If it is in none of these, it is found as in any table. */
  readonly labels: readonly RegExp[];
  /** If the table has no such column, the text is its prose. */
  readonly text?: RegExp;
  /** The tool's own bookkeeping, which new rows do not have. */
  readonly metadata?: RegExp;
  /** A row counts if this column has this value, of those that it may have. Without this, every row that has a label counts. */
  readonly counts?: { readonly column: RegExp; readonly value: string; readonly among: readonly string[] };
  /** For a layout that is too plain to be recognised alone: what the tool puts between a row's labels. */
  readonly separator?: string;
  /** For values that lie inside lists: the keys to add to a JSON record, if the record is this tool's. */
  readonly extract?: (record: Json) => object | undefined;
}

// biome-ignore lint/suspicious/noExplicitAny: A user's record can have any shape.
type Json = Readonly<Record<string, any>>;

const PRODIGY = {
  name: 'Prodigy',
  text: /^text$/,
  signature: [/^answer$/, /^(_input_hash|_task_hash|_view_id|accept|label)$/],
  metadata: /^(_.*|answer|accept|label|options|score|priority|flagged|spans|tokens|versions|(meta|config)\..*)$/,
};

const ANSWER = { column: /^answer$/, among: ['accept', 'reject', 'ignore'] };

const DOCCANO = { name: 'doccano', labels: [/^(label|cats)$/], text: /^(text|data)$/ };

export const LABELLING_TOOLS: readonly LabellingTool[] = [
  {
    name: 'Label Studio',
    signature: [/^(task\.)?data\./, /^choices\./],
    labels: [/^choices\./],
    text: /^(task\.)?data\.text$/,
    metadata: /^(?!(task\.)?data\.)/,
    extract: labelStudioChoices,
  },
  // Its CSV and JSON-MIN exports.
  {
    name: 'Label Studio',
    signature: [/^annotation_id$/, /^annotator$/],
    labels: [],
    text: /^text$/,
    metadata: /^(id|annotation_id|annotator|created_at|updated_at|lead_time|agreement)$/,
    extract: labelStudioLists,
  },
  { ...PRODIGY, labels: [/^accept$/, /^label$/], counts: { ...ANSWER, value: 'accept' } },
  // When every task asks about the same label, the answer is the class.
  { ...PRODIGY, labels: [/^answer$/], counts: { ...ANSWER, value: 'accept|reject' } },
  // Comprehend's augmented manifests are these.
  {
    name: 'Ground Truth',
    signature: [/^source(-ref)?$/, /-metadata\.class-name$/],
    labels: [/-metadata\.class-name$/],
    text: /^source$/,
    metadata: /-metadata\.|^source-ref$/,
    extract: groundTruthClassNames,
  },
  {
    name: 'chat',
    signature: [/^chat\.prompt$/],
    labels: [/^labels?$/, /^chat\.reply$/],
    text: /^chat\./,
    metadata: /^(messages|conversations|contents|prompt|completion)$/,
    extract: chatTurns,
  },
  { ...DOCCANO, signature: [/^id$/, DOCCANO.text, ...DOCCANO.labels, /^Comments$/], metadata: /^Comments$/ },
  // In its early versions, a label was a number inside an annotation.
  {
    ...DOCCANO,
    signature: [/^annotation_approver$/, /^label$/],
    metadata: /^annotation/,
    extract: (record) =>
      record.annotation_approver !== undefined && record.annotations
        ? { label: [...new Set(labelsIn(objectsIn(record.annotations)))] }
        : undefined,
  },
  { ...DOCCANO, signature: [/^id$/, DOCCANO.text, ...DOCCANO.labels], separator: '#' },
];

/** Adds keys for the texts and labels that an export keeps inside lists. Any other record is returned as it is. */
export function withExtractedKeys(record: object): object {
  for (const { extract } of LABELLING_TOOLS) {
    const keys = extract?.(record);
    if (keys) return { ...record, ...keys };
  }
  return record;
}

function objectsIn(list: unknown): Json[] {
  return Array.isArray(list) ? list.filter((item) => typeof item === 'object' && item !== null) : [];
}

/** Each question's answer: that of the ground truth, or else the commonest, and of those the last. */
function labelStudioChoices(record: Json): object | undefined {
  if (!record.data && !record.task?.data) return undefined;
  // Cloud storage has a file for each annotation, with its task inside it.
  const submitted = objectsIn(record.task?.data ? [record] : (record.annotations ?? record.completions)).filter(
    (annotation) => !annotation.was_cancelled && !annotation.skipped,
  );
  const truths = submitted.filter((annotation) => annotation.ground_truth);
  const votes = new Map<string, string[]>();
  for (const { from_name: question, value } of (truths.length > 0 ? truths : submitted).flatMap(({ result }) =>
    objectsIn(result),
  )) {
    const chosen = value?.choices ?? value?.taxonomy ?? value?.rating ?? value?.number;
    // A choice that has a start is about a span of the text.
    if (chosen === undefined || value.start !== undefined) continue;
    votes.set(question, [...(votes.get(question) ?? []), fieldText(labelsIn(chosen).sort())]);
  }
  const commonest = (answers: readonly string[]): string => {
    const count = (answer: string): number => answers.filter((other) => other === answer).length;
    return answers.reduce((best, answer) => (count(answer) >= count(best) ? answer : best));
  };
  return votes.size > 0
    ? { choices: Object.fromEntries([...votes].map(([question, answers]) => [question, commonest(answers)])) }
    : undefined;
}

/** JSON-MIN has one choice as a string, and several inside an object. This gives both the same key. */
function labelStudioLists(record: Json): object | undefined {
  if (record.annotation_id === undefined) return undefined;
  const lists = Object.entries(record).flatMap(([key, value]) =>
    value?.choices || value?.[0]?.taxonomy ? [[key, labelsIn(value)]] : [],
  );
  return lists.length > 0 ? Object.fromEntries(lists) : undefined;
}

/** A job of several labels lists their codes, and names them in a map. This names them as a job of one label does. */
function groundTruthClassNames(record: Json): object | undefined {
  if (record.source === undefined) return undefined;
  const named = Object.keys(record).flatMap((job) => {
    const metadata = record[`${job}-metadata`];
    if (!Array.isArray(record[job]) || !metadata?.['class-map']) return [];
    const names = record[job].map((code) => metadata['class-map'][code] ?? code);
    return [[`${job}-metadata`, { ...metadata, 'class-name': names }]];
  });
  return named.length > 0 ? Object.fromEntries(named) : undefined;
}

/** The assistant's closing reply, and the turns before it, as OpenAI, Bedrock, Gemini, ShareGPT and TRL write them. */
function chatTurns(record: Json): object | undefined {
  const list =
    record.messages ??
    record.conversations ??
    record.contents ??
    (record.prompt?.[0]?.role && [record.prompt, record.completion].flat());
  if (list === undefined) return undefined;
  const turns = objectsIn(list)
    .map(({ role, from, content, value, parts }) => ({
      role: String(role ?? from).toLowerCase(),
      text: [content ?? value ?? parts]
        .flat()
        .map((part) => fieldText(typeof part === 'object' ? part?.text : part))
        .join(' '),
    }))
    .filter(({ role }) => role !== 'system' && role !== 'developer');
  if (!turns.some(({ role }) => role === 'user' || role === 'human')) return undefined;
  const reply = /^(assistant|gpt|model)$/.test(turns[turns.length - 1].role) ? turns.pop()?.text : undefined;
  return {
    chat: {
      prompt: turns.map(({ text }) => text).join('\n'),
      ...(reply !== undefined && { reply: labelsInJson(reply.trim()) ?? reply }),
    },
  };
}
