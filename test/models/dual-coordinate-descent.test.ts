import { indices } from '../../functions/math/indices';
import { softmax } from '../../functions/models/calibration';
import { solveDual } from '../../functions/models/linear/dual-coordinate-descent';
import { logisticRegression } from '../../functions/models/linear/logistic-regression';
import { ridge } from '../../functions/models/linear/ridge';
import { addArrays } from '../../functions/models/model';
import { Random } from '../../functions/models/random';
import { Arena } from '../../functions/wasm/arena';
import { vectorsOf } from '../support/vectors';

const backwards = ({ arena, module }, kernel, state, count) => {
  for (let item = count - 1; item >= 0; item--) arena.kernels(module)[kernel](state, item);
};

test.each([false, true])('the duality gap is within 1%, with usesReplicas %s', (usesReplicas) => {
  const random = new Random(3);
  const dense = Array.from({ length: 500 }, () =>
    Array.from({ length: 20 }, () => (random.nextInt(4) === 0 ? 0.5 : 0)),
  );
  const labels = dense.map((row) => Number(row[0] + row[1] - row[2] + random.nextInt(3) / 4 > 0.4));
  const rows = vectorsOf(dense, labels);
  const weights = new Float32Array(21);
  const duals = new Float32Array(500);
  solveDual(
    { rows, firstClass: 1, classCount: 1, costs: [1, 1], inverseRho: 1, biasInversePenalty: 1, weights, duals },
    { seed: 1, maxPasses: 200, usesReplicas },
  );

  const total = (values) => values.reduce((sum, value) => sum + value, 0);
  const margins = dense.map((row, i) => (2 * labels[i] - 1) * total([...row, 1].map((x, j) => x * weights[j])));
  const penalty = total(weights.map((weight) => weight ** 2)) / 2;
  const primal = penalty + total(margins.map((margin) => Math.max(0, 1 - margin) ** 2));
  const dualSum = (j) => total(dense.map((row, i) => duals[i] * (2 * labels[i] - 1) * (row[j] ?? 1)));
  const dual = total(duals.map((alpha) => alpha - alpha ** 2 / 4)) - total(weights.map((_, j) => dualSum(j) ** 2)) / 2;
  expect(dual).toBeLessThanOrEqual(primal);
  expect(dual).toBeGreaterThan(0.99 * primal);
});

test.each([2, 3, 4])('a batch of %i classes gets the weights that each class would alone', (batchSize) => {
  const random = new Random(batchSize);
  const dense = Array.from({ length: 300 }, () => Array.from({ length: 9 }, () => random.nextInt(3) / 4));
  const labels = dense.map((row) => row.indexOf(Math.max(...row.slice(0, 5))));
  const rows = vectorsOf(dense, labels);
  for (const allInversePenalties of [
    undefined,
    Float32Array.from({ length: 10 * batchSize }, () => 0.5 + random.nextFloat()),
  ]) {
    const train = (firstClass, classCount) => {
      const weights = new Float32Array(10 * classCount);
      const duals = new Float32Array(300 * classCount);
      const inversePenalties = allInversePenalties?.subarray(10 * (firstClass - 1), 10 * (firstClass - 1 + classCount));
      const costs = [1, 2, 1, 0.5, 1];
      solveDual(
        { rows, firstClass, classCount, inversePenalties, costs, inverseRho: 1, biasInversePenalty: 1, weights, duals },
        { seed: 1, maxPasses: 1 },
      );
      return [...weights];
    };
    const alone = Array.from({ length: batchSize }, (_, slot) => train(1 + slot, 1)).flat();
    expect(train(1, batchSize)).toEqual(alone.map((weight) => expect.closeTo(weight, 4)));
  }
});

test('batches of classes give the same weights in any order, and so on any number of threads', () => {
  const random = new Random(5);
  const dense = Array.from({ length: 200 }, () => Array.from({ length: 30 }, () => random.nextInt(3) / 4));
  const rows = vectorsOf(
    dense,
    dense.map(() => random.nextInt(29)),
  );
  const [expected, actual] = [undefined, backwards].map((parallelFor) => {
    const problem = {
      rows,
      firstClass: 0,
      classCount: 29,
      costs: Array(29).fill(1),
      inverseRho: 1,
      biasInversePenalty: 1,
    };
    const weights = new Float32Array(29 * 31);
    solveDual({ ...problem, weights, duals: new Float32Array(29 * 200) }, { seed: 1, maxPasses: 5, parallelFor });
    return [...weights];
  });
  expect(actual).toEqual(expected);
  expect(expected).not.toContain(0);
});

