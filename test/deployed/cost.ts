import * as fs from 'node:fs';
import * as path from 'node:path';
import { gzipSync } from 'node:zlib';
import { readJson } from '../../functions/engine/stores/store';
import { sum } from '../../functions/math/statistics';
import { corpus, csv, orders, table } from '../support/corpus';
import { hashesOf, succeed } from '../support/run-job';
import { folderWith, shoal } from '../support/shell';
import { isLocalStack, testWithGateway } from './deployment';

const DATA = csv(corpus(1500));
const JOB = { chunkSize: '16KB', preset: 'basic', fanOut: 'always' };

/** These tests share the suite's deployment. */
export function costTests(stack) {
  const json = async (folder, command) =>
    JSON.parse((await shoal(folder, [...command.split(' '), '--stack', 'Shoal', '--json'])).stdout);

  /** Compares the run's cost with what the gateway and the execution's history saw. */
  async function dropAndCheckCounts(key, content) {
    const before = stack.gateway.calls.length;
    const result = await stack.drop(key, content);
    const { cost, runId } = result;
    const history = await stack.endedHistory(runId);
    const calls = stack.gateway.calls.slice(before).filter(({ action }) => /^s3:(?!Delete)/.test(action));
    const reads = calls.filter(({ action }) => action === 's3:GetObject').length;
    expect(cost).toMatchObject({ reads, writes: calls.length - reads });
    const { stages } = await readJson(stack.bucket, `runs/${runId}/ledger.json`);
    const dispatches = stages.flatMap(({ invocations }) => invocations.flatMap(({ dispatch }) => dispatch ?? []));
    const lanesOf = (kind) => dispatches.filter((dispatch) => dispatch === kind).length;
    // A history has every state but those of a Distributed Map's children. MiniStack leaves out an inline Map's too.
    const children = lanesOf('distributed');
    const unrecorded = isLocalStack ? 0 : lanesOf('inline');
    // A busy emulator may drop a call. Its retry is billed, and enters no new state.
    const retried = stages.flatMap(({ invocations }) => invocations.map(({ retries = 0 }) => retries));
    const count = (type) => history.filter((event) => event.endsWith(type)).length;
    expect(cost.invocations).toBe(1 + count('TaskStateEntered') + children + unrecorded + sum(retried));
    expect(cost.transitions).toBe(count('StateEntered') + 2 * children + unrecorded + sum(retried));
    return { ...result, dispatches };
  }

  test('a sweep at 1, 2 and 4 gives the same models, keeps to each concurrency, and draws its chart', async () => {
    const folder = folderWith({ 'a.csv': DATA });
    const command = 'sweep a.csv --preset basic --chunk-size 16KB --concurrency 1,2,4 --repeats 1 --out out';
    const points = (await json(folder, command)).points.filter(({ measured }) => measured);
    expect(points.map(({ concurrency, oneFunction }) => oneFunction ?? concurrency)).toEqual([1, 2, 4, true]);
    const expected = hashesOf(await succeed({ a: DATA }, JOB));
    for (const point of points) {
      expect(hashesOf(point)).toEqual(expected);
      expect(point.peakConcurrency).toBeLessThanOrEqual(point.concurrency);
    }
    expect(fs.readFileSync(path.join(folder, 'out/report.html'), 'utf8')).toMatch(/<svg.*measured.*projected/s);
  });

  test('a sweep reuses vectors when asked', async () => {
    const command = 'sweep a.csv --preset basic --models svm --vary svm.c=1,2 --repeats 1 --reuse';
    const [, second] = (await json(folderWith({ 'a.csv': DATA }), command)).points;
    expect(second.saved.usd).toBeGreaterThan(0);
    expect(hashesOf(second)).toEqual(
      hashesOf(await succeed({ a: DATA }, { preset: 'basic', models: [{ model: 'svm', c: 2 }] })),
    );
  });

  test("a drop has the stack's budget; one that stops at its own is listed, resumed and downloaded", async () => {
    expect((await stack.drop('train/capped.csv', csv(corpus(30)))).job.maxCostUsd).toBe(10);
    await stack.put('dear.csv', DATA);
    const job = { input: 'dear.csv', ...JOB, maxCostUsd: 0.0005 };
    const { runId, error } = await stack.drop('jobs/dear.json', JSON.stringify(job));
    expect(error.kind).toBe('budget');
    const folder = folderWith();
    expect(await json(folder, 'runs')).toContainEqual(expect.objectContaining({ runId, status: 'stopped' }));
    const resumed = await json(folder, `resume ${runId} --max-cost-usd 1`);
    expect(hashesOf(resumed)).toEqual(hashesOf(await succeed({ a: DATA }, JOB)));
    expect(await json(folder, `status ${runId} --out again`)).toEqual(resumed);
    expect(fs.readdirSync(path.join(folder, 'again/models'))).toEqual(['nb.shoal', 'svm.shoal']);
  });

  testWithGateway('the ledger has the requests that S3 saw, retries included', async () => {
    await stack.put('counted.csv', DATA);
    // An invocation cannot count retries of the writes that follow its record.
    const isLast = ({ action, resource }) =>
      action === 's3:PutObject' && /\/invocations\/|\/runs\/[^/]+\/[^/]+$/.test(resource);
    let requestCount = 0;
    const fault = (call) =>
      call.action.startsWith('s3:') && !isLast(call) && ++requestCount % 40 === 0 ? 503 : undefined;
    const job = JSON.stringify({ input: 'counted.csv', ...JOB });
    const { cost, dispatches } = await stack.gateway.withFaults(fault, () =>
      dropAndCheckCounts('jobs/counted.json', job),
    );
    expect(cost.reads).toBeGreaterThan(40);
    expect(new Set(dispatches)).toEqual(new Set(['inline']));
  });

  testWithGateway.each([
    ['tinytext', csv([...corpus(89), ['law', '']])],
    ['tinytable', table([...orders(300), ['o', 1]])],
  ])('%s.csv, dropped, takes 4 invocations, 8 transitions and 40 requests at most', async (name, content) => {
    const { cost, rows, oneFunction } = await dropAndCheckCounts(`train/${name}.csv`, content);
    expect([oneFunction, rows.rejected, cost.invocations]).toEqual([true, 1, 4]);
    expect(cost.transitions).toBeLessThanOrEqual(8);
    expect(cost.reads + cost.writes).toBeLessThanOrEqual(40);
  });

  testWithGateway(
    'a job that outgrows one function goes on in direct and Distributed waves, billed as they ran',
    async () => {
      // An archive is small until it is unpacked, here to 9 MB. The sample leaves little to do but parse.
      const data = csv(corpus(700).map(([label, text]) => [label, `${text} ${'padding '.repeat(1600)}`]));
      await stack.put('wide.csv.gz', gzipSync(data));
      const fields = { chunkSize: '210KB', concurrency: 41, preset: 'basic', models: ['nb'], sample: 0.1 };
      const result = await dropAndCheckCounts('jobs/wide.json', JSON.stringify({ input: 'wide.csv.gz', ...fields }));
      expect(hashesOf(result)).toEqual(hashesOf(await succeed({ a: data }, fields)));
      expect(result.dispatches).toEqual(expect.arrayContaining(['one-function', 'direct', 'distributed']));
    },
  );
}
