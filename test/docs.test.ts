import { once } from 'node:events';
import * as fs from 'node:fs';
import { createServer } from 'node:http';
import * as path from 'node:path';
import { ROOT } from '../scripts/cache';
import { isolatedEnvironment } from '../scripts/emulator/endpoint';
import { folderWith } from './support/shell';
import { expectShown, filesOf, outputOf, textOf, transcriptOf } from './support/transcript';

const PAGES = ['README.md', 'CHANGELOG.md', 'CONTRIBUTING.md', 'examples/README.md'].concat(
  fs.readdirSync(path.join(ROOT, 'docs')).flatMap((name) => (name.endsWith('.md') ? `docs/${name}` : [])),
);

test('every link leads to a file, and to a heading in it', () => {
  const anchorsOf = (page) =>
    Array.from(textOf(page).matchAll(/^#+ (.*)/gm), ([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = PAGES.flatMap((page) =>
    Array.from(textOf(page).matchAll(/(?:\]\(|src=")(?!https:)([^)#"]*)(?:#([^)]*))?/g)).filter(([, file, anchor]) => {
      const target = file ? path.join(path.dirname(page), file) : page;
      return !fs.existsSync(path.join(ROOT, target)) || (anchor && !anchorsOf(target).includes(anchor));
    }),
  );
  expect(broken.map(([link]) => link)).toEqual([]);
});

test('every reference page opens with an example and its output', () => {
  const others = ['architecture', 'benchmarks'].map((name) => `docs/${name}.md`);
  const opensWithExample = (page) => /^```(console\n\$ .*\n[^`]|text\n)/m.test(textOf(page).split('\n## ')[0]);
  expect(PAGES.filter((page) => page.startsWith('docs/') && !opensWithExample(page))).toEqual(others);
});

/** The tutorial, and the pages that start from it, are followed in test/install/. */
const transcripts = PAGES.filter(
  (page) => !/^README|tutorial|endpoint|production/.test(page) && transcriptOf(page).length > 0,
);

function projectFor(page) {
  const folder = folderWith(filesOf(page));
  fs.cpSync(path.join(ROOT, 'examples'), path.join(folder, 'examples'), { recursive: true });
  fs.mkdirSync(path.join(folder, 'node_modules'));
  fs.symlinkSync(ROOT, path.join(folder, 'node_modules/shoal'));
  return (command) => outputOf(command.replaceAll('npx shoal', 'node node_modules/shoal/dist/shoal.js'), folder);
}

test.each(transcripts)('the commands of %s print what it shows', async (page) => {
  const run = projectFor(page);
  for (const { command, shown } of transcriptOf(page)) expectShown(await run(command), shown);
});

test("the README's output is the tutorial's", () => {
  const [[readme], [tutorial]] = ['README.md', 'docs/tutorial.md'].map(transcriptOf);
  expect(readme.command).toBe(tutorial.command);
  expectShown(tutorial.shown, readme.shown);
});

const commandsWithNoOutput = PAGES.flatMap((page) =>
  (textOf(page).match(/^npx shoal (?!.*--stack).*examples\/.*/gm) ?? []).map((line) => [page, line]),
);

test.each(commandsWithNoOutput)('%s: %s', async (page, line) =>
  expect(await projectFor(page)(line)).toContain('Results are in'),
);

test("the manual's requests to the endpoint are signed as AWS needs, with a session token or without", async () => {
  const requests = [];
  const server = createServer((request, response) => requests.push(request) && response.end());
  await once(server.unref().listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${server.address().port}`;
  const calls = PAGES.flatMap(transcriptOf).filter(({ command }) => command.includes('--aws-sigv4'));
  for (const AWS_SESSION_TOKEN of ['a/token+=', '']) {
    // A function URL ends in a slash.
    const env = { ...isolatedEnvironment(url), ENDPOINT: `${url}/`, RUN: 'a', AWS_SESSION_TOKEN };
    for (const { command } of calls) await outputOf(command, ROOT, env);
    const seen = requests
      .splice(0)
      .map(({ url, headers }) => [
        url.includes('//'),
        headers['x-amz-security-token'] ?? '',
        /SignedHeaders=\S*security-token/.test(headers.authorization),
      ]);
    expect(seen).toEqual(Array(3).fill([false, AWS_SESSION_TOKEN, AWS_SESSION_TOKEN !== '']));
  }
  server.close();
});
