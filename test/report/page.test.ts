import * as fs from 'node:fs';
import * as path from 'node:path';
import { openBrowser } from '../../scripts/browser';
import { corpus, csv, orders, table } from '../support/corpus';
import { runJob } from '../support/run-job';
import { folderWith, shoal } from '../support/shell';

const HOSTILE = '</script><img src=x onerror=alert(1)>';
const labelledCsv = (classCount, rows) =>
  csv(
    corpus(rows, { labels: Array.from({ length: classCount }, (_, index) => (index === 0 ? HOSTILE : `c${index}`)) }),
  );
const reportFor = async (content, fields) =>
  (await runJob({ 'a.csv': content }, fields)).stores.results.text('report.html');
const hostileOrders = table(orders(300)).replace('weight', HOSTILE);

// The browser's package has a binary for this platform alone.
(process.platform === 'linux' && process.arch === 'x64' ? describe : describe.skip)('report.html', () => {
  let browser: object;
  beforeAll(async () => {
    browser = await openBrowser();
  });
  afterAll(() => browser?.close());

  /** Opens a report at a phone's width, and checks what must hold for every report. */
  async function open(markup, colorScheme = 'light') {
    const file = path.join(folderWith({ 'report.html': markup }), 'report.html');
    const page = await browser.newPage({ viewport: { width: 375, height: 700 }, colorScheme, offline: true });
    const problems = [];
    const requests = [];
    for (const event of ['console', 'pageerror', 'dialog'])
      page.on(event, (problem) => problems.push(`${event}: ${problem}`));
    page.on('request', (request) => requests.push(request.url()));
    await page.goto(`file://${file}`);
    const rendered = await page.evaluate(`({
      text: document.body.textContent,
      titles: [...document.querySelectorAll('h1, h2')].map((title) => title.textContent),
      active: document.querySelectorAll('img, script').length,
      width: document.documentElement.scrollWidth,
      background: getComputedStyle(document.body).backgroundColor,
    })`);
    expect({ problems, requests }).toEqual({ problems: [], requests: [`file://${file}`] });
    expect(rendered).toMatchObject({ active: 0, width: 375 });
    expect(markup).not.toMatch(/NaN|undefined|Infinity|\[object/);
    return rendered;
  }

  test('opens with the answer, in light and in dark', async () => {
    const markup = await reportFor(csv(corpus(600, { noise: 5 })), { models: ['nb', 'tree'] });
    const light = await open(markup);
    const dark = await open(markup, 'dark');
    expect(light.titles).toEqual([
      expect.stringMatching(/^nb is right \d+\.\d% of the time, against 3\d\.\d% for always/),
      ...['Models compared', 'Per-class metrics', 'Confusion matrix', 'ROC, precision-recall and calibration curves'],
      ...['Precision and coverage by confidence', 'Feature importance', 'Error analysis'],
      ...['The rules of tree', 'Timeline', 'Cost by stage', 'Time and cost against concurrency'],
    ]);
    expect(light.text).toMatch(/CPU, up to [01]\.\d cores\s*Memory of the largest process, up to [1-9][\d,]+ MB/);
    expect(dark.background).not.toBe(light.background);
  });

  test.each([
    ['2 classes', labelledCsv(2, 200), {}],
    ['20 classes', labelledCsv(20, 600), { preset: 'basic' }],
    ['100 classes', labelledCsv(100, 2000), { preset: 'basic' }],
    ['a regression', hostileOrders, { label: 'price', regression: true, models: ['tree'] }],
    ['clusters', hostileOrders, { type: 'cluster' }],
    ['an inspection', labelledCsv(2, 20), { type: 'inspect' }],
    ['a failure', labelledCsv(2, 20), { label: HOSTILE }],
  ])("of %s shows the user's text as typed", async (_, content, fields) => {
    expect((await open(await reportFor(content, fields))).text).toContain(HOSTILE);
  });

  test('of a sweep has its curves', async () => {
    const folder = folderWith({ 'a.csv': labelledCsv(2, 400) });
    await shoal(folder, 'sweep a.csv --preset basic --sizes 2 --concurrency 1,2 --repeats 1 --out out'.split(' '));
    const { titles } = await open(fs.readFileSync(path.join(folder, 'out/report.html'), 'utf8'));
    expect(titles.slice(1)).toEqual([
      expect.stringMatching(/^Projected for a.csv \([\d.]+ KB, 400 rows\)$/),
      'Measured on one machine',
      'Against the size of the input',
    ]);
  });
});
