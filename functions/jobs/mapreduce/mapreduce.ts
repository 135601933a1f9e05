import { cutInputChunks } from '../../dataset/parse/parse-sources';
import { type ExchangeFile, partitionKeyRanges, writeManifest } from '../../engine/shuffle/exchange';
import { type Stages, stage } from '../../engine/stage';
import { MB } from '../../formats/limits';
import { sum } from '../../math/statistics';
import { InputError } from '../../messages/errors';
import { formatBytes } from '../../messages/number-format';
import { quoteList } from '../../messages/phrases';
import type { MapReduceOutcome } from '../../report/outcomes';
import type { TableSource } from '../../table/job-settings';
import { surveyTables } from '../../table/named-tables';
import { summariseOutput } from '../../table/output/preview';
import { readChunks } from '../../table/read-chunks';
import { reportRejectedRows } from '../../table/rejected-rows';
import type { MapReduceJob } from '../schema/job';
import { type MapInput, mapRows } from './mapper';
import { type ReduceInput, type ReduceOutput, reducePairs } from './reducer';
import type { JobSetup } from './task-context';

const MAX_SIDE_BYTES = 64 * MB;
const MAX_BUFFER_BYTES = 32 * MB;

/**
 * Runs the user's own functions as a MapReduce job: Dean and Ghemawat (2008), "MapReduce: Simplified Data Processing on
 * Large Clusters" (see http://www.bibsonomy.org/bibtex/2cfb6379b9a2177c3289f9f2cd84a3ff9/castagna). There is a map
 * stage, a reduce stage for each step, and one more stage if the output needs a global sort.
 *
 * Shoal's shuffle goes through scratch rather than from machine to machine, and the number of reducers is chosen from
 * the size of the map output. Steps can be chained, and each later step's `map` runs in the previous step's reducers.
 */
export function* mapReduce(job: MapReduceJob): Stages<MapReduceOutcome> {
  const inputs = Object.entries({ ...(job.input && { input: job.input }), ...job.tables });
  const sources = [...inputs, ...Object.entries(job.side ?? {})].map(
    ([name, source]) => [name, defaultToLines(source, job)] as const,
  );
  const { tables, notes, warnings } = yield* surveyTables(sources, job);
  const setup = { module: job.module, side: tables.splice(inputs.length) };
  const sideBytes = sum(setup.side.map(({ bytes }) => bytes));
  if (sideBytes > MAX_SIDE_BYTES) {
    throw new InputError(
      `The side tables hold ${formatBytes(sideBytes)}, and every task would load them. ` +
        `The limit is ${formatBytes(MAX_SIDE_BYTES)}. Make them inputs, and join by key.`,
    );
  }
  const chunks = tables.flatMap(({ name, columns, bodies }) =>
    cutInputChunks(bodies, job.chunkSize, []).map((pieces) => ({ table: name, columns, pieces })),
  );
  const sizing = { writers: chunks.length, readerBytes: 2 * job.chunkSize };
  const mapOutputs = yield* readChunks(
    'map',
    mapRows,
    chunks.map((chunkInput, chunk): MapInput => ({ ...setup, ...chunkInput, chunk, attempt: 0, sizing })),
  );
  const rowCounts = yield* reportRejectedRows(mapOutputs, job.maxMalformedShare);
  const reduceOutputs =
    mapOutputs.length > 0
      ? yield* reduceSteps(
          job,
          setup,
          mapOutputs[0],
          mapOutputs.flatMap(({ exchangeFiles }) => exchangeFiles),
        )
      : [];
  const lastOutputs = reduceOutputs.at(-1) ?? [];
  const { written, preview } = yield* summariseOutput(lastOutputs);
  const counters = new Map<string, number>();
  for (const [name, count] of [...mapOutputs, ...reduceOutputs.flat()].flatMap((task) => task.counters)) {
    counters.set(name, (counters.get(name) ?? 0) + count);
  }
  return {
    type: 'mapreduce',
    job,
    columns: outputColumns(lastOutputs),
    preview,
    rows: { read: rowCounts.read, rejected: rowCounts.rejected, written },
    rejectedByReason: rowCounts.byReason,
    counters: Object.fromEntries(counters),
    spills: sum(reduceOutputs.flat().map(({ spills }) => spills)),
    notes,
    warnings: [...warnings, ...rowCounts.warnings],
  };
}

function* reduceSteps(
  { chunkSize }: MapReduceJob,
  setup: JobSetup,
  { stepCount, isSorted }: { stepCount: number; isSorted: boolean },
  mapFiles: readonly ExchangeFile[],
): Stages<ReduceOutput[][]> {
  const readerBytes = 2 * chunkSize;
  const maxBufferBytes = Math.min(4 * chunkSize, MAX_BUFFER_BYTES);
  const outputs: ReduceOutput[][] = [];
  let files = mapFiles;
  for (let step = 0; ; step++) {
    const name = step < stepCount ? `reduce-${step + 1}` : 'sort';
    const ranges = partitionKeyRanges(files, readerBytes);
    // A reducer processes its keys in order, so the output of a single reducer is already sorted.
    const next = step + 1 < stepCount ? 'map' : step < stepCount && isSorted && ranges.length > 1 ? 'sort' : 'output';
    const commonInput = {
      ...setup,
      stage: name,
      step,
      next,
      maxBufferBytes,
      manifestKey: yield* writeManifest(name, files),
    } as const;
    const sizing = { writers: ranges.length, readerBytes };
    outputs.push(
      yield* stage(
        name,
        reducePairs,
        ranges.map((range, task): ReduceInput => ({ ...commonInput, task, range, sizing })),
      ),
    );
    if (next === 'output') return outputs;
    files = outputs[step].flatMap((output) => output.exchangeFiles);
  }
}

/** By default a file of prose is read as lines, in the column `text`, even if it contains commas. */
function defaultToLines(source: TableSource, job: MapReduceJob): TableSource {
  const isProse = source.path.every((path) => /\.(txt|md|log)(\.(gz|zst))?$/i.test(path));
  const hasExplicitFormat = [source, job].some(
    ({ format, delimiter, header }) => (format ?? delimiter ?? header) !== undefined,
  );
  return isProse && !hasExplicitFormat && !source.columns ? { ...source, format: 'lines' } : source;
}

function outputColumns(outputs: readonly ReduceOutput[]): string[] {
  const [first = [], ...others] = outputs.flatMap(({ columns }) => (columns ? [columns] : []));
  const mismatched = others.find((columns) => JSON.stringify(columns) !== JSON.stringify(first));
  if (mismatched === undefined) return first;
  throw new InputError(
    `reduce gave the fields ${quoteList(first, 20)}, and also ${quoteList(mismatched, 20)}. ` +
      'Give every record the same, in the same order.',
  );
}
