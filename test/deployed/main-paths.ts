import { hash } from 'node:crypto';
import * as fs from 'node:fs';
import * as path from 'node:path';
import { readJson } from '../../functions/engine/stores/store';
import { loadModel } from '../../index';
import { corpus, csv } from '../support/corpus';
import { hashesOf, succeed } from '../support/run-job';
import { folderWith, program, shoal } from '../support/shell';
import { tinyEncoder } from '../support/tiny-encoder';

const DATA = csv(corpus(1500));
const FILES = { 'a.csv': csv(corpus(200)) };
const localHashes = async () => hashesOf(await succeed({ 'a.csv': DATA }));
const sha256 = (bytes) => hash('sha256', bytes);

export const ENCODER = path.join(folderWith(tinyEncoder('tiny/')), 'tiny');

/** A drop, `--stack`, the endpoint, an encoder and cancelling: what is tested on every emulator in every run. */
export function mainPathTests(stack) {
  test('a dropped file gives the models that a local run gives', async () => {
    const result = await stack.drop('train/reviews.csv', DATA);
    expect(result).toMatchObject({
      status: 'succeeded',
      runner: 'stack',
      rows: { read: 1500 },
      job: { concurrency: 3, fanOut: 'auto' },
      oneFunction: true,
    });
    expect(hashesOf(result)).toEqual(await localHashes());
    expect(await stack.bucket.list(`scratch/${result.runId}/parsed`)).toEqual([]);
    for (const model of result.models) {
      expect(sha256(await stack.bucket.read(`runs/${result.runId}/${model.path}`))).toBe(model.sha256);
    }
  });

  test('--stack uploads, follows the run and downloads its results', async () => {
    const folder = folderWith({ 'my data/a.csv': DATA });
    const { status, stdout, stderr } = await shoal(folder, ['train', 'my data', '--stack', 'Shoal', '--out', 'out']);
    expect({ status, stderr }).toMatchObject({ status: 0, stderr: expect.stringMatching(/parse.*evaluate/s) });
    expect(stdout).toContain('1,500 rows');
    expect(sha256(fs.readFileSync(path.join(folder, 'out/models/svm.shoal')))).toBe((await localHashes()).svm);
  });

  test('run trains on the stack, and the endpoint answers as the model that it downloaded does', async () => {
    const folder = folderWith(FILES);
    const { runId, runner, models, messages } = await program(
      folder,
      `const messages = [];
      const onProgress = ({ message }) => message && messages.push(message.split(' ')[0]);
      const result = await shoal.run({ input: 'a.csv', models: ['svm'] }, { stack: 'Shoal', out: 'out', onProgress });
      return { ...result, messages };`,
    );
    expect([runner, messages]).toEqual(['stack', ['Uploading', 'Started']]);
    const model = await loadModel(path.join(folder, 'out', models[0].path));
    const inputs = ['k0w1 k0w2 é', { text: 'k2w7' }];
    expect(await stack.predict(runId, JSON.stringify(inputs))).toEqual({ status: 200, body: model.predictAll(inputs) });
    const statusOf = async (...request) => (await stack.predict(...request)).status;
    expect(await statusOf('none', '"a"')).toBe(404);
    expect(await statusOf(runId, '{ "title": "a" }')).toBe(400);
    expect(await statusOf(runId, JSON.stringify(Array(1001).fill('a')))).toBe(413);
  });

  test("a drop encodes across lanes, gives a local run's models, and the endpoint scores with the encoder", async () => {
    const job = { models: [{ model: 'logreg', features: { encoder: 'tiny' } }], chunkSize: '32KB', fanOut: 'always' };
    await stack.put('embedded.csv', DATA);
    const result = await stack.drop('jobs/embedded.json', JSON.stringify({ input: 'embedded.csv', ...job }));
    const local = await succeed({ a: DATA }, { ...job, models: [{ model: 'logreg', features: { encoder: ENCODER } }] });
    expect(hashesOf(result)).toEqual(hashesOf(local));
    const { stages } = await readJson(stack.bucket, `runs/${result.runId}/ledger.json`);
    expect(new Set(stages.find(({ name }) => name === 'encode').tasks.map(({ lane }) => lane)).size).toBe(3);
    const model = await loadModel(await stack.bucket.read(`runs/${result.runId}/models/logreg.shoal`));
    const inputs = ['k0w1 k0w2 é', 'k2w7'];
    const body = await model.predictAsync(inputs);
    expect(await stack.predict(result.runId, JSON.stringify(inputs))).toEqual({ status: 200, body });
    const scored = await stack.drop(`predict/${result.runId}/vectors.csv`, FILES['a.csv']);
    expect(scored).toMatchObject({ oneFunction: true, rows: { scored: 200 } });
    const best = await stack.drop('jobs/lacking.json', '{ "input": "embedded.csv", "preset": "best" }');
    expect(best.error.message).toMatch(/^The stack has no encoder .* It has tiny .*"encoders"/);
  });

  test('a signal cancels a run on the stack', async () => {
    const ending = await program(
      folderWith(FILES),
      `const controller = new AbortController();
      const onProgress = ({ current }) => current && controller.abort();
      const options = { stack: 'Shoal', signal: controller.signal, onProgress };
      return shoal.run({ input: 'a.csv', fanOut: 'always' }, options).catch(({ name, result }) => [name, result.runner]);`,
    );
    expect(ending).toEqual(['AbortError', 'stack']);
  });
}
