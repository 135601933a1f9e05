import { itemiseCost } from '../../functions/cost/bill';
import { peakConcurrency } from '../../functions/cost/ledger';
import { measuredRange, PUBLISHED_RANGE } from '../../functions/cost/platform';
import { LIST_PRICES } from '../../functions/cost/prices';
import { simulateWaves } from '../../functions/cost/run-simulation';
import { extrapolate, measuredWorkload } from '../../functions/cost/workload';
import { formatUsd } from '../../functions/messages/number-format';
import { projectRun } from '../../functions/run/projection';

const usage = (startedAt, endedAt, overrides) => ({
  ...{
    startedAt,
    endedAt,
    cpuMs: endedAt - startedAt,
    processCpuMs: endedAt - startedAt,
    peakMb: 200,
    initMs: 0,
    size: 1,
    lane: 0,
  },
  ...{ reads: 0, writes: 0, bytesRead: 0, bytesWritten: 0, ...overrides },
});
const ledgerOf = (kind, tasks) => ({ stages: [{ name: 'work', kind, tasks, invocations: [] }] });
const sequentialTasks = (count, seconds) =>
  Array.from({ length: count }, (_, index) => usage(1000 * seconds * index, 1000 * seconds * (index + 1)));

test('peak concurrency counts the tasks that overlap', () => {
  expect(peakConcurrency(ledgerOf('map', [usage(0, 10), usage(10, 20)]))).toBe(1);
  expect(peakConcurrency(ledgerOf('map', [usage(0, 10), usage(5, 20), usage(9, 12), usage(15, 30)]))).toBe(3);
});

test('a cost worked by hand', () => {
  const invocation = (role, ms, memoryMb, overrides) => usage(0, ms, { role, memoryMb, lane: undefined, ...overrides });
  const stages = {
    start: [invocation('trigger', 1000, 512, { initMs: 1000, reads: 2, writes: 2 })],
    parse: [
      invocation('plan', 500, 2048, { reads: 8, writes: 8 }),
      invocation('map', 100_000, 2048, { lane: 'w/0', reads: 1000, writes: 100 }),
      // The first attempt at this lane failed, and the second was killed before it wrote a record.
      invocation('map', 10_000, 2048, { lane: 'w/1', failure: 'lost', reads: 480, writes: 30 }),
      invocation('map', 38_500, 2048, { lane: 'w/1', retries: 2, reads: 500, writes: 50 }),
    ],
    end: [
      invocation('plan', 500, 1024, { reads: 5, writes: 4 }),
      invocation('report', 500, 1024, { reads: 5, writes: 6 }),
    ],
  };
  const ledger = { stages: Object.entries(stages).map(([name, invocations]) => ({ name, invocations })) };
  const cost = itemiseCost(ledger, LIST_PRICES);
  // GB-seconds: 2 s at 0.5 GB, 149 s at 2 GB and 1 s at 1 GB.
  // Transitions: two plans of 2, a Map, two lanes of 2, two retries, and 3 for the report.
  expect(cost).toMatchObject({ gbSeconds: 300, invocations: 8, transitions: 14, reads: 2000, writes: 200 });
  expect(cost.lambdaUsd).toBeCloseTo(0.00400002 + 0.0000016, 10);
  expect(cost.stepFunctionsUsd).toBeCloseTo(0.00035, 10);
  expect(cost.s3Usd).toBeCloseTo(0.0008 + 0.001, 10);
  expect([cost.events, cost.eventBridgeUsd]).toEqual([400, 0.0004]);
  expect(cost.usd).toBeCloseTo(0.00655162, 10);
  expect(cost.stages.map(({ name, transitions }) => [name, transitions])).toEqual([
    ['start', 0],
    ['parse', 9],
    ['end', 5],
  ]);
  expect(itemiseCost(ledger, { ...LIST_PRICES, lambdaGbSecond: 1 }).usd).toBeCloseTo(300.0025516, 10);
  const eventsAt = (price) => itemiseCost(ledger, { ...LIST_PRICES, eventBridgeMillionEvents: price }).eventBridgeUsd;
  expect([eventsAt(0), eventsAt(undefined)]).toEqual([0, 0.0004]);
});

test.each([
  [0, '$0.00'],
  [0.0000004, 'under 0.0001¢'],
  [0.00123, '0.12¢'],
  [0.042, '4.2¢'],
  [0.5, '$0.50'],
  [0.996, '$1.00'],
  [1234.567, '$1,234.57'],
])('%d dollars read as %s', (usd, text) => expect(formatUsd(usd)).toBe(text));

