import { formatTable, shorten } from '../../cli/output/aligned-columns';

test('columns line up when characters take two cells, or none', () => {
  const rows = [
    ['label', 'rows'],
    ['日本語', '1'],
    ['한글', '２'],
    ['cafe\u0301', '3'],
    ['👍', '4'],
  ];
  expect(formatTable(rows).split('\n')).toEqual([
    '  label    rows',
    '  日本語      1',
    '  한글       ２',
    '  cafe\u0301        3',
    '  👍          4',
  ]);
});

test.each([
  ['abcdef', 'abcdef'],
  ['abcdefg', 'abcde…'],
  ['日本語', '日本語'],
  ['日本語です', '日本…'],
  ['👍👍👍👍', '👍👍…'],
])('%s is shortened to six cells as %s', (text, shortened) => {
  expect(shorten(text, 6)).toBe(shortened);
});
