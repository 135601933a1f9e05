import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import * as path from 'node:path';
import { findDeployment } from '../../client/runners/stack/deployment';
import { cachedFolder, ROOT } from '../../scripts/cache';
import { destroy } from '../../scripts/emulator/endpoint';
import { corpus, csv } from '../support/corpus';
import { isRelease } from '../support/release';
import { folderWith, shoal } from '../support/shell';

/** The commit of each release whose stack has to upgrade in place, the latest first. */
const RELEASES = ['e1e2534', 'b9ae6d0'];
const NEW_SETTINGS = { concurrency: 1, maxCostUsd: 3, planMemoryMb: 2048, endpoint: true };

/** A release's CDK app, with today's packages. They include chardet, fzstd and wabt for this alone. */
function checkOut(commit) {
  return cachedFolder(`release-${commit}`, `release ${commit}`, (folder) => {
    execFileSync('tar', ['-x', '-C', folder], {
      input: execFileSync('git', ['archive', commit, '--', ':!test'], { cwd: ROOT, maxBuffer: 2 ** 28 }),
    });
    execFileSync(process.execPath, ['--import', 'tsx', 'scripts/build-kernels.ts'], { cwd: folder });
    // The app is run from its source, so that nothing else has to be built.
    const file = path.join(folder, 'cdk.json');
    const settings = JSON.parse(fs.readFileSync(file, 'utf8'));
    fs.writeFileSync(file, JSON.stringify({ ...settings, app: 'node --import tsx infra/app.ts' }));
  });
}

/** These deploy a second stack on the suite's emulator, so they come after the tests that expect only one. */
export function lifecycleTests(suiteStack) {
  describe.each(isRelease ? RELEASES : RELEASES.slice(0, 1))('the stack of release %s', (release) => {
    const stackName = `Release${release}`;
    let stack: object;
    let oldRun: object;
    const oldFiles = async () =>
      (await stack.bucket.list(`runs/${oldRun.runId}`)).map(({ key, version }) => `${key} ${version}`).sort();
    const codeHashes = async () =>
      (await stack.functions())
        .filter(({ FunctionName }) => FunctionName.startsWith(stackName))
        .map(({ CodeSha256 }) => CodeSha256);

    test('is upgraded in place, keeps its bucket and runs, and scores a drop and a request with an old model', async () => {
      stack = await suiteStack.deployAnother({ stackName, concurrency: 2, endpoint: true }, checkOut(release));
      oldRun = await stack.drop('train/old.csv', csv(corpus(200)));
      const before = await oldFiles();
      const oldCode = await codeHashes();
      const upgraded = await suiteStack.deployAnother({ stackName, ...NEW_SETTINGS });
      expect(upgraded.bucketName).toBe(stack.bucketName);
      expect(await oldFiles()).toEqual(before);
      const newCode = await codeHashes();
      expect(newCode).toHaveLength(9);
      expect(newCode.filter((code) => oldCode.includes(code))).toEqual([]);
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
    });

    test('has the settings of its second deploy', async () => {
      const { runId, job } = await stack.drop('train/changed.csv', csv(corpus(60)));
      expect(job).toMatchObject({ concurrency: 1, maxCostUsd: 3 });
      const { stages } = JSON.parse(Buffer.from(await stack.bucket.read(`runs/${runId}/ledger.json`)));
      expect(stages.at(-1).invocations.at(-1)).toMatchObject({ role: 'report', memoryMb: 2048 });
    });

    test('is destroyed, all but its bucket', async () => {
      const before = await oldFiles();
      const functionNames = async () => (await stack.functions()).map(({ FunctionName }) => FunctionName);
      const { trigger } = await findDeployment(stackName);
      expect(await functionNames()).toContain(trigger);
      await destroy(stack.endpoint.url, { stackName });
      expect((await functionNames()).filter((name) => name.startsWith(stackName))).toEqual([]);
      expect(await functionNames()).not.toContain(trigger);
      expect(await oldFiles()).toEqual(before);
    });
  });
}
