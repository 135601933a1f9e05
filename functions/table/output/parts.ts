import { type Operation, type Stages, type Stores, stage } from '../../engine/stage';
import { writeIfAbsent } from '../../engine/stores/store';

/** An output part that is held in scratch (`from`) until it is committed to the results (`to`). */
export interface DraftPart {
  readonly from: string;
  readonly to: string;
}

/**
 * Writes an output part. A chunk that is read again produces different bytes under the same name, while its first task
 * may still be running somewhere. So the first attempt never overwrites anything. A later attempt, which has a
 * `draftKey`, writes to scratch, and `commitParts` copies it to the results once it is known to be the final one.
 */
export async function writePart(
  { scratch, results }: Stores,
  to: string,
  bytes: Uint8Array,
  draftKey?: string,
): Promise<DraftPart | undefined> {
  if (draftKey === undefined) return writeIfAbsent(results, to, [bytes]).then(() => undefined);
  await scratch.write(draftKey, [bytes]);
  return { from: draftKey, to };
}

export const commitPart: Operation<DraftPart, null> = {
  name: 'commit-part',
  kind: 'map',
  async run({ from, to }, { scratch, results }) {
    await results.write(to, [await scratch.read(from)]);
    return null;
  },
};

export function* commitParts(tasks: readonly { readonly draft?: DraftPart }[]): Stages<void> {
  yield* stage(
    'commit-parts',
    commitPart,
    tasks.flatMap(({ draft }) => draft ?? []),
  );
}

/** Zero-padded, so that the names sort in chunk order. */
export function partName(chunk: number): string {
  return `part-${String(chunk).padStart(6, '0')}`;
}
