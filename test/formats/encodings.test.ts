import iconv from 'iconv-lite';
import { corpus, csv } from '../support/corpus';
import { readInput } from '../support/read-input';
import { succeed } from '../support/run-job';
import { readTable } from './read-table';

const TEXTS = {
  french: ['Le garçon a déjà mangé à côté de l’église', 'Ça coûte 5 €, c’est très cher', 'Où est le cœur de la forêt'],
  german: ['Die Größe der Straße ist überraschend', 'Schöne Grüße aus München', 'Das Gerät läuft äußerst leise'],
  portuguese: ['A informação não está disponível', 'As ações são ótimas, você verá', 'Atenção à promoção de amanhã'],
  polish: [
    'Dziękuję za szybką wysyłkę, wszystko się zgadza',
    'Książka jest świetna i będę ją polecać',
    'Niestety nie działa, więc proszę o zwrot pieniędzy',
  ],
  turkish: [
    'Ürün çok güzel ve hızlı bir şekilde elime ulaştı',
    'Bu kadar kötü bir alışveriş yapmadım',
    'Fiyatına göre başarılı olduğunu düşünüyorum',
  ],
  russian: [
    'Очень хороший товар, всем советую',
    'Доставка была долгой и коробка помята',
    'Не работает после первой недели',
  ],
  greek: [
    'Πολύ καλό προϊόν, το συστήνω σε όλους',
    'Άργησε η παράδοση και το κουτί ήταν ανοιχτό',
    'Δεν λειτουργεί μετά την πρώτη εβδομάδα',
  ],
  chinese: ['这个产品非常好，我很喜欢', '快递太慢了，包装也坏了', '用了一个星期就不能工作了'],
  taiwanese: ['這個產品非常好，我很喜歡', '快遞太慢了，包裝也壞了', '用了一個星期就不能工作了'],
  japanese: [
    'とても良い商品です。おすすめします',
    '配送が遅くて、箱も壊れていました',
    '一週間でソフトが動かなくなりました',
  ],
  korean: ['정말 좋은 제품입니다 추천합니다', '배송이 너무 늦고 상자도 찌그러졌어요', '일주일 만에 고장이 났습니다'],
};

describe.each([0, 300])('after %i rows of English', (englishRows) => {
  test.each([
    ['french', 'windows-1252'],
    ['german', 'windows-1252'],
    ['portuguese', 'windows-1252'],
    ['russian', 'windows-1251'],
    ['russian', 'koi8-r'],
    ['greek', 'windows-1253'],
    ['greek', 'iso-8859-7'],
    ['polish', 'windows-1250'],
    ['turkish', 'windows-1254'],
    ['chinese', 'gb18030'],
    ['taiwanese', 'big5'],
    ['japanese', 'shift_jis'],
    ['japanese', 'euc-jp'],
    ['korean', 'euc-kr'],
  ])('%s in %s is detected', async (language, encoding) => {
    const rows = [
      ...corpus(englishRows),
      ...[1, 2].flatMap((label) => TEXTS[language].map((text) => [`${label}`, text])),
    ];
    const result = await readInput({ a: iconv.encode(csv(rows), encoding) });
    expect(result.tables[0].detected.encoding).toBe(encoding);
    expect(result.rows).toEqual(rows);
    expect(result.warnings.join()).toMatch(/--encoding/);
  });
});

test.each([
  [['北京', '太原', '浙江'], 'gbk'],
  [['好评', '差评'], 'gbk'],
  [['東京', '大阪'], 'shift_jis'],
  [['да', 'нет'], 'windows-1251'],
  [['良い', '悪い'], 'shift_jis'],
  [['Größe', 'Rückgabe'], 'windows-1252'],
  [['négatif', 'sí'], 'windows-1252'],
])('the labels %j in %s are read beside ASCII texts', async (labels, encoding) => {
  const rows = corpus(60, { labels });
  expect((await readInput({ a: iconv.encode(csv(rows), encoding) })).rows).toEqual(rows);
});

