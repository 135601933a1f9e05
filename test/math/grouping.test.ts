import { packNextFit } from '../../functions/math/grouping';

test('next-fit packing keeps the order, and gives an item that is too heavy a group to itself', () => {
  expect(packNextFit([2, 3, 1, 9, 0, 4], (weight) => weight, 5)).toEqual([[2, 3], [1], [9], [0, 4]]);
});
