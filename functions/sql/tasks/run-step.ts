import { SCRATCH_KEYS } from '../../engine/scratch-keys';
import type { ExchangeFile, ExchangeSizing } from '../../engine/shuffle/exchange';
import type { Stores } from '../../engine/stage';
import type { NamedBody } from '../../table/named-tables';
import type { DraftPart } from '../../table/output/parts';
import type { OutputPartSummary } from '../../table/output/preview';
import type { ChunkTask } from '../../table/read-chunks';
import { Database } from '../database';
import { type Scan, type Step, TASK_NUMBER } from '../plan';
import { QueryError } from '../query-errors';
import { type ExchangeInput, readExchange } from './blocks/read-exchange';
import { copyOutput, writeExchange } from './blocks/write-exchange';
import { type QueryOutcome, type ScanOutput, scanChunk } from './scan';
import { materialise, type ResultPart, writeResult } from './write-result';

export interface StepInput extends Pick<Step, 'sql' | 'columns' | 'partitioning'>, ChunkTask<NamedBody> {
  readonly stage: string;
  /** The task's number within its step. */
  readonly part: number;
  /** Absent when the step reads only from exchanges. The task then has no pieces. */
  readonly scan?: Scan;
  readonly exchangeInputs: readonly ExchangeInput[];
  readonly sizing: ExchangeSizing;
  /** Whether an earlier pass, with other types, may already have written this task's part. */
  readonly isRerun: boolean;
  /** Set in the last step. */
  readonly result?: ResultPart;
}

/**
 * Type mismatches and query errors are returned, not thrown, because they may only be the result of a wrong guess at
 * the chunk's start.
 */
export interface StepOutput extends ScanOutput, OutputPartSummary {
  readonly exchangeFile?: ExchangeFile;
  readonly draft?: DraftPart;
}

export function runStep(input: StepInput, stores: Stores): Promise<StepOutput> {
  return Database.use(async (database) => {
    await database.pinJoinSides(input.scan !== undefined);
    if (input.sql.includes(TASK_NUMBER)) await database.run(`CREATE TEMP MACRO ${TASK_NUMBER} AS ${input.part}`);
    for (const exchangeInput of input.exchangeInputs) await readExchange(database, stores.scratch, exchangeInput);
    const output = input.scan
      ? await scanChunk(database, stores, input, input.scan, () => tryQuery(database, input))
      : { extents: [], findings: [], ...(await tryQuery(database, input)) };
    if ('queryError' in output || 'mismatches' in output) return output;
    const key = SCRATCH_KEYS.exchange(input.stage, input);
    const draftKey = input.isRerun || input.attempt > 0 ? SCRATCH_KEYS.draft(input.stage, input) : undefined;
    if (input.result)
      return {
        ...output,
        ...(await writeResult(database, stores, { previewKey: key, draftKey }, input.result, output.rows)),
      };
    return {
      ...output,
      exchangeFile:
        output.rows > 0 ? await writeExchange(database, stores.scratch, key, input, output.rows) : undefined,
    };
  });
}

async function tryQuery(database: Database, input: StepInput): Promise<QueryOutcome> {
  try {
    return { rows: await (input.result ? materialise : copyOutput)(database, input) };
  } catch (error) {
    if (!(error instanceof QueryError)) throw error;
    return { rows: 0, queryError: { message: error.message, isAboutText: error.isAboutText } };
  }
}
