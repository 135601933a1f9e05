import { hash } from 'node:crypto';
import { Random } from '../../functions/models/random';
import { resumeRun } from '../../functions/run/request';
import { beginCloudRun, callHandler, namedError, runInCloud, withInterceptor } from './cloud';
import { corpus, csv } from './corpus';
import { isRelease } from './release';
import { hashesOf, succeed } from './run-job';

const FILES = { 'a.csv': csv([...corpus(240), ['law', '']]) };
const JOB = { chunkSize: '4KB', preset: 'basic' };
const JOBS = [JOB, JOB, { ...JOB, chunkSize: '1KB', concurrency: 14, models: ['nb'] }, { ...JOB, shards: 2 }];
const ACCOUNT_CONCURRENCY = 10;

/** For each value of `fanOut`. */
export const SCHEDULE_COUNT = isRelease ? 500 : 40;

/**
 * Invokes the handlers with randomly injected faults. `release` resumes the zombies: invocations that the state machine
 * has given up on, but which are still running.
 */
function faultInjector(run, seed) {
  const random = new Random(seed);
  const odds = 3 + (seed % 10);
  const suspended = [];
  const zombies = [];
  const faults = [];
  let running = 0;
  const release = (share) => suspended.splice(0, Math.ceil(share * suspended.length)).map((resume) => resume());
  async function invoke(name, payload) {
    if (running >= ACCOUNT_CONCURRENCY) throw namedError('Lambda.TooManyRequestsException');
    if (random.nextInt(4) === 0) release(0.5);
    const kinds = ['killed before', 'killed after', 'request failed', 'stuck', 'stuck', 'response lost', 'duplicated'];
    const fault = random.nextInt(odds) === 0 ? kinds[random.nextInt(kinds.length)] : undefined;
    let countdown = random.nextInt(14);
    let giveUp: (error: Error) => void;
    let isDead = false;
    const givenUp = new Promise((_, reject) => (giveUp = reject));
    const faulty = withInterceptor(run, async (send) => {
      const isDue = fault !== undefined && countdown-- === 0;
      if (isDue) faults.push(fault);
      if (isDue && fault === 'request failed') throw namedError('InternalError');
      if (isDue && fault === 'stuck') {
        giveUp(namedError('Lambda.SdkClientException'));
        await new Promise((resume) => suspended.push(resume));
      }
      if (isDue && fault.startsWith('killed')) {
        isDead = true;
        if (fault === 'killed after') await send().catch(() => {});
        giveUp(namedError(['Runtime.ExitError', 'Sandbox.Timedout', 'Lambda.ServiceException'][random.nextInt(3)]));
      }
      return isDead ? new Promise(() => {}) : send();
    });
    // A function that runs the job whole often runs short of time, so that spilling meets faults too.
    let checksLeft = name !== 'plan' && payload.wave === 'one-function' ? random.nextInt(100) : Infinity;
    const remainingMs = () => (checksLeft-- > 0 ? 900_000 : 0);
    running++;
    try {
      const calls = Array.from({ length: fault === 'duplicated' ? 2 : 1 }, () =>
        callHandler(faulty, name, payload, remainingMs),
      );
      for (const pending of calls) (fault?.startsWith('killed') ? [] : zombies).push(pending.catch(() => {}));
      const response = await Promise.race([calls[0], givenUp]);
      if (fault === 'response lost') throw namedError('Lambda.SdkClientException');
      return response;
    } finally {
      running--;
    }
  }
  return { invoke, faults, settle: () => Promise.all([release(1), ...zombies]) };
}

/**
 * Runs jobs under random faults. Each must give the clean models, or say why not and be resumed to them. Returns how
 * each run first ended, and the faults that were injected.
 */
export async function runFaultSchedules(fanOut) {
  const clean = [];
  for (const job of JOBS) clean.push(await succeed(FILES, job));
  const endings = [];
  const faults = [];
  for (let seed = 0; seed < SCHEDULE_COUNT; seed++) {
    const expected = clean[seed % JOBS.length];
    const run = await beginCloudRun(FILES, { ...JOBS[seed % JOBS.length], fanOut });
    const cloud = faultInjector(run, seed);
    let result = await runInCloud(run, cloud.invoke);
    await cloud.settle();
    endings.push(result.oneFunction ? 'one function' : result.status);
    faults.push(...cloud.faults);
    if (result.status === 'failed') {
      expect(result.error.message).toMatch(/(ran out of (time|memory)|failed: ).*shoal resume test$/);
      result = await runInCloud(run, undefined, await resumeRun(run));
    }
    const summary = (outcome) => ({
      seed,
      hashes: hashesOf(outcome),
      files: outcome.models.map(({ path }) => hash('sha256', outcome.stores.results.objects.get(path))),
      rows: outcome.rows,
      scores: outcome.models.map(({ confusion }) => confusion),
    });
    expect(summary(result)).toEqual(summary(expected));
  }
  return { endings, faults };
}
