import type { ExchangeFile } from '../../engine/shuffle/exchange';
import type { QueryPlan } from '../../sql/plan';
import type { PrepareInput } from '../../sql/tasks/prepare-query';
import type { NamedTable } from '../../table/named-tables';
import type { SqlJob } from '../schema/job';
import type { Task } from './column-findings';

/** One attempt at running a plan. It stops at the first step that reports a query error or a type mismatch. */
export interface Pass {
  readonly job: SqlJob;
  readonly tables: readonly NamedTable[];
  /** Its later steps change if a join's build side turns out otherwise than planned. */
  plan: QueryPlan;
  readonly request: PrepareInput;
  readonly suffix: string;
  readonly isProbe: boolean;
  /** The most parts of the result that an earlier pass may have written. */
  readonly partsWritten: number;
  /** The tasks of each step so far. */
  readonly stepTasks: Task[][];
  readonly manifestKeys: string[];
}

export function exchangeFilesOf(tasks: readonly Task[]): ExchangeFile[] {
  return tasks.flatMap(({ exchangeFile }) => exchangeFile ?? []);
}
