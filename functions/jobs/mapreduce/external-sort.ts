import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import * as path from 'node:path';
import { compareKeys, hashSlot, isInRange, type Key, type KeyRange } from '../../engine/shuffle/record-keys';
import { decodePairs, encodePairs, type Pairs } from './key-value-pairs';

// External merge sort: pairs that do not fit in memory are spilled to disk as sorted runs, which are merged as they are
// read. See Knuth, volume 3, as summarised in PostgreSQL's src/backend/utils/sort/tuplesort.c
// (github.com/postgres/postgres). Here each run is one buffer sorted in memory, and all runs are merged in a single
// pass that finds the smallest key by a scan instead of a heap. The sort is stable.

/** The merge keeps one block of each run in memory, so a run is split into this many blocks. */
const BLOCKS_PER_RUN = 256;

type Run = Generator<[Key, unknown], undefined>;

/** A sorted run, and its next pair. */
interface Cursor {
  readonly run: Run;
  pair?: [Key, unknown];
}

/** Sorts a reducer's pairs and groups them by key. */
export class ExternalSorter {
  private buffer: Pairs = [[], []];
  private bufferBytes = 0;
  private readonly runs: Run[] = [];
  private spill?: { readonly folder: string; readonly handle: number; size: number };

  constructor(private readonly maxBytes: number) {}

  get spills(): number {
    return this.runs.length;
  }

  /** Adds the block's pairs that are in the range: by key if `isOrdered`, and otherwise by hash slot. */
  add(block: Uint8Array, range: KeyRange, isOrdered: boolean): void {
    const [keys, values] = decodePairs(block);
    const countBefore = this.buffer[0].length;
    for (let index = 0; index < keys.length; index++) {
      if (!isInRange(isOrdered ? keys[index] : hashSlot(keys[index]), range)) continue;
      this.buffer[0].push(keys[index]);
      this.buffer[1].push(values[index]);
    }
    this.bufferBytes += (block.length * (this.buffer[0].length - countBefore)) / keys.length;
    if (this.bufferBytes > this.maxBytes) this.spillBuffer();
  }

  /**
   * Yields the keys in order. Each key's values are streamed in the order that they were added, and those that the
   * caller does not consume are skipped.
   */
  *groups(): Generator<[key: Key, values: Iterator<unknown, undefined>]> {
    const cursors = [...this.runs, pairsOf(this.takeSorted())].map((run): Cursor => ({ run, pair: run.next().value }));
    for (;;) {
      let minKey: Key | undefined;
      for (const { pair } of cursors)
        if (pair && (minKey === undefined || compareKeys(pair[0], minKey) < 0)) minKey = pair[0];
      if (minKey === undefined) return;
      const values = valuesForKey(cursors, minKey);
      yield [minKey, values];
      while (!values.next().done);
    }
  }

  close(): void {
    if (this.spill === undefined) return;
    fs.closeSync(this.spill.handle);
    fs.rmSync(this.spill.folder, { recursive: true, force: true });
  }

  private takeSorted(): Pairs {
    const [keys, values] = this.buffer;
    this.buffer = [[], []];
    this.bufferBytes = 0;
    const order = Array.from(keys, (_, index) => index).sort((a, b) => compareKeys(keys[a], keys[b]));
    return [order.map((index) => keys[index]), order.map((index) => values[index])];
  }

  private spillBuffer(): void {
    if (this.spill === undefined) {
      const folder = fs.mkdtempSync(path.join(tmpdir(), 'shoal-'));
      this.spill = { folder, handle: fs.openSync(path.join(folder, 'runs'), 'w+'), size: 0 };
    }
    const [keys, values] = this.takeSorted();
    const pairsPerBlock = Math.ceil(keys.length / BLOCKS_PER_RUN);
    const offsets = [this.spill.size];
    for (let index = 0; index < keys.length; index += pairsPerBlock) {
      const bytes = encodePairs([keys.slice(index, index + pairsPerBlock), values.slice(index, index + pairsPerBlock)]);
      fs.writeFileSync(this.spill.handle, bytes);
      this.spill.size += bytes.length;
      offsets.push(this.spill.size);
    }
    this.runs.push(readRun(this.spill.handle, offsets));
  }
}

function* pairsOf([keys, values]: Pairs): Run {
  for (let index = 0; index < keys.length; index++) yield [keys[index], values[index]];
}

function* readRun(handle: number, offsets: readonly number[]): Run {
  for (let block = 1; block < offsets.length; block++) {
    const bytes = Buffer.alloc(offsets[block] - offsets[block - 1]);
    fs.readSync(handle, bytes, 0, bytes.length, offsets[block - 1]);
    yield* pairsOf(decodePairs(bytes));
  }
}

/**
 * Iterates over one key's values. It has no `return` method, so breaking out of a loop does not close it, and `groups`
 * can still skip the rest.
 */
function valuesForKey(cursors: readonly Cursor[], groupKey: Key): Iterator<unknown, undefined> {
  let run = 0;
  return {
    next() {
      for (; run < cursors.length; run++) {
        const { pair } = cursors[run];
        if (pair === undefined || compareKeys(pair[0], groupKey) !== 0) continue;
        cursors[run].pair = cursors[run].run.next().value;
        return { done: false, value: pair[1] };
      }
      return { done: true, value: undefined };
    },
  };
}
