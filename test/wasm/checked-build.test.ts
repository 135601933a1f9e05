// Runs the kernels' tests again, on the build that checks every access against the bounds of its array.
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import * as path from 'node:path';
import { ROOT } from '../../scripts/cache';

const SUITES = [
  'dataset/bulk-rows',
  'dataset/storage',
  'features/fingerprints',
  'features/term-counter',
  'features/vectors',
  'features/weighting',
  'models/boosting',
  'models/compact-arrays',
  'models/dual-coordinate-descent',
  'models/quantisation',
  'models/workspace',
  'sql/blocks',
  'sql/staging',
];
/** The checked build's arrays must fit in 2 GB. The other tests here are slow, and call no kernel that the rest do not. */
const LEFT_OUT = /more than 2 GB|same weights in either order|a pair of categories|passes through a hash exchange/;

execFileSync(process.execPath, ['--import', 'tsx', 'scripts/build-kernels.ts', '--checked'], { cwd: ROOT });

/** By a module's checked code: the kernels that its release build exports, and that nothing has called yet. */
const uncalled = new Map();
for (const name of fs.readdirSync(path.join(ROOT, 'functions'), { recursive: true })) {
  if (!name.endsWith('.wasm.json')) continue;
  const read = (root) => JSON.parse(fs.readFileSync(path.join(root, 'functions', name), 'utf8'));
  const checked = read(path.join(ROOT, '.cache/checked'));
  const exported = WebAssembly.Module.exports(new WebAssembly.Module(Buffer.from(read(ROOT), 'base64')));
  uncalled.set(checked, new Set(exported.flatMap(({ kind, name }) => (kind === 'function' ? name : []))));
  jest.doMock(path.join(ROOT, 'functions', name), () => checked);
}

const { KernelModule } = require('../../functions/wasm/kernel-module');
const { instantiate } = KernelModule.prototype;
KernelModule.prototype.instantiate = function (...args) {
  const kernels = instantiate.apply(this, args);
  const names = uncalled.get(this.base64);
  for (const name of names) {
    const kernel = kernels[name];
    kernels[name] = (...values) => {
      names.delete(name);
      return kernel(...values);
    };
  }
  return kernels;
};

const { Arena, ENGINE_KERNELS } = require('../../functions/wasm/arena');
const { BLOCK_KERNELS } = require('../../functions/sql/tasks/blocks/kernels');
const { STORAGE_KERNELS } = require('../../functions/dataset/storage/kernels');
const { runJob } = require('../support/run-job');
// Loaded within a suite, it would remove every temporary folder at the end of that suite.
require('../support/shell');

describe.each(SUITES)('%s', (suite) => {
  const anyTest = test;
  globalThis.test = Object.assign((name, ...rest) => LEFT_OUT.test(name) || anyTest(name, ...rest), anyTest);
  require(`../${suite}.test`);
  globalThis.test = anyTest;
});

test.each([601, 602, 603, 604])('boosting stays in bounds on %i rows that have no dense feature', async (count) => {
  const rows = Array.from({ length: count }, (_, row) => `${'abc'[row % 3]},kind${row % 30} row${row}\n`);
  const models = [{ model: 'boost', subsample: 1, minLeaf: 2, trees: 3 }];
  const { status } = await runJob({ 'in.csv': `label,text\n${rows.join('')}` }, { models });
  expect(status).toBe('succeeded');
});

test('Naive Bayes stays in bounds', async () => {
  const rows = Array.from({ length: 90 }, (_, row) => `${'abc'[row % 3]},kind${row % 3} row${row}\n`);
  const { status } = await runJob({ 'in.csv': `label,text\n${rows.join('')}` }, { models: ['nb'] });
  expect(status).toBe('succeeded');
});

test('those tests call every kernel', () => {
  expect(uncalled.size).toBeGreaterThan(0);
  expect([...uncalled.values()].flatMap((names) => [...names])).toEqual([]);
});

describe('a kernel that leaves its array is stopped', () => {
  function outcomeOf(work) {
    try {
      work(new Arena());
      return 'in bounds';
    } catch (error) {
      return error.stack.includes('checks/outOfBounds') ? 'out of bounds' : error;
    }
  }

  /** Each is given arrays that are `lack` items too short. */
  const ACCESSES = {
    'a load': (arena, lack) =>
      arena.kernels(ENGINE_KERNELS).writeVarints(new Int32Array(9 - lack), 9, false, arena.reserve(Uint8Array, 9)),
    'a store': (arena, lack) =>
      arena.kernels(ENGINE_KERNELS).writeVarints(new Int32Array(9), 9, false, arena.reserve(Uint8Array, 9 - lack)),
    'the last lane of a vector': (arena, lack) =>
      arena.kernels(STORAGE_KERNELS).renumberColumns(new Int32Array(8 - lack), 8, new Int32Array(1)),
    'a gather': (arena, lack) =>
      arena.kernels(STORAGE_KERNELS).renumberColumns(Int32Array.of(0, 0, 0, 4), 4, new Int32Array(5 - lack)),
    // One run of nine definition levels, which are all NULL. It is written with `memory.fill`.
    'a bulk fill': (arena, lack) => {
      const page = arena.addressOf(Uint8Array.of(2, 0, 0, 0, 9 << 1, 0));
      arena.kernels(BLOCK_KERNELS).decodeLevels(page, 9, arena.allocate(Uint8Array, 9 - lack));
    },
  };

  test.each(Object.keys(ACCESSES))('%s, by one item', (name) => {
    const outcomes = [0, 1].map((lack) => outcomeOf((arena) => ACCESSES[name](arena, lack)));
    expect(outcomes).toEqual(['in bounds', 'out of bounds']);
  });

  test.each([1, -1])('an index that lands in a neighbour, in direction %i', (direction) => {
    const outcome = outcomeOf((arena) => {
      const [first, second] = [0, 1].map(() => arena.allocate(Int32Array, 16));
      const mapping = direction > 0 ? first : second;
      const index = (direction * (second.byteOffset - first.byteOffset)) / 4;
      arena.kernels(STORAGE_KERNELS).renumberColumns(Int32Array.of(index), 1, mapping);
    });
    expect(outcome).toBe('out of bounds');
  });

  test('an array that has been freed', () => {
    const outcome = outcomeOf((arena) => {
      const values = arena.scoped(() => arena.allocate(Float32Array, 4));
      arena.kernels(ENGINE_KERNELS).fromMultiples(values, 4, 1);
    });
    expect(outcome).toBe('out of bounds');
  });
});
