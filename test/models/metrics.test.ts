import { classificationMetrics } from '../../functions/models/metrics/classification';

test('scores match those worked by hand', () => {
  const actual = [0, 0, 0, 0, 1, 1, 2];
  const predicted = [0, 0, 0, 1, 1, 0, 1];
  const metrics = classificationMetrics(
    actual.map((label, row) => [label, predicted[row], 1]),
    ['a', 'b', 'never predicted', 'absent'],
  );
  expect(metrics.confusion.slice(0, 3)).toEqual([
    [3, 1, 0, 0],
    [1, 1, 0, 0],
    [0, 1, 0, 0],
  ]);
  expect(metrics.perClass.b).toEqual({ precision: 1 / 3, recall: 0.5, f1: 0.4, support: 2 });
  expect(metrics.perClass['never predicted']).toEqual({ precision: 0, recall: 0, f1: 0, support: 1 });
  expect(metrics).toMatchObject({
    accuracy: 4 / 7,
    balancedAccuracy: expect.closeTo((0.75 + 0.5) / 3, 9),
    macroPrecision: expect.closeTo((0.75 + 1 / 3) / 3, 9),
    macroRecall: expect.closeTo((0.75 + 0.5) / 3, 9),
    macroF1: expect.closeTo((0.75 + 0.4) / 3, 9),
    weightedPrecision: expect.closeTo((4 * 0.75 + 2 / 3) / 7, 9),
    weightedRecall: expect.closeTo(4 / 7, 9),
    weightedF1: expect.closeTo((4 * 0.75 + 2 * 0.4) / 7, 9),
  });
});
