/**
 * A few malformed rows here and there change no result. Those that hold much of a class, much of a file or a long stretch
 * of one leave a different data set behind, however few they are of the whole.
 */

import type { SelectedBody } from '../formats/readers';
import type { RejectReason } from '../formats/rows';
import { groupBy } from '../math/grouping';
import { sum } from '../math/statistics';
import { normaliseLabel } from './labels';

export type BodyWithLabel = SelectedBody & { readonly roles?: { readonly label?: number } };

export interface MalformedRow {
  readonly body: BodyWithLabel;
  readonly file: string;
  readonly position: number;
  readonly reason: RejectReason;
  readonly record: string;
}

interface Stretch {
  readonly file: string;
  readonly unit: string;
  readonly first: number;
  last: number;
}

/** What one chunk's malformed rows have in common. */
export interface MalformedPatterns {
  /** Rows by the values that their label could be, with the place of the first. */
  readonly labels: readonly { readonly candidates: string[]; readonly rows: number; readonly where: string }[];
  /** The runs of consecutive rows that are long, or that may go on in another chunk. */
  readonly stretches: readonly Stretch[];
}

/** A class or a file may lose this many times the share that is allowed of the whole, and a stretch be this many times less. */
export const CONCENTRATION = 5;
const MIN_ROWS_OF_NEW_CLASS = 3;
const MIN_ROWS_OF_PART = 5;
/** Fewer could be the lines of one text that lacks its quotes. */
const MIN_STRETCH = 20;
const MAX_CANDIDATE_LENGTH = 60;
const MAX_LISTED = 200;

export function findPatterns(rows: readonly MalformedRow[]): MalformedPatterns {
  const stretches: Stretch[] = [];
  for (const { file, position, body } of rows)
    extend(stretches, { file, unit: body.unit, first: position, last: position });
  const labels = [...groupBy(rows, (row) => JSON.stringify(labelCandidates(row)))]
    .map(([key, same]) => {
      const [{ file, body, position }] = same;
      return { candidates: JSON.parse(key), rows: same.length, where: `${file}, ${body.unit} ${position}` };
    })
    .sort((a, b) => b.rows - a.rows);
  const isKept = (stretch: Stretch, index: number): boolean =>
    index === 0 || index === stretches.length - 1 || lengthOf(stretch) >= MIN_STRETCH;
  return { labels: labels.slice(0, MAX_LISTED), stretches: stretches.filter(isKept).slice(0, MAX_LISTED) };
}

function extend(stretches: Stretch[], next: Stretch): void {
  const previous = stretches.at(-1);
  if (previous?.file === next.file && previous.last + 1 === next.first) previous.last = next.last;
  else stretches.push({ ...next });
}

function lengthOf({ first, last }: Stretch): number {
  return last - first + 1;
}

/** Whatever is wrong with a delimited row is before its label or after it, so that is in place from one end. */
function labelCandidates({ body, file, reason, record }: MalformedRow): string[] {
  const label = body.roles?.label;
  if (label === undefined || reason === 'several labels') return [];
  let values: (string | undefined)[] = [];
  if (label >= body.width) values = [body.constants?.[label - body.width]];
  else if (body.format === 'documents' && body.names[label] === 'folder') values = [file.split(/[\\/]/).at(-2)];
  else if (body.format === 'json') {
    const afterKey = record.split(`"${body.paths[label].at(-1)}"`)[1];
    values = [/^\s*:\s*("[^"]*"|[\w.-]+)\s*[,}]/.exec(afterKey ?? '')?.[1]];
  } else if (body.format === 'delimited') {
    const cells = record.split(body.delimiter);
    const fromEnd = label > 0 ? cells.at(label - body.width) : undefined;
    // A short row may have lost a label that comes last, or be a line of a text that lacks its quotes.
    const isProse = cells.length < 2 || cells.some((cell) => /^( |$)/.test(cell));
    if (reason !== 'too few fields' || !(isProse || label === body.width - 1)) values = [cells[label], fromEnd];
  }
  const candidates = values.map((value = '') => normaliseLabel(value.replace(/^\s*"|"\s*$/g, '')));
  return [...new Set(candidates)].filter((value) => value !== '' && value.length <= MAX_CANDIDATE_LENGTH);
}

/** `classRows` are the accepted rows of each normalised label. `classOf` maps a label, or gives '' if the job drops it. */
export function describeLostClass(
  patterns: readonly MalformedPatterns[],
  classRows: ReadonlyMap<string, number>,
  classOf: (label: string, chunk: number) => string,
  maxShare: number,
): string | undefined {
  const classes = [...classRows.keys()];
  const maxWords = Math.max(...classes.map((label) => label.split(' ').length));
  const isNumeral = (label: string): boolean => !Number.isNaN(Number(label));
  const couldBeClass = (value: string): boolean =>
    value.split(' ').length <= maxWords + 1 && classes.some((label) => isNumeral(label) === isNumeral(value));
  const losses = patterns.flatMap(({ labels }, chunk) =>
    labels.flatMap(({ candidates: rawLabels, ...loss }) => {
      const candidates = rawLabels.map((rawLabel) => classOf(rawLabel, chunk));
      if (candidates.includes('')) return [];
      const known = candidates.filter((value) => classRows.has(value));
      return (known.length > 0 ? known.slice(-1) : candidates.filter(couldBeClass)).map((label) => ({
        ...loss,
        label,
      }));
    }),
  );
  const [worst] = [...groupBy(losses, ({ label }) => label)]
    .map(([label, parts]) => ({
      ...parts[0],
      lost: sum(parts.map(({ rows }) => rows)),
      kept: classRows.get(label) ?? 0,
    }))
    .filter(({ lost, kept }) => lost >= (kept === 0 ? MIN_ROWS_OF_NEW_CLASS : MIN_ROWS_OF_PART))
    .filter(({ lost, kept }) => lost > CONCENTRATION * maxShare * (lost + kept))
    .sort((a, b) => b.lost - a.lost);
  if (worst === undefined) return undefined;
  const { label, lost, kept, where } = worst;
  return `${kept === 0 ? 'all' : `${lost} of the`} ${lost + kept} rows labelled "${label}", such as ${where}`;
}

export function describeLostFile(
  pieces: readonly { readonly file: string; readonly records: number; readonly malformed?: number }[],
  maxShare: number,
): string | undefined {
  for (const [file, parts] of groupBy(pieces, (piece) => piece.file)) {
    const lost = sum(parts.map(({ malformed = 0 }) => malformed));
    const records = sum(parts.map((part) => part.records));
    if (lost >= MIN_ROWS_OF_PART && lost > CONCENTRATION * maxShare * records)
      return `${lost} of the ${records} rows of ${file}`;
  }
  return undefined;
}

export function describeLostStretch(patterns: readonly MalformedPatterns[], maxRows: number): string | undefined {
  const stretches: Stretch[] = [];
  for (const stretch of patterns.flatMap((chunk) => chunk.stretches)) extend(stretches, stretch);
  const long = stretches.find((stretch) => lengthOf(stretch) >= Math.max(MIN_STRETCH, maxRows / CONCENTRATION));
  return long && `every ${long.unit} of ${long.file} from ${long.first} to ${long.last}`;
}
