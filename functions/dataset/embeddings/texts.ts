import { type EncoderSpec, encodingSeconds, MAX_TEXT_LENGTH } from '../../encoders/encoder-spec';
import { PREFERRED_LANES } from '../../engine/dispatch';
import { encodeJson } from '../../engine/json';
import { type ChunkAttempt, SCRATCH_KEYS } from '../../engine/scratch-keys';
import { writePartitions } from '../../engine/shuffle/partitions';
import type { Store } from '../../engine/stores/store';
import type { TermSettings } from '../../features/feature-settings';
import { LIST_SEPARATOR, type Row } from '../../formats/rows';
import { indices } from '../../math/indices';
import { sum } from '../../math/statistics';
import type { FeatureColumns } from '../../table/column-choice';

/*
 * Encoding takes thousands of times as long as parsing, so a chunk is far too much for one task. The task that reads a
 * chunk stores its texts in parts of equal work, and each part is encoded by a task of its own.
 */

export interface EncodingPlan {
  readonly encoders: readonly EncoderSpec[];
  readonly secondsPerPart: number;
}

/** Long enough that loading the encoder is little of a lane's time, and short enough to lose little to a kill. */
export const MAX_PART_SECONDS = 10;
/** A small input has shorter parts, so that it too keeps its lanes evenly busy. */
const MIN_PART_SECONDS = 0.5;
/** Stands for a text's length before any has been read. */
const TYPICAL_TEXT_BYTES = 200;
const LONG_FIELD_LENGTH = 300;

/** Undefined if none of the term sets has an encoder. */
export function planEncoding(sets: readonly TermSettings[], inputBytes: number): EncodingPlan | undefined {
  const encoders = sets.flatMap(({ encoder }) => encoder ?? []);
  if (encoders.length === 0) return undefined;
  const seconds = secondsToEncode(encoders, inputBytes);
  return {
    encoders,
    secondsPerPart: Math.min(MAX_PART_SECONDS, Math.max(MIN_PART_SECONDS, seconds / PREFERRED_LANES)),
  };
}

/** An estimate, for input that has not been read. */
export function secondsToEncode(encoders: readonly EncoderSpec[], inputBytes: number): number {
  return (secondsFor(encoders, TYPICAL_TEXT_BYTES) * inputBytes) / TYPICAL_TEXT_BYTES;
}

export function partCount({ secondsPerPart }: EncodingPlan, seconds: number): number {
  return Math.ceil(seconds / secondsPerPart);
}

/** What an encoder reads of a row. How a file spaces its lines or composes its accents makes no difference. */
export function textOf(row: Row, { text }: FeatureColumns): string {
  const fields = text.map((field) => {
    const whole = row.text(field).replaceAll(LIST_SEPARATOR, ' ').replaceAll('\ufffd', '');
    return whole.replace(/\s+/g, ' ').trim().normalize();
  });
  // The end may be cut off, and a body must not push out a title.
  fields.sort((a, b) => Number(a.length > LONG_FIELD_LENGTH) - Number(b.length > LONG_FIELD_LENGTH));
  return fields.filter(Boolean).join(' ').slice(0, MAX_TEXT_LENGTH);
}

/** Stores a chunk's texts, in order, and returns about how many seconds they will take to encode. */
export async function writeTexts(
  scratch: Store,
  chunk: ChunkAttempt,
  plan: EncodingPlan,
  texts: readonly string[],
): Promise<number> {
  const times = texts.map((text) => secondsFor(plan.encoders, Buffer.byteLength(text)));
  const seconds = sum(times);
  const parts = indices(partCount(plan, seconds)).map((): string[] => []);
  for (let row = 0, elapsed = 0; row < texts.length; elapsed += times[row++])
    parts[Math.floor((parts.length * elapsed) / seconds)].push(texts[row]);
  await writePartitions(
    scratch,
    SCRATCH_KEYS.texts(chunk),
    parts.map((part) => [encodeJson(part)]),
  );
  return seconds;
}

function secondsFor(encoders: readonly EncoderSpec[], bytes: number): number {
  return sum(encoders.map((encoder) => encodingSeconds(encoder, bytes)));
}
