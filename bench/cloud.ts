import { spawnSync } from 'node:child_process';
import * as path from 'node:path';
import type { Ledger } from '../functions/cost/ledger';
import { measuredRange, PUBLISHED_RANGE } from '../functions/cost/platform';
import { simulateWaves } from '../functions/cost/run-simulation';
import { measuredWorkload } from '../functions/cost/workload';
import { sum } from '../functions/math/statistics';
import { formatCount } from '../functions/messages/number-format';
import { ROOT } from '../scripts/cache';
import { lastLedger, shoal } from './contenders';
import type { DataSets } from './data-sets';
import { withEmulatedStack } from './emulated-stack';
import { checkTarget, startTable } from './markdown-table';

const FAN_OUT = ['--fan-out', 'always'];
const BASIC_NB = ['--preset', 'basic', '--models', 'nb'];
/** As many as test/support/fault-schedules.ts runs for a release. */
const FAULT_SCHEDULES = 1000;
/** An emulated function has a whole core, whatever its size. */
const WHOLE_CORE_MB = 2048;

function millionTweets(data: DataSets): string[] {
  return [data.tweets(1, 'train'), '--test', data.tweets(1, 'test')];
}

/** What a run asks of AWS. These are counts, so they do not depend on the emulator's speed. */
export function cloudCounts(data: DataSets): Promise<void> {
  const headings = ['Job', 'Invocations', 'Waves', 'Transitions', 'Requests', 'Written (MB)', 'Read (MB)', 'Targets'];
  const row = startTable('What a run uses, on MiniStack', headings);
  const small = { invocations: 4, transitions: 8, requests: 40 };
  const fanned = [...millionTweets(data), ...FAN_OUT, '--concurrency', '2'];
  const jobs: [string, string[], Record<string, number>][] = [
    ['89 tickets, defaults', [path.join(ROOT, 'examples/data/tickets.csv')], small],
    ['3.6 MB of adult, defaults', [data.file('adult', 'train')], small],
    ['1M tweets, basic nb', [...fanned, ...BASIC_NB], { waves: 4, transitions: 32, written: 80, read: 240 }],
    ['1M tweets, defaults', fanned, { waves: 8, transitions: 60, written: 1000, read: 2500 }],
  ];
  return withEmulatedStack(async ({ train }) => {
    for (const [name, flags, limits] of jobs) {
      const { result, ledger } = await train(...flags);
      const invocations = ledger.stages.flatMap((stage) => stage.invocations);
      const counts: Record<string, number> = {
        invocations: result.cost.invocations,
        waves: result.oneFunction ? 0 : invocations.filter(({ lane }) => lane?.endsWith('/0')).length,
        transitions: result.cost.transitions,
        requests: result.cost.reads + result.cost.writes,
        written: Math.round(sum(invocations.map(({ bytesWritten }) => bytesWritten)) / 1e6),
        read: Math.round(sum(invocations.map(({ bytesRead }) => bytesRead)) / 1e6),
      };
      const isMet = Object.entries(limits).every(([count, limit]) => counts[count] <= limit);
      const targets = Object.entries(limits).map(([count, limit]) => `${count} ${formatCount(limit)}`);
      row(name, ...Object.values(counts).map(formatCount), checkTarget(targets.join(', '), isMet));
    }
  });
}

/**
 * The tasks come from a local run, and the latencies from a run of a smaller job on the stack, so the projection has
 * seen nothing of the run that it is compared with. The functions are warm.
 */
export function latencyCheck(data: DataSets): Promise<void> {
  const headings = ['Read, write (ms)', 'Concurrency', 'Projected (s)', 'Measured (s)', 'Error (%)', 'Target'];
  const row = startTable("The projection of 1M tweets, basic nb, on MiniStack with S3's latency injected", headings);
  const job = [...millionTweets(data), ...BASIC_NB, ...FAN_OUT];
  shoal('train', ...job, '--concurrency', '1');
  const workload = measuredWorkload(lastLedger()).stages;
  const smallJob = [data.file('tweets', 'train'), ...BASIC_NB, ...FAN_OUT, '--chunk-size', '1MB', '--concurrency', '2'];
  return withEmulatedStack(async ({ s3, train }) => {
    await train(...smallJob);
    for (const speed of PUBLISHED_RANGE) {
      s3.speed = speed;
      s3.functions = 2;
      const platform = { ...measuredRange((await train(...smallJob)).ledger)[0], coldStartSeconds: 0 };
      for (const concurrency of [1, 2]) {
        s3.functions = concurrency;
        const settings = { platform, memoryMb: WHOLE_CORE_MB };
        const projected = simulateWaves(workload, settings, { concurrency, fanOut: 'always' }).seconds;
        const measured = durationSeconds((await train(...job, '--concurrency', String(concurrency))).ledger);
        const error = 100 * (projected / measured - 1);
        const latencies = `${1000 * speed.readSeconds}, ${1000 * speed.writeSeconds}`;
        row(
          latencies,
          String(concurrency),
          projected,
          measured,
          error,
          checkTarget('within 20%', Math.abs(error) <= 20),
        );
      }
    }
  });
}

function durationSeconds({ stages }: Ledger): number {
  const invocations = stages.flatMap((stage) => stage.invocations);
  const startedAt = Math.min(...invocations.map((invocation) => invocation.startedAt));
  return (Math.max(...invocations.map(({ endedAt }) => endedAt)) - startedAt) / 1000;
}

/** The test suite's fault schedules, many more of them: half fanned out, and half begun in one function. */
export function faultSchedules(): void {
  const env = { ...process.env, SHOAL_RELEASE: 'true' };
  const jest = path.join(ROOT, 'node_modules/jest/bin/jest.js');
  const { status } = spawnSync(process.execPath, [jest, 'fault-schedules'], { cwd: ROOT, env, stdio: 'inherit' });
  const row = startTable('Runs under random faults', ['Schedules', 'Target']);
  row(formatCount(FAULT_SCHEDULES), checkTarget('the same model bytes', status === 0));
}
