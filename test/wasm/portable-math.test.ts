import { createHash } from 'node:crypto';
import { indices } from '../../functions/math/indices';
import { exp, log, log2, log10, pow } from '../../functions/wasm/math/portable-math';

const PORTABLE = { exp, log, log2, log10, pow };
const ARGUMENTS = indices(20_000).map((step) => (step + 1) / 997);

test.each([
  ['exp', '3184ec93058e3d47'],
  ['log', 'c38bab79df102d1d'],
  ['log2', '1886a9c64f0623a9'],
  ['log10', '7e89108349ce0f83'],
  ['pow', '108ab61c2c0dd891'],
])('%s agrees with Math, and gives the same bits on every processor', (name, digest) => {
  const values = Float64Array.from(ARGUMENTS, (x) => PORTABLE[name](x, 1 / 3));
  const errors = values.map((value, i) => Math.abs(value - Math[name](ARGUMENTS[i], 1 / 3)) / (Math.abs(value) || 1));
  expect(Math.max(...errors)).toBeLessThanOrEqual(2 * Number.EPSILON);
  expect(createHash('sha256').update(values).digest('hex').slice(0, 16)).toBe(digest);
});
