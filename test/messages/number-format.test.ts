import { formatBytes, formatUsd } from '../../functions/messages/number-format';

test.each([
  [0, '$0.00'],
  [0.00048, '0.048¢'],
  [0.095, '$0.10'],
  [999.996, '$1,000.00'],
])('%d dollars are written %s', (usd, text) => {
  expect(formatUsd(usd)).toBe(text);
});

test('bytes are written in the largest unit that they fill', () => {
  expect([512, 2 ** 20, 80e9, 2 ** 50].map(formatBytes)).toEqual(['0.5 KB', '1 MB', '74.5 GB', '1,020 TB']);
});