test.each([
  ['utf-8', 'windows-1252', ['réparation', 'café']],
  ['windows-1252', 'utf-8', ['réparation', 'café']],
  ['utf-8', 'shift_jis', ['良い', '悪い']],
  ['windows-1251', 'utf-8', ['хорошо', 'плохо']],
])('labels in %s and then in %s stop the run', async (first, second, labels) => {
  const rest = corpus(8, { labels }).map(([label, text]) => `${label},"${text}"\n`);
  const a = Buffer.concat([iconv.encode(csv(corpus(60, { labels })), first), iconv.encode(rest.join(''), second)]);
  await expect(succeed({ a })).rejects.toThrow(/label of 8 rows cannot be decoded.*--encoding/s);
});

test.each(['utf-16le', 'utf-16be'])('a table of numbers in %s needs no byte-order mark', async (encoding) => {
  const { rows } = await readTable(iconv.encode(`n,label\n${'12,a\n34,b\n'.repeat(30)}`, encoding));
  expect(rows.at(-1)).toEqual(['34', 'b']);
});

test('a replacement character that is validly encoded is part of its label', async () => {
  const { labels } = await succeed({ a: csv(corpus(60, { labels: ['caf\ufffd', 'tea'] })) });
  expect(Object.keys(labels)).toEqual(['caf\ufffd', 'tea']);
});

test('a few broken bytes do not change UTF-8, and their lines are named', async () => {
  const a = Buffer.concat([
    Buffer.from(csv(corpus(200, { labels: ['да', 'нет'] }))),
    Buffer.from([...Buffer.from('да,caf'), 0xc3, 0x0a]),
  ]);
  const { labels, warnings } = await succeed({ a });
  expect(Object.keys(labels)).toEqual(['да', 'нет']);
  expect(warnings).toEqual([expect.stringMatching(/In 1 row \(a, line \d+\), bytes that are not valid/)]);
});

test.each(['utf-8', 'windows-1252'])('one accent in %s, deep in a file, is read correctly', async (encoding) => {
  const plain = Array(300).fill(['a', 'plain words '.repeat(100).trim()]);
  const rows = [...plain, ['b', 'café'], ...plain];
  expect((await readInput({ a: iconv.encode(csv(rows), encoding) })).rows[300]).toEqual(['b', 'café']);
});

test.each(['£5.20', '45 m²', '5 µg', 'José Peña', 'Hélène'])(
  '%s among numbers is read as windows-1252',
  async (cell) => {
    const rows = Array.from({ length: 200 }, (_, row) => [`${row % 2}`, `${cell} ${row * 7919} 0.${row} ${row % 13}`]);
    expect((await readInput({ a: iconv.encode(csv(rows), 'windows-1252') })).rows).toEqual(rows);
  },
);

test("a code page is detected between Hive's delimiters", async () => {
  const rows = [1, 2].flatMap((label) => TEXTS.german.map((text) => [`${label}`, text]));
  const a = iconv.encode([['label', 'text'], ...rows].map((row) => row.join('\x01')).join('\n'), 'windows-1252');
  expect((await readInput({ a })).rows).toEqual(rows);
});

test('a code page that only shows far into the file is found', async () => {
  const rows = [
    ...Array(400).fill(['a', 'plain words '.repeat(99).trim()]),
    ...Array(2000).fill(['b', TEXTS.russian.join(' ')]),
  ];
  expect((await readInput({ a: iconv.encode(csv(rows), 'windows-1251') })).rows.at(-1)).toEqual(rows.at(-1));
});

test('mail in windows-1252 is decoded the same on every Node version', async () => {
  const mail = 'From: a\nSubject: =?windows-1252?Q?=80?=\nContent-Type: text/plain; charset=windows-1252\n\nc\x9cur';
  expect((await readInput({ 'a/b/1': Buffer.from(mail, 'latin1') })).rows).toEqual([['b', '€ cœur']]);
});
