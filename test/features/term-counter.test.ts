import fc from 'fast-check';
import { BASIC_FEATURES } from '../../functions/features/feature-settings';
import { RowEncoder } from '../../functions/features/row-encoder';
import { termName } from '../../functions/features/term-kinds';
import { TermTable } from '../../functions/features/term-table';
import { BuiltRow } from '../../functions/formats/rows';
import { hashBytes } from '../../functions/math/hash';
import { Arena } from '../../functions/wasm/arena';

async function createEncoder(...sets) {
  return (
    await RowEncoder.factory(
      [],
      sets.map((settings) => ({ ...BASIC_FEATURES.terms, ...settings })),
    )
  )(0);
}

/** For each set and text, its terms and their counts. Each text lies between letters that are not part of it. */
function encode(encoder, texts) {
  encoder.clear();
  for (const text of texts) {
    const bytes = Buffer.from(`xx${text}xx`);
    encoder.add({ bytes, starts: [2], ends: [bytes.length - 2], unescape() {} }, { text: [0] }, 0);
  }
  return encoder
    .finish()
    .sets.map(({ terms, vectors: { starts, columns, values } }) =>
      texts.map((_, row) =>
        Array.from(columns.subarray(starts[row], starts[row + 1]), (id, entry) => [
          termName(terms, id),
          values[starts[row] + entry],
        ]),
      ),
    );
}

async function countTerms(text, settings = {}) {
  return Object.fromEntries(encode(await createEncoder(settings), [text])[0][0]);
}

test.each([
  ['ASCII', "The CAT's cat_flap, a 42; the", { the: 2, cat: 1, cat_flap: 1, 42: 1 }],
  ['accents, composed or not', 'Café cafe\u0301 naïve—yes', { café: 2, naïve: 1, yes: 1 }],
  ['full-width letters', 'ＣＡＴ cat', { cat: 2 }],
  ['Greek capitals', 'ΟΔΟΣ οδός', { οδοσ: 2 }],
  ['Turkish capitals', 'İYİ iyi IŞIK ışık', { iyi: 2, işik: 2 }],
  ['Cyrillic', 'Привет, ПРИВЕТ', { привет: 2 }],
  ['Chinese', '好吃ok', { 好: 1, 好吃: 1, 吃: 1, ok: 1 }],
  ['emoji', 'yes😀😀 ❤️', { yes: 1, '😀': 2, '❤': 1 }],
])('%s', async (_, text, expected) => {
  expect(await countTerms(text)).toEqual(expected);
});

const POST = 'See @bob at https://a.io/x?y=1 &amp; #fun, 42 times x2 me@mail';

test.each([
  [{ lowercase: false }, 'Cat cat Été', { Cat: 1, cat: 1, Été: 1 }],
  [{ minWordLength: 1 }, 'I à ok', { i: 1, à: 1, ok: 1 }],
  [
    { punctuation: true },
    'ok!!! so… ¿¿si? a:-)',
    { ok: 1, '!': 1, so: 1, '.': 1, '¿': 1, si: 1, '?': 1, ':': 1, '-': 1, ')': 1 },
  ],
  [{ minWordLength: 4 }, 'abcd abc éab', { abcd: 1 }],
  [
    { remove: ['links', 'mentions', 'hashtags', 'entities', 'digits'] },
    POST,
    { see: 1, at: 1, times: 1, me: 1, mail: 1 },
  ],
  [{ wordGrams: [1, 2] }, 'not good, not good', { not: 2, good: 2, 'not good': 2, 'good not': 1 }],
  [
    { wordGrams: [2, 3], stopWords: ['THE'] },
    'one the two three',
    { 'one two': 1, 'two three': 1, 'one two three': 1 },
  ],
  [
    { wordGrams: null, charGrams: [2, 3] },
    'Aé! aé!',
    { '[ a]': 2, '[ aé]': 2, '[aé]': 2, '[aé!]': 2, '[é!]': 2, '[é! ]': 2, '[! ]': 2 },
  ],
  [{ wordGrams: null, charGrams: [3, 3], remove: ['punctuation'] }, 'a-b', { '[ a ]': 1, '[ b ]': 1 }],
])('%j', async (settings, text, expected) => {
  expect(await countTerms(text, settings)).toEqual(expected);
});

