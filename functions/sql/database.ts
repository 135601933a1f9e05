import { randomUUID } from 'node:crypto';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import * as path from 'node:path';
import { type DuckDBConnection, DuckDBInstance, DuckDBPendingResultState, type DuckDBResult } from '@duckdb/node-api';
import { DEFAULT_MEMORY_MB, functionMemoryMb } from '../engine/function-memory';
import { translateError } from './query-errors';
import { type Column, literal } from './sql-text';

/** DuckDB's share of a function of the default size, and of a local task. The rest is for Node and blocks in transit. */
const DEFAULT_MEMORY_LIMIT_MB = 900;
/** DuckDB's share of any memory beyond the default. It can overshoot its limit, so it does not get all. */
const EXTRA_MEMORY_SHARE = 0.75;

/**
 * The haversine formula: kilometres between two points on a sphere of radius 6,371 km. The factor just below 1 keeps
 * rounding errors from pushing the argument of asin above 1.
 */
const HAVERSINE = `CREATE MACRO haversine(lat1, lon1, lat2, lon2) AS 12742 * asin(sqrt((1 - 1e-16) * (
  pow(sin(radians(lat2 - lat1) / 2), 2) + cos(radians(lat1)) * cos(radians(lat2)) * pow(sin(radians(lon2 - lon1) / 2), 2))))`;

/** A locked-down DuckDB instance and its temporary folder, which are reused from task to task. */
interface Sandbox {
  readonly instance: DuckDBInstance;
  readonly folder: string;
}

const idleSandboxes: Sandbox[] = [];
let isInterrupted = (): boolean => false;

/** A statement was stopped from outside. It is no QueryError, since that would be kept as the task's outcome. */
class InterruptedError extends Error {}

/** Makes this thread's statements stop, even in the middle, once `condition` holds. */
export function interruptWhen(condition: () => boolean): void {
  isInterrupted = condition;
}

/** A sandboxed connection, which can access one temporary folder and nothing else. */
export class Database {
  private fileCount = 0;
  private readonly reusedNames = new Set<string>();

  private constructor(
    private readonly connection: DuckDBConnection,
    private readonly sandbox: Sandbox,
  ) {}

  /**
   * Runs `callback` on a new connection. If it succeeds, the instance and the files from `reusedPath` stay warm
   * for the next task. Temporary tables and all other files are removed.
   */
  static async use<T>(callback: (database: Database) => Promise<T>): Promise<T> {
    const sandbox = idleSandboxes.pop() ?? (await createSandbox());
    fs.mkdirSync(sandbox.folder, { mode: 0o700, recursive: true });
    const connection = await sandbox.instance.connect();
    const database = new Database(connection, sandbox);
    try {
      const result = await callback(database);
      idleSandboxes.push(sandbox);
      return result;
    } finally {
      connection.closeSync();
      if (!idleSandboxes.includes(sandbox)) sandbox.instance.closeSync();
      const toRemove =
        idleSandboxes.includes(sandbox) && database.reusedNames.size > 0
          ? fs.readdirSync(sandbox.folder).filter((name) => !database.reusedNames.has(name))
          : [''];
      for (const name of toRemove) fs.rmSync(path.join(sandbox.folder, name), { recursive: true, force: true });
    }
  }

  /** An unused path in the temporary folder. */
  newPath(): string {
    return path.join(this.sandbox.folder, String(this.fileCount++));
  }

  /** Where a step's rows wait to be shuffled. */
  get outputPath(): string {
    return path.join(this.sandbox.folder, 'output');
  }

  /** A path that this task has not used. The last task may have left a file there, which is to be written over. */
  reusedPath(): string {
    const name = `reused-${this.reusedNames.size}`;
    this.reusedNames.add(name);
    return path.join(this.sandbox.folder, name);
  }

  /**
   * Stops DuckDB from reordering joins. It can underestimate a filtered chunk, and make it a hash join's build side
   * instead of the smaller input.
   */
  async pinJoinSides(isPinned: boolean): Promise<void> {
    await this.run(`SET disabled_optimizers = '${isPinned ? 'join_order,build_side_probe_side' : ''}'`);
  }

  /** Runs a statement and returns its first value as a number, such as the row count of a CREATE TABLE or a COPY. */
  async run(sql: string): Promise<number> {
    return Number((await this.rows(sql))[0]?.[0] ?? 0);
  }

  /** Returns values in their JSON form, so large integers, decimals and times are strings. */
  async rows<Row = unknown[]>(sql: string): Promise<Row[]> {
    try {
      return (await (await this.execute(sql)).getRowsJson()) as Row[];
    } catch (error) {
      throw error instanceof InterruptedError ? error : translateError(error as Error, sql, this.sandbox.folder);
    }
  }

  async describe(sql: string): Promise<Column[]> {
    return (await this.rows<string[]>(`DESCRIBE ${sql}`)).map(([name, type]) => ({ name, type }));
  }

  /** Runs the statement on this thread, where its CPU time is metered and libuv's four threads do not limit it. */
  private async execute(sql: string): Promise<DuckDBResult> {
    const statement = await this.connection.prepare(sql);
    try {
      const pending = statement.start();
      while (pending.runTask() === DuckDBPendingResultState.RESULT_NOT_READY)
        if (isInterrupted()) throw new InterruptedError('The query was interrupted.');
      return await pending.getResult();
    } finally {
      statement.destroySync();
    }
  }
}

/** DuckDB spills to disk above this. */
function memoryLimitMb(): number {
  const functionMb = functionMemoryMb() ?? DEFAULT_MEMORY_MB.sql;
  const extraMb = functionMb - DEFAULT_MEMORY_MB.sql;
  const share = extraMb > 0 ? EXTRA_MEMORY_SHARE : DEFAULT_MEMORY_LIMIT_MB / DEFAULT_MEMORY_MB.sql;
  return Math.round(DEFAULT_MEMORY_LIMIT_MB + share * extraMb);
}

async function createSandbox(): Promise<Sandbox> {
  const folder = path.join(fs.realpathSync(tmpdir()), `shoal-${randomUUID()}`);
  const instance = await DuckDBInstance.create(':memory:', {
    threads: '1',
    memory_limit: `${memoryLimitMb()}MB`,
    temp_directory: path.join(folder, 'spill'),
    autoinstall_known_extensions: 'false',
    autoload_known_extensions: 'false',
    // The next task reuses the same paths for different contents.
    enable_external_file_cache: 'false',
  });
  const connection = await instance.connect();
  await connection.run(`${HAVERSINE};
    SET GLOBAL TimeZone = 'UTC';
    SET allowed_directories = [${literal(folder)}];
    SET allowed_configs = ['disabled_optimizers'];
    SET enable_external_access = false;
    SET lock_configuration = true`);
  connection.closeSync();
  return { instance, folder };
}