describe.each([1, 3])('two replicas of %i classes, on sparse rows that are sorted by label', (classCount) => {
  const random = new Random(7);
  const count = 140_000;
  const labels = Uint16Array.from({ length: count }, (_, row) => Math.floor(((classCount + 1) * row) / count));
  // Each row has one column of each of four ranges, and the first tells its class, but for noise.
  const columns = Uint32Array.from({ length: 4 * count }, (_, entry) => {
    const isTelling = entry % 4 === 0 && random.nextInt(4) > 0;
    return 400 * (entry % 4) + (isTelling ? 100 * labels[entry >> 2] + random.nextInt(100) : random.nextInt(400));
  });
  const starts = Uint32Array.from({ length: count + 1 }, (_, row) => 4 * row);
  const rows = { starts, columns, values: new Float32Array(4 * count).fill(0.5), labels, targets: new Float64Array(0) };
  const train = (options) => {
    const weights = new Float32Array(1601 * classCount);
    const problem = { rows, firstClass: 1, classCount, costs: Array(4).fill(0.1), inverseRho: 1 };
    const duals = new Float32Array(count * classCount);
    solveDual({ ...problem, biasInversePenalty: 0.1, weights, duals }, { seed: 1, maxPasses: 200, ...options });
    return weights;
  };

  test('give the same weights in either order', () => {
    const [expected, actual] = [undefined, backwards].map((parallelFor) => train({ usesReplicas: true, parallelFor }));
    expect(Buffer.from(actual.buffer).equals(Buffer.from(expected.buffer))).toBe(true);
  });

  test('come to the weights that one does', () => {
    const [one, two] = [false, true].map((usesReplicas) => train({ usesReplicas }));
    const distance = Math.hypot(...one.map((weight, index) => weight - two[index]));
    expect(distance).toBeGreaterThan(0);
    expect(distance).toBeLessThan(0.1 * Math.hypot(...one));
  });
});

/** Rows of a few sparse cells and then 13 dense columns. */
function mixedRows(count) {
  const random = new Random(5);
  return Array.from({ length: count }, () => [
    ...Array.from({ length: 5 }, () => Number(random.nextInt(4) === 0)),
    ...Array.from({ length: 13 }, () => random.nextFloat() - 0.5),
  ]);
}

/** Takes a model through its rounds, with the rows dealt out to the shards. */
function trainOverShards(model, dense, { labels = dense.map(() => 0), targets = [], ...fields }) {
  const problem = { columns: dense[0].length, seed: 1, ...fields };
  const tasks = indices(problem.shards).map((shard) => {
    const own = (items) => items.filter((_, row) => row % problem.shards === shard);
    return {
      problem,
      shard,
      rows: { ...vectorsOf(own(dense), own(labels)), targets: Float64Array.from(own(targets)) },
    };
  });
  let shared: unknown;
  let outputs = [];
  for (const round of indices(model.schedule(problem).rounds)) {
    outputs = tasks.map((task) => model.learn({ ...task, round, shared, localState: outputs[task.shard]?.localState }));
    shared = model.finishRound(outputs.map(({ update }) => update).reduce(addArrays), problem, shared);
  }
  return model.assemble([shared], problem);
}

describe.each([1, 5])('logistic regression over %i shards', (shards) => {
  test.each([2, 3, 22])('comes within 0.1%% of the least objective with %i classes', (classes) => {
    const dense = mixedRows(1000);
    const labels = dense.map((row, i) => Math.floor((row[0] + row[17] + 0.5 + (i % 3) / 8) * classes) % classes);
    const classWeights = indices(classes).map((label) => 1 + (label % 2));
    const settings = { c: 0.1, maxIterations: 100 };
    const parameters = trainOverShards(logisticRegression, dense, { labels, classes, classWeights, settings, shards });

    const scores = logisticRegression.scorer(parameters, { classes }, new Arena())(vectorsOf(dense, labels));
    const weights = [...parameters.weights, ...parameters.biases];
    const outputs = parameters.biases.length;
    const gradient = [...weights];
    let objective = Math.hypot(...weights) ** 2 / 2;
    for (const [row, actual] of labels.entries()) {
      const p = scores.subarray(row * classes, (row + 1) * classes);
      softmax(p, 1);
      objective -= settings.c * classWeights[actual] * Math.log(p[actual]);
      p[actual] -= 1;
      for (const i of weights.keys())
        gradient[i] +=
          settings.c *
          classWeights[actual] *
          p[classes - outputs + (i % outputs)] *
          (dense[row][Math.floor(i / outputs)] ?? 1);
    }
    // The penalty makes the objective 1-strongly convex, so this bounds its excess.
    expect(Math.hypot(...gradient) ** 2 / 2).toBeLessThan(0.001 * objective);
  });
});

