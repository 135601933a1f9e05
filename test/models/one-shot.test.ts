import { indices } from '../../functions/math/indices';
import { svm } from '../../functions/models/linear/svm';
import { addArrays } from '../../functions/models/model';
import { Random } from '../../functions/models/random';

const ROWS = 2 ** 19;
const COMMON = 8;
const COLUMNS = COMMON + ROWS;
const random = new Random(1);
/** Each row has a common term that hints at its class, and a term that no other row has. */
const common = indices(ROWS).map(() => random.nextInt(COMMON));
const documentFrequencies = new Uint32Array(COLUMNS).fill(1, COMMON);
for (const term of common) documentFrequencies[term]++;

function train(classes, shards, frequencies = documentFrequencies) {
  const size = { rows: ROWS, entries: 2 * ROWS, columns: COLUMNS, firstTextColumn: 0 };
  const problem = {
    ...size,
    classes,
    shards,
    settings: { c: 0.5, contrast: 0, maxIterations: 50 },
    seed: 1,
    classWeights: [1, 1, 1],
  };
  const noise = new Random(2);
  const answers = common.map((term) => (noise.nextInt(4) === 0 ? noise.nextInt(COMMON) : term) % classes);
  const updates = indices(shards).map((shard) => {
    const own = Uint32Array.from({ length: ROWS / shards }, (_, row) => row * shards + shard);
    const rows = {
      starts: Uint32Array.from({ length: own.length + 1 }, (_, row) => 2 * row),
      columns: Uint32Array.from({ length: 2 * own.length }, (_, i) =>
        i % 2 ? COMMON + own[i >> 1] : common[own[i >> 1]],
      ),
      values: new Float32Array(2 * own.length).fill(1),
      labels: Uint16Array.from(own, (row) => answers[row]),
    };
    return svm.learn({ problem, rows, shard, block: 0, round: 0, documentFrequencies: frequencies }).update;
  });
  expect(svm.schedule(problem).rounds).toBe(1);
  return svm.assemble([svm.finishRound(updates.reduce(addArrays), problem)], problem).weights;
}

const size = (weights) => weights.reduce((total, weight) => total + Math.abs(weight), 0);

test.each([2, 3])('an SVM of %i classes, averaged over large shards, keeps the weight of rare terms', (classes) => {
  const joint = size(train(classes, 1));
  expect(size(train(classes, 4)) / joint).toBeCloseTo(1, 0.3);
  // A plain average.
  expect(size(train(classes, 4, null)) / joint).toBeLessThan(0.6);
});
