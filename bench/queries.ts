import * as fs from 'node:fs';
import * as path from 'node:path';
import type { TableOutcome } from '../functions/report/outcomes';
import { ROOT } from '../scripts/cache';
import { type Measurement, measureInterleaved, OUT_FOLDER, peer, shoal, WORK_FOLDER } from './contenders';
import type { DataSets } from './data-sets';
import { checkTarget, startTable } from './markdown-table';
import { generatedTrips, reshapedTrips } from './trips';

const EXAMPLES = path.join(ROOT, 'examples/taxi');
/** Each query's example, and the table that it takes as `vendors`. */
const QUERIES = { Q1: ['pickups', 'few'], Q2: ['longest', 'vendors'], '50-row join': ['chosen', 'few'] };
const FORMATS = ['CSV', 'Parquet'];
const MAX_TASK_MB = 1536;

type Paths = Readonly<Record<string, string>>;
type ExampleTables = Record<string, { path: string; columns: string[] }>;

interface ExampleJob {
  readonly tables: ExampleTables;
  readonly side?: ExampleTables;
  readonly module?: string;
  readonly query?: string | string[];
}

function readExample(name: string): ExampleJob {
  return JSON.parse(fs.readFileSync(path.join(EXAMPLES, `${name}.json`), 'utf8'));
}

/** Runs an example job with its tables replaced by the files at `paths`. */
function runExample(name: string, paths: Paths, fields: object = {}): Measurement {
  const job = readExample(name);
  for (const [table, source] of Object.entries({ ...job.tables, ...job.side })) source.path = paths[table];
  const file = path.join(WORK_FOLDER, 'query.json');
  fs.writeFileSync(file, JSON.stringify({ ...job, module: job.module && path.join(EXAMPLES, job.module), ...fields }));
  const measurement = shoal('run', file);
  return { ...measurement, result: (measurement.result as TableOutcome).preview };
}

function convertToParquet(folder: string, table: string): Measurement {
  const { columns } = readExample('longest').tables[table === 'trips' ? table : 'vendors'];
  const measurement = shoal('convert', path.join(folder, `${table}.csv`), '--columns', columns.join());
  fs.rmSync(path.join(folder, table), { recursive: true, force: true });
  fs.renameSync(path.join(OUT_FOLDER, 'output'), path.join(folder, table));
  return measurement;
}

function tablePaths(folder: string, vendors: string, format: string): Paths {
  const pathOf = (table: string): string => path.join(folder, format === 'CSV' ? `${table}.csv` : table);
  return { trips: pathOf('trips'), vendors: pathOf(vendors) };
}

function checkSameRows(...measurements: readonly Measurement[]): string {
  const [first, ...others] = measurements.map(({ result }) => (result as unknown[][]).flat().map(Number));
  const isSame = (other: number[]): boolean =>
    other.length === first.length &&
    other.every((value, index) => Math.abs(value - first[index]) <= 1e-9 * Math.abs(value));
  return checkTarget('the same rows', first.length > 0 && others.every(isSame));
}

function runOnPeer(engine: string, example: string, { trips, vendors }: Paths): Measurement {
  return peer('query', engine, [readExample(`${example}-sql`).query].flat().join('\n'), trips, vendors);
}

export async function taxiAgreement(data: DataSets): Promise<void> {
  const folder = await reshapedTrips(path.join(data.folder, 'taxi'));
  const row = startTable('Three ways, and plain DuckDB, on real trips', ['Query', 'Rows', 'Target']);
  for (const table of ['trips', 'vendors', 'few']) convertToParquet(folder, table);
  for (const [title, [example, vendors]] of Object.entries(QUERIES)) {
    const [csv, parquet] = FORMATS.map((format) => tablePaths(folder, vendors, format));
    const smallChunks = { chunkSize: '64KB' };
    const measurements = [
      runExample(example, csv, smallChunks),
      ...[csv, parquet].map((paths) => runExample(`${example}-sql`, paths, smallChunks)),
    ];
    row(
      title,
      String((measurements[0].result as unknown[]).length),
      checkSameRows(...measurements, runOnPeer('duckdb', example, csv)),
    );
  }
}

async function convertedTrips(): Promise<string> {
  const folder = await generatedTrips();
  for (const table of ['trips', 'vendors', 'few'])
    if (!fs.existsSync(path.join(folder, table))) convertToParquet(folder, table);
  return folder;
}

export async function querySpeed(): Promise<void> {
  const folder = await convertedTrips();
  const row = startTable('Queries on 13M trips', ['Query', 'Input', 'Shoal (s)', 'Peak (MB)', 'DuckDB (s)', 'Targets']);
  for (const [title, [example, vendors]] of Object.entries(QUERIES)) {
    for (const format of FORMATS) {
      const paths = tablePaths(folder, vendors, format);
      const [ours, duckDb] = measureInterleaved(
        () => runExample(`${example}-sql`, paths),
        () => runOnPeer('duckdb', example, paths),
      );
      const targets = [
        checkSameRows(ours, duckDb),
        format === 'CSV'
          ? checkTarget('twice DuckDB', ours.seconds <= 2 * duckDb.seconds)
          : checkTarget('0.6 s and twice DuckDB', ours.seconds <= 0.6 + 2 * duckDb.seconds),
        checkTarget('1.5 GB', ours.peakMb <= MAX_TASK_MB),
      ];
      row(title, format, ours.seconds, ours.peakMb.toFixed(0), duckDb.seconds, targets.join('; '));
    }
  }
}

/** Each runs once. */
export async function queriesBesideSpark(): Promise<void> {
  const folder = await convertedTrips();
  const row = startTable('Queries on 13M trips, in seconds', [
    'Query',
    'Input',
    'SQL',
    'Map/reduce',
    'Spark',
    'Targets',
  ]);
  for (const [title, [example, vendors]] of Object.entries(QUERIES)) {
    const mapReduce = runExample(example, tablePaths(folder, vendors, 'CSV'));
    for (const format of FORMATS) {
      const paths = tablePaths(folder, vendors, format);
      const ours = runExample(`${example}-sql`, paths);
      const spark = runOnPeer('spark', example, paths);
      const targets = [
        checkSameRows(ours, spark, mapReduce),
        checkTarget('a third of Spark', 3 * ours.seconds <= spark.seconds),
        checkTarget('1.5 GB', mapReduce.peakMb <= MAX_TASK_MB),
      ];
      row(title, format, ours.seconds, format === 'CSV' ? mapReduce.seconds : '', spark.seconds, targets.join('; '));
    }
  }
}
