import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import * as path from 'node:path';
import { findDeployment } from '../../client/runners/stack/deployment';
import { ROOT } from '../../scripts/cache';
import { destroy } from '../../scripts/emulator/endpoint';
import { corpus, csv } from '../support/corpus';
import { folderWith, shoal } from '../support/shell';

/** The commit of each release whose stack has to upgrade in place. */
const RELEASES = ['b9ae6d0'];
const TIMEOUT_MS = 600_000;

/** A release's source, built with today's packages. They include chardet and wabt for this alone. */
function checkOut(commit) {
  const folder = folderWith();
  execFileSync('tar', ['-x', '-C', folder], {
    input: execFileSync('git', ['archive', commit], { cwd: ROOT, maxBuffer: 2 ** 28 }),
  });
  fs.symlinkSync(path.join(ROOT, 'node_modules'), path.join(folder, 'node_modules'));
  execFileSync(process.execPath, ['--import', 'tsx', 'scripts/build-kernels.ts'], { cwd: folder });
  return folder;
}

/** These deploy a second stack on the suite's emulator, so they come after the tests that expect only one. */
export function lifecycleTests(suiteStack) {
  describe.each(RELEASES)('the stack of release %s', (release) => {
    const stackName = `Release${release}`;
    let stack: object;
    let oldRun: object;
    const oldFiles = async () =>
      (await stack.bucket.list(`runs/${oldRun.runId}`)).map(({ key, version }) => `${key} ${version}`).sort();

    test(
      'is upgraded in place, keeps its bucket and runs, and scores a drop and a request with an old model',
      async () => {
        stack = await suiteStack.deployAnother({ stackName, concurrency: 2 }, checkOut(release));
        oldRun = await stack.drop('train/old.csv', csv(corpus(200)));
        expect(oldRun.cost.storageUsd).toBeUndefined();
        const before = await oldFiles();
        const upgraded = await suiteStack.deployAnother({ stackName, concurrency: 2, endpoint: true });
        expect(upgraded.bucketName).toBe(stack.bucketName);
        expect(await oldFiles()).toEqual(before);
        const scored = await stack.drop(`predict/${oldRun.runId}/new.csv`, csv(corpus(30, { seed: 2 })));
        expect(scored).toMatchObject({
          model: oldRun.best,
          rows: { scored: 30 },
          cost: { storageUsd: expect.any(Number) },
        });
        const { body } = await upgraded.predict(oldRun.runId, '"k1w1 k1w2 k1w3"');
        expect(body.prediction).toBe('food');
        const { stdout } = await shoal(folderWith(), ['status', oldRun.runId, '--stack', stackName, '--json']);
        expect(JSON.parse(stdout)).toEqual(oldRun);
      },
      TIMEOUT_MS,
    );

    test(
      'takes changed settings in a second deploy',
      async () => {
        await suiteStack.deployAnother({ stackName, concurrency: 1, maxCostUsd: 3, planMemoryMb: 2048 });
        const { runId, job } = await stack.drop('train/changed.csv', csv(corpus(60)));
        expect(job).toMatchObject({ concurrency: 1, maxCostUsd: 3 });
        const { stages } = JSON.parse(Buffer.from(await stack.bucket.read(`runs/${runId}/ledger.json`)));
        expect(stages.at(-1).invocations.at(-1)).toMatchObject({ role: 'report', memoryMb: 2048 });
      },
      TIMEOUT_MS,
    );

    test(
      'is destroyed, all but its bucket',
      async () => {
        const before = await oldFiles();
        const functionNames = async () => (await stack.functions()).map(({ FunctionName }) => FunctionName);
        const { trigger } = await findDeployment(stackName);
        expect(await functionNames()).toContain(trigger);
        await destroy(stack.endpoint.url, { stackName });
        expect((await functionNames()).filter((name) => name.startsWith(stackName))).toEqual([]);
        expect(await functionNames()).not.toContain(trigger);
        expect(await oldFiles()).toEqual(before);
      },
      TIMEOUT_MS,
    );
  });
}
