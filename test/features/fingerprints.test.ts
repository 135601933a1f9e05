import { Fingerprints } from '../../functions/features/fingerprints';
import { RowEncoder } from '../../functions/features/row-encoder';
import { BuiltRow } from '../../functions/formats/rows';
import { Arena } from '../../functions/wasm/arena';

async function countKinds(texts) {
  const arena = new Arena();
  const fingerprints = new Fingerprints(arena);
  const encoder = (await RowEncoder.factory([], []))(0, arena, fingerprints);
  for (const text of texts)
    encoder.add(
      new BuiltRow(1, [0]).fill(() => text),
      { text: [0] },
      0,
    );
  encoder.finish();
  return new Set(texts.map((_, row) => fingerprints.values.subarray(2 * row, 2 * row + 2).join())).size;
}

test.each([
  'The flight was late again, and nobody said why',
  'Très déçu du vol, où était le café ?',
  'Рейс снова задержали, и никто не объяснил',
  '航班又晚点了，没有人解释 😡',
])('near copies of %j have one fingerprint', async (text) => {
  const copies = [
    text,
    text.toUpperCase(),
    `RT ${text}`,
    `RT @some_one: rt @other: ${text} RT`,
    `  “${text.replace(/[,，]/, ' — ')}”…!!`,
    `${text}.https://t.co/a1B2?x=1 @airline`,
    `www.example.com ${text} pic.twitter.com/xyz`,
    ...[1, 7, 15, 16, 17].map((spaces) => `${' '.repeat(spaces)}${text} HTTP://EXAMPLE.COM/A`),
  ];
  expect(await countKinds(copies)).toBe(1);
});

test('texts that say different things do not', async () => {
  const texts = [
    ['order 1041 has shipped', 'order 1042 has shipped', 'order 1042 has not shipped'],
    ['write to ann@one.org today', 'write to ann@two.org today'],
    ['rated this film 3.5/10', 'rated this film 4.5/10', 'tea and/or coffee today', 'tea and/no coffee today'],
    [
      'https://one.org/login',
      'https://one.org/logout',
      '@ann hi',
      '@bob hi',
      ':-)',
      ':-(',
      'awww.. so nice',
      'awww.. so sad',
    ],
    ['what a day it was 😀', 'what a day it was 😡', '航班又晚点了', '航班又取消了'],
  ].flat();
  expect(await countKinds(texts)).toBe(texts.length);
});
