import { type EncoderLibrary, unpackEncoder } from '../encoders/encoder-file';
import { describeEncoder, type EncoderSpec, folderName } from '../encoders/encoder-spec';
import { InputError } from '../messages/errors';

/** An encoder that the stack carries, and where its CDK asset is. */
export interface CarriedEncoder {
  readonly spec: EncoderSpec;
  readonly bucket: string;
  readonly key: string;
}

export function stackEncoders(
  carried: readonly CarriedEncoder[],
  readAsset: (encoder: CarriedEncoder) => Promise<Uint8Array>,
): EncoderLibrary {
  const lookUp = (wanted: string, matches: (spec: EncoderSpec) => boolean): CarriedEncoder => {
    const found = carried.find(({ spec }) => matches(spec));
    if (found) return found;
    const others = carried.length > 0 ? ` It has ${carried.map(({ spec }) => describeEncoder(spec)).join(', ')}.` : '';
    throw new InputError(
      `The stack has no encoder ${wanted}.${others} Add it to the construct's "encoders", and deploy again.`,
    );
  };
  const byHash = (spec: EncoderSpec): CarriedEncoder =>
    lookUp(describeEncoder(spec), ({ sha256 }) => sha256 === spec.sha256);
  return {
    // A folder is known by its name, so that the same job works locally and on a stack.
    find: async (name) => lookUp(name, (spec) => spec.name === (spec.revision ? name : folderName(name))).spec,
    require: async (spec) => void byHash(spec),
    async read(spec) {
      const encoder = byHash(spec);
      const address = `s3://${encoder.bucket}/${encoder.key}`;
      return unpackEncoder(await readAsset(encoder), spec.sha256, address, 'Delete it, and deploy again.');
    },
  };
}
