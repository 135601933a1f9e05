import fc from 'fast-check';
import {
  compressQuantised,
  compressSequence,
  expandQuantised,
  expandSequence,
} from '../../functions/models/compact-arrays';

test('any sequence of integers comes back as it was', () => {
  const property = fc.property(fc.uint32Array(), (integers) => {
    expect([...expandSequence(compressSequence(integers))]).toEqual([...integers]);
  });
  fc.assert(property, { seed: 1 });
});

test('small multiples of a power of two come back as they were', () => {
  const multiples = fc.array(fc.integer({ min: -8000, max: 8000 }), { minLength: 1 });
  const property = fc.property(multiples, fc.integer({ min: -60, max: 60 }), (integers, exponent) => {
    const values = Float32Array.from(integers, (multiple) => multiple * 2 ** exponent);
    expect([...expandQuantised(compressQuantised(values))]).toEqual([...values]);
  });
  fc.assert(property, { seed: 1 });
});

test.each([[0.1], [1e9], [-0], [Number.NaN], [Infinity], [1e-45]])('floats are left alone if one is %d', (value) => {
  expect(compressQuantised(Float32Array.of(1, 2, value))).toBeUndefined();
});
