import { InputError } from '../messages/errors';
import { formatBytes } from '../messages/number-format';
import type { CellFormat } from '../table/cell-formats';
import type { Column } from './sql-text';

/** A column of a table, and how a scan is to read it. */
export interface TableColumn extends Column {
  /** Whether the job declares its type. A declared type is never widened. */
  readonly isDeclared: boolean;
  /** No marker is NULL and no value is converted, so a column that has either is VARCHAR. */
  readonly isAsWritten?: boolean;
  /** White space around a value is kept. */
  readonly keepsPadding?: boolean;
  /** How a Parquet column's strings are written. The survey finds that for other formats. */
  readonly format?: CellFormat;
}

/** Its `name` is its id in the plan. */
export interface ScannedColumn extends TableColumn {
  readonly position: number;
}

/**
 * A test of one column's min/max statistics, which `minMaxColumns` names. A row group for which it is false has no row
 * that passes the query's filter.
 */
export interface PruningPredicate {
  readonly id: string;
  readonly sql: string;
}

/** A table scan. Each task sees one chunk of the table, as `view`. */
export interface Scan {
  readonly view: string;
  readonly table: string;
  readonly columns: readonly ScannedColumn[];
  readonly pruningPredicates: readonly PruningPredicate[];
}

/**
 * The reading end of an exchange. Each task sees all of an earlier step's output if it is gathered, and otherwise one
 * range of its keys.
 */
export interface ExchangeRead {
  readonly step: number;
  readonly isGathered: boolean;
  /** Why one task needs all the rows. It is set only when they might exceed `singleTaskSize`. */
  readonly reason?: string;
}

/** A plan fragment: SQL that each task runs on its own partition of the inputs. */
export interface Fragment {
  readonly sql: string;
  readonly scan?: Scan;
  readonly reads: readonly ExchangeRead[];
  /** Descriptions of what it does, for --explain and the report. */
  readonly operations: readonly string[];
  /** Only the first this many rows of all its tasks are wanted, so its scan can stop early. */
  readonly rowLimit?: number;
}

/** How a step's output is partitioned among the tasks that read it. `key` is a SQL expression. By `task`, each reader takes the rows of some consecutive writers. */
export interface Partitioning {
  readonly by: 'hash' | 'range' | 'task';
  readonly key: string;
}

/** A finished fragment, which runs as one stage of the job. */
export interface Step extends Fragment {
  readonly columns: readonly Column[];
  readonly partitioning?: Partitioning;
  /** For a join's build side: whether the later steps are planned for its output to be within `broadcastSize`. */
  readonly isBroadcast?: boolean;
}

export interface QueryPlan {
  /** The last step outputs the result. */
  readonly steps: readonly Step[];
  readonly result: readonly (Column & { readonly id: string })[];
}

export interface SizeLimits {
  /** A join side up to this size is broadcast to every task. 0 turns broadcast joins off. */
  readonly broadcastSize: number;
  readonly singleTaskSize: number;
}

/** A macro that gives a task's number within its step. */
export const TASK_NUMBER = '"#task"()';

export function minMaxColumns(id: string): [min: string, max: string] {
  return [`"min ${id}"`, `"max ${id}"`];
}

export function stepView(step: number): string {
  return `"#step${step + 1}"`;
}

export function isSingleTask({ scan, reads }: Fragment): boolean {
  return scan === undefined && reads.every(({ isGathered }) => isGathered);
}

export function singleTaskSizeError(reason: string, bytes: number, { singleTaskSize }: SizeLimits): InputError {
  return new InputError(
    `The query needs ${formatBytes(bytes)} in one task, since ${reason}. ` +
      `The limit is ${formatBytes(singleTaskSize)}. ` +
      'Write it another way, run its parts as queries of their own, or raise --single-task-size.',
  );
}
