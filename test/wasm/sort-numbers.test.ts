import { Random } from '../../functions/models/random';
import { sortNumbers } from '../../functions/wasm/sort-numbers';

const random = new Random(1);

test.each([
  ['probabilities', () => random.nextFloat() ** 7],
  ['any sign and size', () => (random.nextFloat() - 0.5) * 10 ** (random.nextInt(600) - 300)],
  ['ties and extremes', () => [-Infinity, -1, -0, 0, Number.MIN_VALUE, 1, Infinity][random.nextInt(7)]],
  ['one value', () => 0.5],
])('%s are sorted as the built-in sort does', (_, draw) => {
  const numbers = Float64Array.from({ length: 5000 }, draw);
  expect([...sortNumbers(numbers.slice())]).toEqual([...numbers.sort()]);
});