describe('a projection', () => {
  const ledger = ledgerOf('map', sequentialTasks(100, 10));
  const project = (scenario = {}, from = ledger) =>
    projectRun(
      { job: { fanOut: 'always' }, ledger: from, finished: [] },
      scenario,
      extrapolate(measuredWorkload(from), scenario.scale ?? 1),
    );
  const pointAt = (concurrency, ...rest) => project(...rest).points.find((point) => point.concurrency === concurrency);

  test('assigns the tasks to lanes, and gains nothing from more lanes than tasks', () => {
    const { points, knee, fastest } = project();
    expect(points.every(({ measured }) => measured === false)).toBe(true);
    expect(pointAt(10_000)).toEqual({ ...pointAt(100), concurrency: 10_000 });
    expect({ knee, fastest }).toEqual({ knee: 100, fastest: 100 });
  });

  test('worked by hand', () => {
    const mapSeconds = { ...PUBLISHED_RANGE[0].mapSeconds, inline: 100 };
    const platform = {
      ...PUBLISHED_RANGE[0],
      readSeconds: 0,
      writeSeconds: 0,
      coldStartSeconds: 1,
      stepSeconds: 10,
      mapSeconds,
    };
    const { seconds, waves } = simulateWaves(
      measuredWorkload(ledger).stages,
      { platform, memoryMb: 2048 },
      { concurrency: 10 },
    );
    // Ten tasks of 10 s; the Map; steps to the planner twice, the lanes and the report; four functions' cold starts.
    expect([waves, Math.floor(seconds)]).toEqual([1, 100 + 100 + 40 + 4]);
  });

  test("has a range, which a Distributed Map's overhead widens", () => {
    const width = ({ range }) => range.seconds[1] - range.seconds[0];
    const { seconds, range } = pointAt(50);
    expect(seconds).toBeCloseTo((range.seconds[0] + range.seconds[1]) / 2);
    expect(width(pointAt(50)) - width(pointAt(20))).toBeGreaterThan(5);
  });

  test("pays for the bucket's events", () => {
    const usdAt = (eventBridgeMillionEvents, writes) => {
      const job = { prices: { ...LIST_PRICES, eventBridgeMillionEvents } };
      return projectRun({ job, ledger: ledgerOf('map', [usage(0, 10, { writes })]), finished: [] }).points[0].cost.usd;
    };
    const eventsUsd = (writes) => usdAt(1, writes) - usdAt(0, writes);
    expect(eventsUsd(1e6) - eventsUsd(0)).toBeCloseTo(2, 2);
  });

  test('takes another wave when a lane would outlast its Lambda', () => {
    expect([1, 2].map((concurrency) => pointAt(concurrency).waves)).toEqual([2, 1]);
  });

  test('gives a small function its share of a core, and a large one no more than one', () => {
    expect(pointAt(5, { memoryMb: 1010 }).seconds / pointAt(5, { memoryMb: 2020 }).seconds).toBeCloseTo(2, 0);
    expect(pointAt(10, { memoryMb: 4040 }).seconds).toBe(pointAt(10, { memoryMb: 2020 }).seconds);
    expect(pointAt(10, { memoryMb: 4040 }).cost.usd / pointAt(10, { memoryMb: 2020 }).cost.usd).toBeCloseTo(2, 0);
    expect([128, 256].map((memoryMb) => project({ memoryMb }).mayNotFit)).toEqual([true, undefined]);
  });

  test('by extrapolation gives a larger input more tasks, or longer ones if the operation says so', () => {
    expect(pointAt(100, { scale: 10 }).seconds / pointAt(10).seconds).toBeCloseTo(1, 0);
    expect(project({ scale: 10 }).fastest).toBe(1000);
    expect(pointAt(1000, { scale: 10 }, { stages: [{ ...ledger.stages[0], growth: 'time' }] }).seconds).toBeGreaterThan(
      100,
    );
  });
});

test("a run's own latencies replace the published ones, and what it did not measure keeps its range", () => {
  const timed = { timedReads: 10, readLatencyMs: 150, timedWrites: 2, writeLatencyMs: 100, lane: undefined };
  const invocations = [
    usage(0, 1000, { ...timed, role: 'plan' }),
    usage(2350, 3000, { ...timed, role: 'map', lane: 'waves/a/1/0', dispatch: 'distributed', initMs: 300 }),
    usage(5050, 6000, { ...timed, role: 'plan' }),
    usage(6150, 7000, { ...timed, role: 'report' }),
  ];
  const [fast, slow] = measuredRange({ stages: [{ tasks: [], invocations }] });
  const measured = { readSeconds: 0.015, writeSeconds: 0.05, coldStartSeconds: 0.3, stepSeconds: 0.1 };
  expect([fast, slow]).toMatchObject([measured, measured]);
  expect([fast.mapSeconds, slow.mapSeconds]).toMatchObject([
    { distributed: 2.8, inline: 0.03 },
    { distributed: 2.8, inline: 0.5 },
  ]);
});
