import { mergeTaskRankings, passRankings, summariseRankings } from '../../functions/dataset/scoring/rankings';
import { indices } from '../../functions/math/indices';
import { sum } from '../../functions/math/statistics';
import { likeliestClasses } from '../../functions/models/decision';
import { Labeller } from '../../functions/models/labeller';
import { Evaluator, metricsOf } from '../../functions/models/metrics/evaluator';
import { pairedPValue } from '../../functions/models/metrics/paired-test';
import { RANKING_RESOLUTION } from '../../functions/models/metrics/probability';
import { averagePrecision, rankScores, rocAuc, total } from '../../functions/models/metrics/ranking';
import { tuneThreshold } from '../../functions/models/thresholds';
import { memoryStores } from '../support/memory-store';
import { readProjectJson } from '../support/shell';

// bench/peers/metrics_fixture.py writes this, from the same rows.
const CASES = readProjectJson('test/fixtures/scikit-learn-metrics.json');

function generate(rows, classes, forced, signal, steps) {
  let state = 1;
  const uniform = () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
  return indices(rows).map(() => {
    const label = uniform() < forced ? 0 : Math.floor(uniform() * classes);
    const scores = indices(classes).map((other) => uniform() + uniform() + signal * Number(other === label));
    return { label, scores: scores.map((score) => 3 * (steps ? Math.floor(score * steps) / steps : score)) };
  });
}

describe.each(Object.entries(CASES))('%s', (_, { settings, metrics: expected }) => {
  const rows = generate(...settings);
  const classes = settings[1];
  const decision = { inverseTemperature: 1, positive: classes === 2 ? 1 : undefined };
  const labeller = new Labeller({ shape: { classes }, decision });

  test.each([
    ['one task', 1, false, false],
    ['tasks that are sorted by label', 8, true, false],
    ['many tasks and a reducer', 150, false, true],
  ])("have scikit-learn's metrics from %s", async (_, tasks, isSorted, isReduced) => {
    const stores = memoryStores();
    const ordered = isSorted ? rows.toSorted((a, b) => a.label - b.label) : rows;
    const size = Math.ceil(rows.length / tasks);
    const parts = indices(tasks).map((task) => {
      const evaluator = new Evaluator(labeller, classes, size, RANKING_RESOLUTION);
      for (const { label, scores } of ordered.slice(task * size, (task + 1) * size))
        evaluator.add(Float64Array.from(scores), label);
      return evaluator.finish();
    });
    const passed = await Promise.all(
      parts.map(({ rankings }, task) => passRankings(stores.scratch, rankings, isReduced ? `${task}` : undefined)),
    );
    const ranking = isReduced
      ? await mergeTaskRankings.run(
          passed.map(({ key }) => key),
          stores,
        )
      : summariseRankings([passed]).next().value[0];
    const metrics = metricsOf(
      parts.map(({ sums }) => sums),
      ranking,
      indices(classes).map(String),
    );
    for (const [name, value] of Object.entries(expected)) expect(Math.abs(metrics[name] - value)).toBeLessThan(0.0005);
    expect(Math.max(...parts.flatMap(({ rankings }) => rankings.map(({ scores }) => scores.length)))).toBeLessThan(
      1500,
    );
  });
});

test.each([
  [10, 0, 2 / 1024],
  [12, 5, 0.1435],
  [3, 3, 1],
  [0, 0, 1],
])("%d rows against %d have the p-value of McNemar's exact test", (wins, losses, exact) => {
  expect(Math.abs(pairedPValue([...Array(wins).fill(1), ...Array(losses).fill(-1), 0, 0]) - exact)).toBeLessThan(0.015);
});

test('a threshold is halfway across the best cut for its metric', () => {
  const ranking = rankScores(Float64Array.of(0.9, 0.8, 0.3), Float64Array.of(0.7, 0.6, 0.5, ...Array(17).fill(0.1)));
  expect(['balancedAccuracy', 'prAuc', 'macroF1', 'accuracy'].map((metric) => tuneThreshold(ranking, metric))).toEqual([
    0.2,
    0.75,
    0.75,
    undefined,
  ]);
});

test.each([false, true])('sampling the negatives of many classes keeps the metrics (sorted: %s)', (isSorted) => {
  const classes = 700;
  const rows = generate(12_000, classes, 0, 0.8, 0);
  if (isSorted) rows.sort((a, b) => a.label - b.label);
  const labeller = new Labeller({ shape: { classes }, decision: { inverseTemperature: 1 } });
  const [exact, sampled] = [0, RANKING_RESOLUTION].map((resolution) => {
    const evaluator = new Evaluator(labeller, classes, rows.length, resolution);
    for (const { label, scores } of rows) evaluator.add(Float64Array.from(scores), label);
    return evaluator.finish().rankings;
  });
  expect(sampled.map(({ negatives }) => total(negatives))).not.toEqual(exact.map(({ negatives }) => total(negatives)));
  for (const metric of [rocAuc, averagePrecision])
    expect(Math.abs(sum(sampled.map(metric)) - sum(exact.map(metric))) / classes).toBeLessThan(0.0005);
});

test('the likeliest classes are in order, and the first wins a tie', () => {
  const probabilities = Float64Array.of(0.1, 0.3, 0.05, 0.3, 0.25);
  expect([1, 3, 9].map((count) => likeliestClasses(probabilities, count))).toEqual([[1], [1, 3, 4], [1, 3, 4, 0, 2]]);
});
