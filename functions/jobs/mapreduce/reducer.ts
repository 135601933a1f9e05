import { SCRATCH_KEYS } from '../../engine/scratch-keys';
import { type ExchangeFile, type ExchangeSizing, findBlocks } from '../../engine/shuffle/exchange';
import { readPartitions } from '../../engine/shuffle/partitions';
import type { Key, KeyRange } from '../../engine/shuffle/record-keys';
import type { Operation, Stores } from '../../engine/stage';
import { type OutputPartSummary, savePreview } from '../../table/output/preview';
import type { AnyStep } from './define';
import { ExternalSorter } from './external-sort';
import { OutputCollector } from './key-value-pairs';
import { PartWriter } from './part-writer';
import { asIterable, formatValue, type JobSetup, TaskContext } from './task-context';

export interface ReduceInput extends JobSetup {
  readonly stage: string;
  readonly task: number;
  /** The index of the job's step. One past the last step means the final sort. */
  readonly step: number;
  readonly manifestKey: string;
  readonly range: KeyRange;
  readonly sizing: ExchangeSizing;
  /** Where the records go: to the next step's `map`, to the final sort, or to the run's output. */
  readonly next: 'map' | 'sort' | 'output';
  /**
   * The limit on buffered input, and on buffered output, in serialised bytes. Live objects take several times as much.
   */
  readonly maxBufferBytes: number;
}

export interface ReduceOutput extends OutputPartSummary {
  readonly exchangeFiles: ExchangeFile[];
  readonly counters: [string, number][];
  readonly columns?: string[];
  readonly spills: number;
}

const IDENTITY_STEP: Pick<AnyStep, 'combine' | 'reduce'> = { reduce: (_, records) => records };

const LIST_HINT = 'make a list of them with [...values] if they are few';

/**
 * A key's values, which may be streamed from disk. Using them as an array throws, where it would otherwise give a wrong
 * answer silently.
 */
class SinglePassValues implements Iterable<unknown> {
  constructor(private unread?: Iterator<unknown>) {}

  get length(): never {
    throw new TypeError(`its values have no length; count them in a loop, or ${LIST_HINT}`);
  }

  [Symbol.iterator](): Iterator<unknown> {
    const { unread } = this;
    if (unread === undefined) throw new TypeError(`it went through its values twice; ${LIST_HINT}`);
    this.unread = undefined;
    return unread;
  }
}

/** Reduces a range of keys. The next step's `map` is fused into this task, which saves a stage. */
export const reducePairs: Operation<ReduceInput, ReduceOutput> = {
  name: 'reduce-pairs',
  kind: 'reduce',
  async run(input, stores) {
    const context = await TaskContext.open(input, stores);
    const sorter = new ExternalSorter(input.maxBufferBytes);
    try {
      const blocks = await findBlocks(stores.scratch, input.manifestKey, input.range);
      for await (const block of readPartitions(stores.scratch, blocks)) {
        if (block.length > 0) sorter.add(block, input.range, input.step === context.steps.length);
      }
      return {
        ...(await reduceAll(input, context, sorter, stores)),
        counters: [...context.counters],
        spills: sorter.spills,
      };
    } finally {
      sorter.close();
    }
  },
};

async function reduceAll(
  { stage, task, step, next, sizing, maxBufferBytes }: ReduceInput,
  context: TaskContext,
  sorter: ExternalSorter,
  { scratch, results }: Stores,
): Promise<Omit<ReduceOutput, 'counters' | 'spills'>> {
  const collector = new OutputCollector(sizing, next === 'sort', context.steps[step + 1]?.combine);
  const writer = new PartWriter();
  const exchangeFiles = [] as ExchangeFile[];
  const scratchKey = (flushIndex: number): string => SCRATCH_KEYS.exchange(stage, { chunk: task, attempt: flushIndex });
  const flush = async (): Promise<void> => {
    await writer.flush(results, task);
    exchangeFiles.push(...(await collector.flush(scratch, scratchKey(exchangeFiles.length))));
  };
  const toInputError = (error: unknown, key: Key): unknown =>
    context.toInputError(error, Math.min(step, context.steps.length - 1), 'reduce', `the key ${formatValue(key)}`);
  for (const [key, values] of sorter.groups()) {
    let isFlushing = false;
    try {
      for (const record of reduceGroup(context.steps[step] ?? IDENTITY_STEP, key, values, context)) {
        if (next === 'map') context.map(step + 1, record, collector);
        else if (next === 'sort') collector.add(key, record);
        else writer.add(record);
        if (collector.bytes + writer.bytes <= maxBufferBytes) continue;
        isFlushing = true;
        await flush();
        isFlushing = false;
      }
    } catch (error) {
      throw isFlushing ? error : toInputError(error, key);
    }
  }
  await flush();
  return {
    exchangeFiles,
    columns: writer.columns,
    ...(await savePreview(scratch, scratchKey(0), writer.rows, writer.previewRows)),
  };
}

function reduceGroup(
  { combine, reduce = defaultReduce }: typeof IDENTITY_STEP,
  key: Key,
  values: Iterator<unknown, undefined>,
  context: TaskContext,
): Iterable<unknown> {
  if (combine) {
    let combined = values.next().value;
    for (let next = values.next(); !next.done; next = values.next()) combined = combine(combined, next.value);
    return asIterable(reduce(key, [combined], context), 'records');
  }
  return asIterable(reduce(key, new SinglePassValues(values), context), 'records');
}

function* defaultReduce(key: Key, values: Iterable<unknown>): Iterable<unknown> {
  for (const value of values) yield { key, value };
}
