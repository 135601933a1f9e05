import * as fs from 'node:fs';
import * as path from 'node:path';
import { gunzipSync } from 'node:zlib';
import { parse } from 'csv-parse/sync';
import { csvLine } from '../functions/formats/csv-writer';
import { groupBy } from '../functions/math/grouping';
import { Random } from '../functions/models/random';
import { WORK_FOLDER } from './contenders';

export const TEXT_SETS = ['tweets', 'airline', 'complaints', 'newsgroups'];
export const TABLE_SETS = ['adult', 'shipping'];
/** The label column of each set in which it is not called `label`. */
export const LABELS: Readonly<Record<string, string>> = { adult: 'target', shipping: 'Reached.on.Time_Y.N' };

/** The tweets are repeated this many times for each million. */
export const REPEATS_PER_MILLION = 8;

export const SPLITS = ['train', 'test'] as const;
type Split = (typeof SPLITS)[number];

/** The benchmark's inputs, made from a folder that has `<set>/train.csv` and `<set>/test.csv`, plain or gzipped. */
export class DataSets {
  constructor(readonly folder: string) {}

  /** The path of one split, decompressed so that no contender is timed on gzip. */
  file(set: string, split: Split): string {
    const plain = path.join(this.folder, set, `${split}.csv`);
    if (fs.existsSync(plain)) return plain;
    return save(`${set}-${split}.csv`, [gunzipSync(fs.readFileSync(`${plain}.gz`))]);
  }

  sortedByLabel(set: string): string {
    const [header, ...rows]: string[][] = parse(fs.readFileSync(this.file(set, 'train')));
    const label = header.indexOf(LABELS[set] ?? 'label');
    rows.sort((a, b) => a[label].localeCompare(b[label]));
    return save(`${set}-sorted.csv`, [[header, ...rows].map(csvLine).join('')]);
  }

  /** Up to this many random rows, in all or of each class. */
  sample(set: string, split: Split, count: number, seed = 1, isByClass = false): string {
    const groups = groupBy(
      shuffled(readRows(this.file(set, split)), new Random(seed)),
      ({ label }) => isByClass && label,
    );
    const rows = shuffled(
      [...groups.values()].flatMap((group) => group.slice(0, count)),
      new Random(seed),
    );
    const lines = [['label', 'text'], ...rows.map(({ label, text }) => [label, text])].map(csvLine);
    return save(`${set}-${split}-sample.csv`, [lines.join('')]);
  }

  /** Each row joins one to three of the set's texts, of different classes, and has their labels between `|`. */
  joinedTexts(set: string, split: Split): string {
    const random = new Random(1);
    const unused = shuffled(readRows(this.file(set, split)), random);
    const lines = [csvLine(['label', 'text'])];
    while (unused.length > 0) {
      const byLabel = new Map(unused.splice(-1 - random.nextInt(3)).map(({ label, text }) => [label, text]));
      lines.push(csvLine([[...byLabel.keys()].join('|'), [...byLabel.values()].join(' ')]));
    }
    return save(`${set}-joined-${split}.csv`, [lines.join('')]);
  }

  /**
   * A file of about `millions` million tweets, made by repeating the set. `only` keeps
   * just one split. Repetition keeps the vocabulary small.
   */
  tweets(millions: number, only?: Split): string {
    const files = (only ? [only] : SPLITS).map((split) => fs.readFileSync(this.file('tweets', split)));
    const bodyStart = files[0].indexOf('\n') + 1;
    const body = Buffer.concat(files.map((file) => file.subarray(bodyStart)));
    return save(`tweets-${millions}m-${only ?? 'all'}.csv`, [
      files[0].subarray(0, bodyStart),
      ...Array(REPEATS_PER_MILLION * millions).fill(body),
    ]);
  }
}

function shuffled<T>(items: readonly T[], random: Random): T[] {
  const keyed = items.map((item) => ({ item, order: random.nextInt(2 ** 30) }));
  return keyed.sort((a, b) => a.order - b.order).map(({ item }) => item);
}

export function readRows(file: string): Record<'label' | 'text', string>[] {
  return parse(fs.readFileSync(file), { columns: true });
}

export function save(name: string, pieces: readonly (string | Uint8Array)[]): string {
  const file = path.join(WORK_FOLDER, name);
  fs.mkdirSync(WORK_FOLDER, { recursive: true });
  fs.writeFileSync(file, '');
  for (const piece of pieces) fs.appendFileSync(file, piece);
  return file;
}
