import pMap from 'p-map';
import { ENGLISH_ENCODER, encoderForLanguage } from '../../encoders/built-in';
import type { EncoderSpec } from '../../encoders/encoder-spec';
import { encoderLibrary } from '../../encoders/library';
import { type Operation, type Stages, stage } from '../../engine/stage';
import { PARALLEL_REQUESTS } from '../../engine/stores/store';
import type { Chunk, Piece } from '../../formats/chunks';
import { readPiece } from '../../formats/readers';
import { rowsOnly } from '../../formats/rows';
import { sampleRanges } from '../../formats/sample-ranges';
import { InputError } from '../../messages/errors';
import type { LabelledBody, RoleAssignment } from '../../table/roles';
import { textOf } from './texts';

/** In place of a name: the built-in encoder for the language of the texts. */
const BUILT_IN = '*';

interface EncodingJob {
  readonly encoder?: string;
  readonly preset?: string;
  readonly features?: { readonly encoder?: string | null };
}

/** The encoder that a job asks for, by name or by its preset. */
export function jobEncoder(job: EncodingJob, hasText: boolean): string | undefined {
  return job.encoder ?? (job.preset === 'best' && hasText ? (job.features?.encoder ?? BUILT_IN) : undefined);
}

/** Says what the preset chose, for a job that names no encoder. */
export function encoderNotes(job: EncodingJob, encoder?: EncoderSpec): string[] {
  if (job.preset !== 'best' || job.encoder || job.features?.encoder) return [];
  if (encoder === undefined) return ['The input has no text to encode, so --preset best is the default preset.'];
  const language = encoder.name === ENGLISH_ENCODER.name ? 'English' : 'not all English';
  return [`Took ${encoder.name} as the encoder, since the text is ${language}; --encoder changes that.`];
}

/** Makes an encoder ready, so that no lane has to fetch it. */
const findEncoder: Operation<{ name: string; sample: readonly Chunk<LabelledBody>[] }, EncoderSpec> = {
  name: 'find-encoder',
  kind: 'plan',
  growth: 'none',
  async run({ name, sample }, stores) {
    const library = await encoderLibrary();
    if (name !== BUILT_IN) return library.find(name);
    const readTexts = async (piece: Piece<LabelledBody>): Promise<string[]> => {
      const texts: string[] = [];
      await readPiece(
        stores,
        piece,
        rowsOnly((row) => texts.push(textOf(row, piece.body.roles))),
      );
      return texts;
    };
    const texts = await pMap(sample.flat(), readTexts, { concurrency: PARALLEL_REQUESTS });
    return library.find((await encoderForLanguage(texts.flat())).name);
  },
};

/** Returns the encoders by the names that the job gives them. */
export function* findEncoders(
  names: readonly (string | null | undefined)[],
  { sources, inputs }: RoleAssignment<unknown>,
): Stages<ReadonlyMap<unknown, EncoderSpec>> {
  const distinct = [...new Set(names.flatMap((name) => name ?? []))];
  if (distinct.length > 0 && inputs.text.length === 0)
    throw new InputError('An encoder reads text, and the input has none. Name its text column with --text.');
  const bodies = sources.flatMap((source) => (source.isTest ? [] : source.bodies));
  const encoders = yield* stage(
    'find-encoder',
    findEncoder,
    distinct.map((name) => ({ name, sample: name === BUILT_IN ? sampleRanges(bodies, (body) => body).ranges : [] })),
  );
  return new Map(distinct.map((name, index) => [name, encoders[index]]));
}