test('the terms of any rows are those that a plain reading of the rules gives', async () => {
  const piece = fc.oneof(
    fc.stringMatching(/^[aB_7]{1,20}$/),
    fc.constantFrom(' ', ' ', '\0', '@', '[', '`', '{', '/', ':', '\x7f', 'é', 'Zz'.repeat(600), '- '.repeat(500)),
  );
  const encoder = await createEncoder(
    { lowercase: false, isSequence: true },
    { punctuation: true, minWordLength: 1, wordGrams: [1, 3], charGrams: [2, 4] },
  );
  const ngrams = (items, length, join) =>
    items.slice(length - 1).map((_, first) => join(items.slice(first, first + length)));
  const tally = (terms) => terms.reduce((counts, term) => counts.set(term, (counts.get(term) ?? 0) + 1), new Map());
  const rowsOfPieces = fc.array(fc.array(piece, { maxLength: 30, size: 'max' }), { minLength: 1, maxLength: 8 });
  const property = fc.property(rowsOfPieces, (rows) => {
    const texts = rows.map((pieces) => pieces.join(''));
    const [sequences, bags] = encode(encoder, texts);
    for (const [row, text] of texts.entries()) {
      expect(sequences[row].map(([term]) => term)).toEqual(text.match(/[\wé]{2,}/g) ?? []);
      const lower = text.toLowerCase();
      const words = Array.from(lower.matchAll(/[\wé]+|([!-~])\1*/g), ([word, mark]) => mark ?? word);
      const runs = lower.replaceAll('\0', ' ').split(' ').filter(Boolean);
      const terms = [
        ...[1, 2, 3].flatMap((length) => ngrams(words, length, (items) => items.join(' '))),
        ...runs.flatMap((run) =>
          [2, 3, 4].flatMap((length) => ngrams([...` ${run} `], length, (items) => `[${items.join('')}]`)),
        ),
      ];
      // A word n-gram such as "[ a ]" has the same name as a character n-gram.
      const counted = bags[row].flatMap(([term, count]) => Array(count).fill(term));
      expect(Object.fromEntries(tally(counted))).toEqual(Object.fromEntries(tally(terms)));
    }
  });
  fc.assert(property, { seed: 1, numRuns: 100 });
});

test('stemming', async () => {
  expect(await countTerms('Running runs ponies', { stem: 'english' })).toEqual({ run: 2, poni: 1 });
});

test('feature hashing sums the counts that share a bucket', async () => {
  const counts = await countTerms('one two three four five six one', { hashing: 2 });
  expect([Object.keys(counts).sort(), counts['#0'] + counts['#1']]).toEqual([['#0', '#1'], 7]);
});

test('words that differ only past the bytes that a slot holds stay apart', async () => {
  expect(await countTerms('abcdefghijk abcdefghijkl abcdefghijkm abcdefghijkl')).toEqual({
    abcdefghijk: 1,
    abcdefghijkl: 2,
    abcdefghijkm: 1,
  });
});

test('a long text outgrows every initial buffer', async () => {
  const words = Array.from({ length: 50_000 }, (_, index) => `w${index}`);
  expect(Object.keys(await countTerms(words.join(' ')))).toEqual(words);
});

test("the kernels' hash is the engine's", async () => {
  const encoder = await createEncoder({});
  encode(encoder, ['naïve']);
  expect([...encoder.finish().sets[0].terms.hashes]).toEqual([hashBytes(Buffer.from('naïve'), 0, 6) >>> 0]);
});

test('terms with the same hash stay apart', () => {
  const table = new TermTable();
  const ids = ['one', 'two', 'one', 'on'].map((word) => table.intern(Buffer.from(word), 0, word.length, 7));
  expect(ids).toEqual([0, 1, 0, 2]);
});

test('a word that is not ASCII is found in an arena of more than 2 GB', async () => {
  const settings = {
    lowercase: true,
    remove: [],
    minWordLength: 1,
    stopWords: [],
    wordGrams: [1, 1],
    isSequence: false,
  };
  const arena = new Arena();
  arena.reserve(Uint8Array, 2 ** 31);
  const encoder = (await RowEncoder.factory([], [{ ...settings, stem: null }]))(100, arena);
  encoder.add(
    new BuiltRow(1, [0]).fill(() => 'CAFÉ', String),
    { text: [0] },
    0,
  );
  expect(Buffer.from(encoder.finish().sets[0].terms.bytes).toString()).toBe('café');
});
