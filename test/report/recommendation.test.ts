import { sweepPage } from '../../functions/report/html/sweep-page';
import { choiceRows, describeRecommendation, recommend } from '../../functions/report/recommendation';

const forecast = (seconds, usd) => ({
  seconds,
  cost: { usd },
  range: { seconds: [seconds / 2, 1.5 * seconds], usd: [usd, usd] },
});
const curve = (scenario, ...points) =>
  points.map(([concurrency, seconds, usd]) => ({
    concurrency,
    ...scenario,
    ...forecast(seconds, usd),
    measured: false,
  }));

const SMALL = { projections: [{ oneFunction: forecast(6, 0.1) }], points: curve({}, [1, 20, 0.2], [2, 5, 0.3]) };
const SWEEP = {
  projections: [
    ...SMALL.projections,
    { scale: 1000, machine: { concurrency: 2, seconds: 500, measured: false } },
    { scale: 1000, memoryMb: 512, mayNotFit: true },
    { scale: 1000, memoryMb: 3008 },
    { scale: 10 },
  ],
  points: [
    ...SMALL.points,
    ...curve({ scale: 1000 }, [1, 1000, 1], [10, 200, 2], [50, 105, 3], [200, 100, 4], [500, 100, 5]),
    ...curve({ scale: 1000, memoryMb: 512 }, [50, 50, 0.5]),
    ...curve({ scale: 1000, memoryMb: 3008 }, [50, 96, 6]),
    ...curve({ scale: 10 }, [1, 30, 0.4]),
  ],
};

test.each([
  [undefined, { concurrency: 50, seconds: 105 }],
  [3600, { concurrency: 1, meetsDeadline: true }],
  [200, { concurrency: 10, meetsDeadline: true }],
  [100, { concurrency: 200, meetsDeadline: true }],
  [99, { concurrency: 50, memoryMb: 3008, meetsDeadline: true }],
  [60, { concurrency: 50, memoryMb: 3008, meetsDeadline: false }],
])('with a deadline of %s s, one choice is recommended, for the largest input', (deadlineSeconds, expected) => {
  const sweep = { ...SWEEP, deadlineSeconds };
  expect(recommend(sweep)).toMatchObject({ scale: 1000, ...expected });
  const rows = sweep.projections.flatMap((projection) => choiceRows(projection, sweep));
  const recommended = rows.filter(([names]) => names.includes('recommended'));
  expect(recommended.map(([, concurrency]) => concurrency)).toEqual([String(expected.concurrency)]);
});

test.each([
  [
    { ...SWEEP, deadlineSeconds: 240, projectedJob: { varied: { 'svm.c': 2 } } },
    'On AWS, for 1,000 times this input (svm.c 2), use concurrency 10: it is projected to take 200 s (100 s to 300 s) and cost $2.00. That is the cheapest choice that meets the deadline of 240 s, though the slow end of its range does not. One machine would take about 500 s.',
  ],
  [
    { ...SMALL, deadlineSeconds: 60 },
    'On AWS, use concurrency 1 (one function): it is projected to take 6.0 s (3.0 s to 9.0 s) and cost $0.10. That is the cheapest choice that meets the deadline of 60.0 s.',
  ],
  [
    { ...SMALL, deadlineSeconds: 2 },
    'On AWS, no concurrency meets the deadline of 2.0 s. The fastest is concurrency 2: it is projected to take 5.0 s (2.5 s to 7.5 s) and cost $0.30.',
  ],
])('the sentence gives the reason (%#)', (sweep, sentence) => expect(describeRecommendation(sweep)).toBe(sentence));

test('the cheapest and the fastest rows are the best of their table', () => {
  const namesAt = (seconds) => {
    const projection = { oneFunction: forecast(seconds, 0.1) };
    const [, ...rows] = choiceRows(projection, { ...SMALL, projections: [projection] });
    return rows.map(([names, concurrency]) => `${names}: ${concurrency}`);
  };
  expect(namesAt(6)).toEqual(['cheapest: one function', 'recommended, fastest: 2']);
  expect(namesAt(4)).toEqual(['cheapest, recommended, fastest: one function', 'fastest when fanned out: 2']);
});

test('a result from before the ranges and the recommendation still gives one', () => {
  const points = SMALL.points.map(({ range, ...point }) => point);
  expect(describeRecommendation({ projections: [{ cheapest: 1, fastest: 2, knee: 2 }], points })).toBe(
    'On AWS, use concurrency 2: it is projected to take 5.0 s and cost $0.30. That is the cheapest choice within 10% of the fastest time.',
  );
});

test("a sweep's page opens with the input and the recommendation, and its charts ring that point", () => {
  const measured = { ...forecast(1, 0.1), concurrency: 1, peakConcurrency: 1, varied: {}, models: [], measured: true };
  const page = sweepPage({
    ...SWEEP,
    ...forecast(1, 0.1),
    points: [measured, ...SWEEP.points],
    input: { name: 'a.csv', bytes: 2 ** 21, rows: 900 },
    runId: 'r',
    runner: 'local',
    notes: [],
    warnings: [],
  });
  expect(page).toContain('<h1>1,000 × a.csv (1.95 GB, 900,000 rows): use concurrency 50 on AWS</h1>');
  expect(page).toMatch(/Recommended concurrency<.span><b>50<.b><span class="quiet">for 1,000 × the input</);
  const [, time, cost, ...others] = page.split('<svg');
  for (const [chart, value] of [
    [time, '1.75 min'],
    [cost, '$3.00'],
  ]) {
    const [x, y] = /class="mark" cx="([\d.]+)" cy="([\d.]+)"/.exec(chart).slice(1).map(Number);
    const marker = `M${Number((x - 3.5).toFixed(3))} ${y}l3.5 -3.5l3.5 3.5l-3.5 3.5z"><title>projected on AWS: 50, ${value}<`;
    expect(chart).toContain(marker);
    expect(chart.match(/class="band/g)).toHaveLength(3);
  }
  expect(time).toContain('one machine, projected: 500 s');
  expect(others.join()).not.toContain('class="mark"');
});
