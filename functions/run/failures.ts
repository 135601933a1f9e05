import type { Operation } from '../engine/stage';
import type { FailedResult } from '../report/result';

/** Why a run failed, other than for invalid input or its budget. */
export type FailureCause =
  | 'time'
  | 'memory'
  | 'timeOrMemory'
  | 'throttled'
  | 'other'
  | 'disk'
  | 'stalled'
  | 'tooManyWaves'
  | 'executionTimeout'
  | 'cancelled';

/**
 * The Step Functions error names for each way in which a lane's Lambda can fail. A lane in a Map reports a cause as
 * minus its 1-based position in this list.
 */
export const LANE_FAILURES: readonly (readonly [cause: FailureCause, errors: readonly string[]])[] = [
  ['time', ['Sandbox.Timedout', 'States.Timeout']],
  ['memory', ['Runtime.OutOfMemory', 'Runtime.ExitError']],
  ['throttled', ['Lambda.TooManyRequestsException']],
  ['timeOrMemory', ['Lambda.Unknown']],
  ['other', ['States.ALL']],
];

/** LocalStack gives these failures the one name `Exception`, so they are told by a phrase in the error's cause. */
export const UNNAMED_FAILURES: readonly (readonly [cause: FailureCause, phrase: string])[] = [
  ['time', 'Task timed out'],
  ['throttled', 'Rate Exceeded'],
];

export const MAX_HOURS = 72;

export const DISK_FULL_MESSAGE = 'The disk is full. Make room on it, or put --out and TMPDIR on another.';

const SMALLER_CHUNKS = 'start again with a lower --chunk-size';
/** How the user can make each kind of task smaller. */
const REMEDIES: Readonly<Record<Operation['kind'], string>> = {
  plan: 'start again with a higher --chunk-size or fewer files',
  map: SMALLER_CHUNKS,
  reduce: 'start again with a higher "minDf", or with "hashing"',
  train: 'start again with more --shards or a smaller model',
  evaluate: SMALLER_CHUNKS,
  sql: SMALLER_CHUNKS,
};

/** Infers the cause from the text of an error message. */
export function classifyFailure(message: string): FailureCause {
  if (/ENOSPC|EDQUOT|No space left/.test(message)) return 'disk';
  if (/allocation failed|out of memory|memory limit|Invalid (typed )?array (buffer )?length/i.test(message))
    return 'memory';
  const [cause] =
    LANE_FAILURES.find(([, errors]) => errors.some((name) => message.startsWith(name))) ??
    UNNAMED_FAILURES.find(([, phrase]) => message.startsWith('Exception: ') && message.includes(phrase)) ??
    [];
  return cause ?? 'other';
}

/**
 * Builds the error for result.json. `stage` is the stage that was running, or the planner. `detail` is the message that
 * was thrown, if any.
 */
export function explainFailure(
  cause: FailureCause,
  stage: { readonly name: string; readonly kind: Operation['kind'] },
  detail: string,
  isLocal: boolean,
): FailedResult['error'] {
  const subject = stage.kind === 'plan' ? 'The planner' : `A task of stage "${stage.name}"`;
  const remedy = REMEDIES[stage.kind];
  const addMemory = isLocal ? 'Lower --concurrency' : `Deploy with a higher ${stage.kind}MemoryMb`;
  const explanations: Record<FailureCause, [FailedResult['error']['kind'], string]> = {
    time: ['limit', `${subject} ran out of time. ${addMemory} if it is under 1769, or ${remedy}.`],
    memory: [
      'limit',
      `${subject} ran out of memory. ${isLocal && stage.kind === 'sql' ? 'Run it on a stack with a higher sqlMemoryMb' : addMemory}, or ${remedy}.`,
    ],
    timeOrMemory: ['limit', `${subject} ran out of time or memory. ${addMemory}, or ${remedy}.`],
    throttled: [
      'limit',
      `${subject} could not get a Lambda. Lower "concurrency", or ask AWS to raise the account's limit.`,
    ],
    disk: ['limit', isLocal ? DISK_FULL_MESSAGE : `${subject} filled its function's disk. To shrink it, ${remedy}.`],
    tooManyWaves: ['limit', 'The run took as many waves as one execution can record.'],
    executionTimeout: ['limit', `The run timed out after ${MAX_HOURS} hours.`],
    stalled: ['internal', `A wave of stage "${stage.name}" finished no task.`],
    cancelled: ['cancelled', 'The run was cancelled.'],
    other: ['internal', `${subject} failed: ${detail.replace(/\.?$/, '.')}`],
  };
  const [kind, message] = explanations[cause];
  return { kind, message };
}
