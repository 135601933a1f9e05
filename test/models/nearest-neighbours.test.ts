import { nearestNeighbours } from '../../functions/models/nearest-neighbours';
import { Random } from '../../functions/models/random';
import { vectorsOf } from '../support/vectors';

const total = (a, b, term) => a.reduce((sum, value, i) => sum + term(value, b[i]), 0);
const DISTANCES = {
  cosine: (a, b) => -total(a, b, (x, y) => x * y) / Math.hypot(...b),
  euclidean: (a, b) => total(a, b, (x, y) => (x - y) ** 2),
  manhattan: (a, b) => total(a, b, (x, y) => Math.abs(x - y)),
};

test.each(Object.keys(DISTANCES))('the index finds the neighbours that a brute-force %s search does', (metric) => {
  const random = new Random(1);
  const points = Array.from({ length: 80 }, () =>
    Array.from({ length: 12 }, () => random.nextInt(2) * (random.nextFloat() - 0.3)),
  );
  const training = points.slice(20);
  const queries = points.slice(0, 20);
  // Every row is its own class, so the votes say which were found.
  const problem = { classes: 60, columns: 12, classWeights: training.map(() => 1), settings: { k: 3, metric } };
  const score = nearestNeighbours.scorer(
    nearestNeighbours.finishRound(vectorsOf(training, training.keys()), problem),
    problem,
  );
  for (const query of queries) {
    const scores = score(vectorsOf([query], [0]));
    const byDistance = [...training.keys()].sort(
      (a, b) => DISTANCES[metric](query, training[a]) - DISTANCES[metric](query, training[b]),
    );
    expect([...scores.keys()].sort((a, b) => scores[b] - scores[a]).slice(0, 3)).toEqual(byDistance.slice(0, 3));
  }
});

test('rows that are too many for one function are sampled, and the user is told', () => {
  const rows = vectorsOf(Array(100).fill([1]), Array(100).fill(0));
  const problem = { shards: 4, rows: 400, entries: 2 ** 27 };
  expect([nearestNeighbours.learn({ rows, problem }).update.labels.length, nearestNeighbours.caveat(problem)]).toEqual([
    25,
    expect.stringContaining('about 100 rows'),
  ]);
});
