import { crc32, gzipSync } from 'node:zlib';
import { parseJobFile } from '../../functions/jobs/schema/job-file';
import { InputError } from '../../functions/messages/errors';
import { Random } from '../../functions/models/random';
import { corpus, csv } from '../support/corpus';
import { parquet, tar, workbook, zip, zstd } from '../support/packing';
import { isRelease } from '../support/release';
import { runJob } from '../support/run-job';

const ATTEMPTS = isRelease ? 40 : 12;
const ROWS = corpus(12);
const RECORDS = ROWS.map(([label, text]) => ({ label, text, more: { list: [1, null] } }));
const mail = ([, text]) =>
  `From a@example.com Mon Jan  1 00:00:00 2024\nFrom: a@example.com\nSubject: =?utf-8?Q?caf=C3=A9?=\n\n${text}\n\n`;
const SEEDS = {
  'a.csv': csv(ROWS),
  'wide.csv': Buffer.from(`\ufeff${csv(ROWS)}`, 'utf16le'),
  'a.jsonl': RECORDS.map((record) => JSON.stringify(record)).join('\n'),
  'a.json': JSON.stringify({ data: RECORDS }, undefined, 1),
  'a.txt': ROWS.map(([label, text]) => `__label__${label} ${text.replace('\n', ' ')}`).join('\n'),
  'a.svm': ROWS.map((_, index) => `${index % 2} 1:0.5 ${index + 2}:-1e3`).join('\n'),
  'a.mbox': ROWS.map(mail).join(''),
  'a.csv.gz': gzipSync(csv(ROWS), { level: 0 }),
  'a.csv.zst': zstd(Buffer.from(csv(ROWS))),
  'a.zip': zip({ 'x/1.txt': 'one', 'y/2.txt': 'two' }),
  'a.tar': tar({ 'x/1.txt': 'one', 'y/2.txt': 'two' }),
  'a.xlsx': workbook({ Data: [['label', 'text'], ...ROWS] }),
  'a.parquet': parquet({ label: ROWS.map(([label]) => label), text: ROWS.map(([, text]) => text) }, 4),
};
const SPECIAL_BYTES = Buffer.from('"\\,\n\r\0{}[]:<>&\xff\xc3', 'latin1');

function mutate(seed, random) {
  let bytes = Buffer.from(seed);
  for (let changes = 1 + random.nextInt(4); changes > 0; changes--) {
    const offset = random.nextInt(bytes.length || 1);
    const before = bytes.subarray(0, offset);
    const after = bytes.subarray(offset);
    const specialByte = Buffer.of(SPECIAL_BYTES[random.nextInt(SPECIAL_BYTES.length)]);
    const randomByte = Buffer.of(random.nextInt(256));
    const mutations = [
      [before, specialByte, after],
      [before, specialByte, after.subarray(1)],
      [before, randomByte, after.subarray(1)],
      [before, after.subarray(random.nextInt(20))],
      [before, after.subarray(0, 50), after],
      [before],
    ];
    bytes = Buffer.concat(mutations[random.nextInt(changes === 1 ? mutations.length : mutations.length - 1)]);
  }
  return bytes;
}

test.each(Object.keys(SEEDS))('a corrupt %s gives the same rows or error at any chunk size', async (name) => {
  const seed = await SEEDS[name];
  const random = new Random(crc32(name));
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const bytes = mutate(seed, random);
    const outcomeAt = async (chunkSize) => {
      const { error, rows, labels } = await runJob({ [name]: bytes }, { type: 'inspect', chunkSize }).catch(
        (thrown) => {
          throw new Error(`Attempt ${attempt}: ${thrown.stack}`);
        },
      );
      return { attempt, kind: error?.kind, rows, labels };
    };
    expect(await outcomeAt(211)).toEqual(await outcomeAt('8MB'));
  }
});

test('a corrupt job file either parses or throws an InputError', () => {
  const job = {
    input: [{ path: 'a', labelMap: { 0: null } }],
    models: ['nb', { model: 'mlp', features: { wordGrams: [1, 2] } }],
    chunkSize: '1MB',
  };
  const random = new Random(1);
  for (let attempt = 0; attempt < 2000; attempt++) {
    try {
      parseJobFile(mutate(JSON.stringify(job), random), 'job');
    } catch (error) {
      expect(error).toBeInstanceOf(InputError);
    }
  }
});
