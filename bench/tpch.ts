import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import * as path from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import type { SqlOutcome } from '../functions/report/outcomes';
import { literal } from '../functions/sql/sql-text';
import { cachedFolder, pythonWith, ROOT } from '../scripts/cache';
import { lastLedger, shoal } from './contenders';
import { checkTarget, startTable } from './markdown-table';

const GENERATOR = 'tpchgen-cli==4.0.0';
const QUERY_FOLDER = path.join(ROOT, 'bench/tpch');
const MAX_TASK_MB = 900;
/** One column of orders, the smaller fact table, takes more than this, so a query that gathers one is refused. */
const SINGLE_TASK_SIZE = '16MB';

function generateTables(): string {
  return cachedFolder('tpch', 'TPC-H at scale 1', (folder) => {
    const generator = path.join(path.dirname(pythonWith('tpchgen', [GENERATOR])), 'tpchgen-cli');
    execFileSync(generator, ['parquet', '--scale-factor', '1', '--output-dir', folder]);
  });
}

function isSameValue(ours: unknown, theirs: unknown): boolean {
  return ours === theirs || Math.abs(Number(ours ?? Number.NaN) - Number(theirs)) <= 1e-9 * Math.abs(Number(theirs));
}

/** Tasks run one at a time, so the process's peak memory bounds that of any task. */
export async function tpchShapes(): Promise<void> {
  const folder = generateTables();
  const files = fs.readdirSync(folder).filter((name) => name.endsWith('.parquet'));
  const tables = files.map((file) => [path.parse(file).name, path.join(folder, file)]);
  const duckDb = await (await DuckDBInstance.create()).connect();
  for (const [name, file] of tables) await duckDb.run(`CREATE VIEW ${name} AS FROM ${literal(file)}`);
  const headings = ['Query', 'Stages', 'Tasks', 'Wall (s)', 'Peak (MB)', 'Largest read (MB)', 'Targets'];
  const row = startTable('Queries on TPC-H at scale 1', headings);
  for (const file of fs.readdirSync(QUERY_FOLDER)) {
    const query = fs.readFileSync(path.join(QUERY_FOLDER, file), 'utf8');
    const flags = [
      ...tables.flatMap((table) => ['--table', table.join('=')]),
      ...(file.startsWith('correlated') ? [] : ['--single-task-size', SINGLE_TASK_SIZE]),
    ];
    const { result, seconds, peakMb } = shoal('sql', query, ...flags, '--concurrency', '1', '--fan-out', 'always');
    const ours = (result as SqlOutcome).preview.flat();
    const theirs = (await duckDb.runAndReadAll(query)).getRowsJson().flat();
    const isSame = ours.length === theirs.length && ours.every((value, index) => isSameValue(value, theirs[index]));
    const stages = lastLedger().stages.filter(({ name }) => name.startsWith('query-'));
    const tasks = stages.flatMap((stage) => stage.tasks);
    row(
      path.parse(file).name,
      String(stages.length),
      String(tasks.length),
      seconds,
      peakMb.toFixed(0),
      (Math.max(...tasks.map(({ bytesRead }) => bytesRead)) / 1e6).toFixed(0),
      `${checkTarget('the same rows', isSame && ours.length > 0)}; ${checkTarget(`${MAX_TASK_MB} MB`, peakMb <= MAX_TASK_MB)}`,
    );
  }
}
