/**
 * The user's input or job is invalid. The message names the cause and the fix, and is shown to the user unchanged.
 * Running the task again cannot help, so it is never retried.
 */
export class InputError extends Error {
  override readonly name = 'InputError';
}

/** A store was asked for an object that it does not hold. */
export class MissingObjectError extends Error {
  override readonly name = 'MissingObjectError';

  constructor(address: string) {
    super(`${address} does not exist.`);
  }
}

/** The stack's own bucket refused a read. It does so for a missing object too, if the role may not list the bucket. */
export class AccessDeniedError extends Error {
  constructor(address: string) {
    super(`${address} cannot be read: access denied. Check the policies of the role, the bucket and any KMS key.`);
  }
}

/** A create-only write found that the key already exists. */
export class ExistingObjectError extends Error {
  override readonly name = 'ExistingObjectError';

  constructor(address: string) {
    super(`${address} exists already.`);
  }
}

/** An input was replaced after the run listed it, so further reads would mix two versions. */
export class ChangedInputError extends InputError {
  constructor(address: string) {
    super(`${address} changed while the run was reading it. Start the run again once the file is complete.`);
  }
}

export function messageOf(error: unknown): string {
  return String((error as Error | undefined)?.message ?? error);
}
