import * as path from 'node:path';
import { loadModel } from '../../index';
import { corpus, csv } from '../support/corpus';
import { folderWith, program } from '../support/shell';

export function fromCodeTests(stack) {
  const FILES = { 'a.csv': csv(corpus(200)) };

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
