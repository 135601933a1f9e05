import { createWorkspace } from '../../functions/models/dense/workspace';

test.each([0, 3, 4, 11])('the kernels process exactly %i floats', (count) => {
  const contents = Float32Array.from({ length: 30 }, (_, i) => i - 5);
  const { floats, dot, addScaled } = createWorkspace(contents, 0);
  expect(dot(1, 15, count)).toBe(
    contents.subarray(1, 1 + count).reduce((sum, value, i) => sum + value * contents[15 + i], 0),
  );
  addScaled(1, 15, 2, count);
  expect([...floats]).toEqual(
    [...contents].map((value, i) => (i >= 1 && i <= count ? value + 2 * contents[14 + i] : value)),
  );
});
