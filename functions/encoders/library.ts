import { InputError } from '../messages/errors';
import type { EncoderLibrary } from './encoder-file';
import { type EncoderSpec, folderName } from './encoder-spec';

let provided: EncoderLibrary | undefined;

/** For a Lambda, which must not reach for the hub. */
export function provideEncoders(library: EncoderLibrary): void {
  provided = library;
}

export async function encoderLibrary(): Promise<EncoderLibrary> {
  return provided ?? (await import('./local-library')).localEncoders;
}

/** Makes ready a model's encoders. Of several, `location` is for the one of its name. */
export async function requireEncoders(encoders: readonly EncoderSpec[], location?: string): Promise<void> {
  if (location !== undefined && encoders.length === 0)
    throw new InputError('The model has no encoder. Leave "encoder" out.');
  for (const encoder of encoders) {
    const isMeant = encoders.length === 1 || folderName(location ?? '') === folderName(encoder.name);
    await (await encoderLibrary()).require(encoder, isMeant ? location : undefined);
  }
}
