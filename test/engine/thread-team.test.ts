import { createCores, shareCores } from '../../functions/engine/cores';
import { helperCpuMs, withThreadTeam } from '../../functions/engine/thread-team';
import { defaultHyperparameters } from '../../functions/models/hyperparameter-specs';
import { Random } from '../../functions/models/random';
import { MODELS } from '../../functions/models/registry';
import { trainInMemory } from '../../functions/models/train-in-memory';
import { Arena } from '../../functions/wasm/arena';
import { vectorsOf } from '../support/vectors';

/** Enough for several stripes and for bundles, with dense and sparse columns. A team keeps its helpers for one arena. */
function boostingTask() {
  const random = new Random(1);
  const dense = Array.from({ length: 17_000 }, () =>
    Array.from({ length: 20 }, (_, column) => (column < 17 ? random.nextInt(5) - 1 : Number(random.nextInt(20) === 0))),
  );
  const rows = vectorsOf(
    dense,
    dense.map((row) => Math.abs(row[0] * row[1] + row[19]) % 3),
  );
  const settings = { ...defaultHyperparameters(MODELS.boost.settings), trees: 2, subsample: 0.7, columnShare: 0.5 };
  return {
    problem: { classes: 3, columns: 20, classWeights: [1, 1, 2], seed: 1, settings },
    rows: { ...rows, columns: new Arena().copy(rows.columns) },
  };
}

const task = boostingTask();
const bytesOf = (parallelFor?) =>
  Object.values(trainInMemory(MODELS.boost, { ...task, parallelFor })).map((array) =>
    Buffer.from(array.buffer, array.byteOffset, array.byteLength).toString('hex'),
  );

test.each([2, 3])('a model is the same on %i threads as on one, and the cores are given back', (count) => {
  const cores = createCores(count);
  shareCores(cores);
  const expected = bytesOf();
  const before = helperCpuMs();
  withThreadTeam((parallelFor) => {
    while (helperCpuMs() === before) expect(bytesOf(parallelFor)).toEqual(expected);
    expect(cores.busy[0]).toBeGreaterThan(0);
  });
  expect(cores.busy[0]).toBe(0);
});

test('a team takes only a free core, and leaves it when a lane needs it', () => {
  const cores = createCores(2);
  shareCores(cores);
  cores.busy[0] = 1;
  withThreadTeam((parallelFor) => {
    while (cores.busy[0] === 1) bytesOf(parallelFor);
    cores.busy[0]++;
    bytesOf(parallelFor);
    expect(cores.busy[0]).toBe(2);
  });
  expect(cores.busy[0]).toBe(2);
});
