import { parseDuration } from '../../cli/flags/duration';

test.each([
  ['90s', 90],
  ['5m', 300],
  ['5 min', 300],
  ['1.5h', 5400],
  ['1h30m', 5400],
  ['2 hours', 7200],
  ['1d', 86_400],
])('%s is %i seconds', (text, seconds) => expect(parseDuration(text, '--deadline')).toBe(seconds));

test.each(['', '5', '0s', '-5m', 'soon', '500ms', '1h30', '1,5h', '1.2.3m'])('"%s" is refused', (text) =>
  expect(() => parseDuration(text, '--deadline')).toThrow(/^--deadline takes a time/),
);
