import { corpus, csv } from '../support/corpus';
import { hashesOf, rejectedRows, succeed } from '../support/run-job';

const ODD_LINES = [
  'label,text\n',
  'law,\n',
  'law,\u00a0\n',
  ',no label\n',
  'LAW ,k2w1\n',
  'law,a,b\n',
  '\n',
  'label,k0w1\n',
  'skip,k1w1\n',
  `food,${'k1w2 '.repeat(20_000)}\n`,
];

// Only a chunk of half a megabyte or more is read in bulk.
test('rows that are read in bulk give what they give one at a time', async () => {
  const lines = corpus(12_000).map(
    (row, index) => csv([], row) + (index % 400 === 399 ? ODD_LINES[Math.floor(index / 400) % ODD_LINES.length] : ''),
  );
  const a = `label,text\n${lines.join('')}`
    .replaceAll('word7 ', '"word7" ')
    .replace(/^(\w+),([^"\n]*word9)$/gm, '$1,"$2 ""x"""');
  const job = {
    preset: 'basic',
    labelMap: { skip: null },
    models: ['nb'],
    features: { charGrams: [3, 3] },
    maxMalformedShare: 1,
  };
  const [inBulk, singly] = await Promise.all(['16MB', '1MB'].map((chunkSize) => succeed({ a }, { ...job, chunkSize })));
  expect([inBulk, singly].map(({ stages }) => stages[1].tasks > 1)).toEqual([false, true]);
  for (const field of ['rows', 'labels', 'rejectedByReason', 'warnings', 'mistakes'])
    expect(inBulk[field]).toEqual(singly[field]);
  expect(Object.keys(inBulk.rejectedByReason)).toEqual(
    expect.arrayContaining(['repeated header', 'no text', 'no label']),
  );
  expect(rejectedRows(inBulk)).toEqual(rejectedRows(singly));
  expect(hashesOf(inBulk)).toEqual(hashesOf(singly));
});
