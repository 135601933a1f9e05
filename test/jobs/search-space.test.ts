import { firstPositions, nextPositions } from '../../functions/jobs/train/search-space';

const axis = (length, start, more = {}) => ({ choices: Array(length).fill({}), start, ...more });

function search(axes, loss) {
  const rounds = [firstPositions(axes)];
  const bestOf = (positions) => positions.reduce((a, b) => (loss(b) < loss(a) ? b : a));
  while (rounds.at(-1).length > 0) rounds.push(nextPositions(axes, rounds.flat(), bestOf));
  return { rounds: rounds.slice(0, -1), best: bestOf(rounds.flat()) };
}

test('it stops after one round if the start is best', () => {
  const { rounds } = search([axis(7, 3), axis(2, 0)], ([c, idf]) => (c - 3) ** 2 + idf);
  expect(rounds.map((round) => round.join(' '))).toEqual(['3,0 2,0 4,0 3,1']);
});

test('it combines the moves that helped, and follows them to the minimum without trying a position twice', () => {
  const { rounds, best } = search([axis(7, 3), axis(3, 1), axis(2, 0)], ([a, b, c]) => (a - 6) ** 2 + b + c);
  expect(best).toEqual([6, 0, 0]);
  expect(rounds.slice(1).map((round) => round.join(' '))).toEqual(['4,0,0 5,0,0', '6,0,0']);
});

test('an exhaustive axis is tried whole in the first round', () => {
  const { rounds } = search([axis(4, 2, { isExhaustive: true })], ([a]) => a);
  expect(rounds).toEqual([[[2], [0], [1], [3]]]);
});
