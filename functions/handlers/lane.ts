import { readdirSync, rmSync } from 'node:fs';
import { ONE_FUNCTION_STAGE } from '../engine/invocations';
import { tuneCompiler } from '../run/compiler-flags';
import { executeLane } from '../run/driver';
import { executeInOneFunction } from '../run/one-function';
import { openRun } from './environment';
import { withRedactedErrors } from './error-redaction';
import type { Route } from './routes';

// Remove stale spill files: Lambda keeps /tmp when it restarts a function that was killed. This is skipped on an
// emulator, whose functions share one /tmp.
if (process.env.LAMBDA_TASK_ROOT === '/var/task') {
  for (const name of readdirSync('/tmp')) if (name.startsWith('shoal-')) rmSync(`/tmp/${name}`, { recursive: true });
}

tuneCompiler();

export interface LaneEvent {
  readonly runId: string;
  readonly wave: string;
  readonly lane: number;
  readonly retries: number;
}

interface LambdaContext {
  getRemainingTimeInMillis(): number;
}

/**
 * The handler of the map, reduce, train, evaluate and SQL functions, which are the same code at different memory sizes.
 * A Map state collects its lanes' results into one payload, so a lane returns only its retries, from which the planner
 * counts the history's events. A function that runs the job whole returns where the state machine goes next.
 */
export const handler = withRedactedErrors(
  async ({ runId, wave, lane, retries }: LaneEvent, context: LambdaContext): Promise<number | Route> => {
    const run = openRun(runId);
    const remainingMs = (): number => context.getRemainingTimeInMillis();
    if (wave === ONE_FUNCTION_STAGE) return (await executeInOneFunction(run, remainingMs, retries)) ? 'report' : 'plan';
    await executeLane(run, wave, lane, remainingMs, retries);
    return retries;
  },
);