describe('logistic regression with a weak penalty', () => {
  const dense = mixedRows(1000).map((row) => row.map((value) => 3 * value));
  const labels = dense.map((row, i) => Number(row[0] / 3 + row[17] + (i % 7) / 2 > 1.75));
  const lossAt = (c, maxIterations) => {
    const fields = { labels, classes: 2, classWeights: [1, 1], settings: { c, maxIterations }, shards: 1 };
    const parameters = trainOverShards(logisticRegression, dense, fields);
    const scores = logisticRegression.scorer(parameters, fields, new Arena())(vectorsOf(dense, labels));
    const losses = labels.map((label, row) =>
      Math.log1p(Math.exp(scores[2 * row + 1 - label] - scores[2 * row + label])),
    );
    return losses.reduce((total, loss) => total + loss) / losses.length;
  };

  test.each([
    ['converges, given the passes', 3000, 1.002],
    ['is close when the passes run out', 100, 1.1],
  ])('%s', (_, passes, ratio) => {
    // With so many rows for each weight, C = 1 is all but unpenalised.
    expect(lossAt(100, passes) / lossAt(1, 100)).toBeLessThan(ratio);
  });
});

describe('ridge', () => {
  const dot = (a, b) => a.reduce((total, value, i) => total + value * b[i], 0);
  const predictions = (dense, targets, alpha, shards) => {
    const parameters = trainOverShards(ridge, dense, { targets, settings: { alpha, maxIterations: 200 }, shards });
    return [...ridge.scorer(parameters, { classes: 1 }, new Arena())(vectorsOf(dense, targets))];
  };

  /** Gauss-Jordan elimination on the normal equations, with a column of ones that has no penalty. */
  function closedForm(dense, targets, alpha) {
    const rows = dense.map((row) => [1, ...row]);
    const columns = rows[0].map((_, j) => rows.map((row) => row[j]));
    let system = columns.map((a, i) => [...columns, targets].map((b, j) => dot(a, b) + (i > 0 && i === j ? alpha : 0)));
    for (const i of columns.keys()) {
      const pivot = system[i].map((value) => value / system[i][i]);
      system = system.map((row, k) => (k === i ? pivot : row.map((value, j) => value - row[i] * pivot[j])));
    }
    const weights = system.map((row) => row.at(-1));
    return rows.map((row) => dot(row, weights));
  }

  test.each([
    { count: 1000, alpha: 0.001, shards: 1, mean: 0, scale: 1, tolerance: 0.001 },
    { count: 12, alpha: 1, shards: 1, mean: 1e6, scale: 1e5, tolerance: 0.001 },
    { count: 1000, alpha: 100, shards: 1, mean: 1.7e12, scale: 1000, tolerance: 0.001 },
    { count: 2000, alpha: 1, shards: 5, mean: 1e6, scale: 1e5, tolerance: 0.02 },
    { count: 2000, alpha: 100, shards: 5, mean: 1.7e12, scale: 1000, tolerance: 0.02 },
  ])('agrees with the closed form: %j', ({ count, alpha, shards, mean, scale, tolerance }) => {
    // The last column is neither centred nor scaled.
    const dense = mixedRows(count).map((row, i) => [...row, 2000 + (i % 23)]);
    const targets = dense.map((row, i) => row[0] + 2 * row[9] - (row[18] - 2000) / 20 + Math.sin(i) / 4);
    const expected = closedForm(dense, targets, alpha);
    const scaled = targets.map((target) => mean + scale * target);
    const errors = predictions(dense, scaled, alpha, shards).map((value, i) => (value - mean) / scale - expected[i]);
    expect(Math.hypot(...errors) / Math.sqrt(count)).toBeLessThan(tolerance);
  });

  test('averages its shards in one round, if they have many dense rows', () => {
    const dense = Array.from({ length: 3000 }, (_, i) => [1, 2, 3, 5].map((k) => Math.sin(k * i * i)));
    const targets = dense.map((row, i) => row[0] - 2 * row[3] + Math.cos(i) / 4);
    expect(ridge.schedule({ shards: 5, rows: 3000, columns: 4, entries: 12_000, classes: 1 }).rounds).toBe(1);
    const expected = closedForm(dense, targets, 300);
    const errors = predictions(dense, targets, 300, 5).map((value, i) => value - expected[i]);
    expect(Math.max(...errors.map(Math.abs))).toBeLessThan(0.02);
  });

  test.each([1, 5])('predicts a constant target over %i shards, which may have no rows', (shards) => {
    expect(predictions(mixedRows(3), [7, 7, 7], 1, shards)).toEqual([7, 7, 7]);
  });
});
