import { SCRATCH_KEYS } from '../../engine/scratch-keys';
import type { ExchangeFile, ExchangeSizing } from '../../engine/shuffle/exchange';
import type { Operation } from '../../engine/stage';
import { chunkBytes, type Extent } from '../../formats/chunks';
import type { Row, RowPosition } from '../../formats/rows';
import { InputError } from '../../messages/errors';
import { type NamedBody, readNamedRows } from '../../table/named-tables';
import type { ChunkTask } from '../../table/read-chunks';
import { type PieceFindings, RowFindings, writeRejections } from '../../table/row-findings';
import { OutputCollector } from './key-value-pairs';
import { type JobSetup, TaskContext, toRecord } from './task-context';

export interface MapInput extends JobSetup, ChunkTask<NamedBody> {
  readonly table: string;
  readonly columns: readonly string[];
  readonly sizing: ExchangeSizing;
}

export interface MapOutput {
  readonly extents: Extent[];
  readonly findings: PieceFindings[];
  readonly exchangeFiles: ExchangeFile[];
  readonly counters: [string, number][];
  /** The planner never loads the module, so it learns the number of steps, and whether to sort, from here. */
  readonly stepCount: number;
  readonly isSorted: boolean;
}

export const mapRows: Operation<MapInput, MapOutput> = {
  name: 'map-rows',
  kind: 'map',
  size: ({ pieces }) => chunkBytes(pieces),
  async run(input, stores) {
    const context = await TaskContext.open(input, stores);
    context.table = input.table;
    const { steps } = context;
    const collector = new OutputCollector(input.sizing, false, steps[0].combine);
    const findings = new RowFindings();
    const extents: Extent[] = [];
    for (const piece of input.pieces) {
      // A bad row may only be the result of a wrong guess at the chunk's start, so the failure is held back until the
      // chunk boundaries have been verified.
      let failure: Pick<Extent, 'error' | 'positions'> | undefined;
      const onRow = (row: Row, position: RowPosition): void => {
        try {
          if (failure === undefined) context.map(0, toRecord(row, input.columns, piece.body), collector);
          findings.accept();
        } catch (error) {
          if (!(error instanceof InputError)) throw error;
          if (typeof position !== 'number') throw new InputError(`${position[0]}: ${error.message}`);
          failure = { error: error.message, positions: position };
        }
      };
      findings.startPiece();
      extents.push({ ...(await readNamedRows(stores, piece, piece.body.fields, findings.sink(onRow))), ...failure });
    }
    await writeRejections(stores.scratch, input, findings.rejections);
    return {
      extents,
      findings: findings.pieces,
      exchangeFiles: await collector.flush(stores.scratch, SCRATCH_KEYS.exchange('map', input)),
      counters: [...context.counters],
      stepCount: steps.length,
      isSorted: steps[steps.length - 1].sorted === true,
    };
  },
};
