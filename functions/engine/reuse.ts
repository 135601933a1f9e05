import { createHash } from 'node:crypto';
import { MissingObjectError } from '../messages/errors';
import type { FinishedStage } from './receipts';
import { SharedArrays } from './shared-arrays';
import type { Stage } from './stage';
import { delegateTo, type Store } from './stores/store';

/** A hash chain over a stage's inputs and those of every stage before it. The inputs include the files' versions. */
export function stageDigest({ name, inputs }: Stage, previous?: FinishedStage): string {
  const hash = createHash('sha256');
  const shared = new SharedArrays();
  for (const input of [previous?.digest, name, ...inputs]) hash.update(shared.stringify([input]));
  for (const json of shared.numbers.keys()) hash.update(json);
  return hash.digest('hex');
}

/** A store that writes to `primary`, and reads from `fallback` whatever `primary` does not have. */
export function overlayStore(primary: Store, fallback: Store): Store {
  return {
    ...delegateTo(primary),
    read: (key, range) =>
      primary
        .read(key, range)
        .catch((error) => (error instanceof MissingObjectError ? fallback.read(key, range) : Promise.reject(error))),
  };
}
