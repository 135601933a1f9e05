import { formatUsd } from '../../functions/messages/number-format';

test.each([
  [0, '$0.00'],
  [0.00048, '0.048¢'],
  [0.095, '$0.10'],
  [999.996, '$1,000.00'],
])('%d dollars are written %s', (usd, text) => {
  expect(formatUsd(usd)).toBe(text);
});
