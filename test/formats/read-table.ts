import { openPending, surveyFiles } from '../../functions/formats/detect-tables';
import { findFiles } from '../../functions/formats/input-files';
import { readPiece } from '../../functions/formats/readers';
import { profileColumn } from '../../functions/table/column-statistics';
import { memoryStores } from '../support/memory-store';
import { readBodies } from '../support/read-in-chunks';

/** The reading options that each kind of job adds. */
export const JOBS = {
  train: {},
  predict: { mayBeOneColumn: true },
  sql: { mayBeOneColumn: true, expectsHeader: true },
};

/** Reads one file with no column roles. A row is its trimmed cells, or its reject reason. */
export async function readTable(content, { name = 'a', chunkSize = 2 ** 20, ...options } = {}) {
  const stores = memoryStores({ [name]: content });
  const survey = { stores, options: { names: [], profileColumn, ...options }, chunkSize, input: name, scratchKey: 's' };
  const [item] = await surveyFiles(survey, name, await findFiles(stores.inputs, name));
  const [table] = item.pending ? await openPending(survey, item) : [item];
  const { records } = await readBodies(stores, table.bodies, chunkSize);
  const events = [];
  const sink = {
    row: () => events.push('row'),
    blank: () => events.push('blank'),
    reject: (reason) => events.push(reason),
    warn: (warning) => events.push(warning),
  };
  for (const body of table.bodies)
    await readPiece(stores, { body: { ...body, wanted: [] }, start: body.start, end: body.end, isExact: true }, sink);
  return {
    table,
    events,
    names: table.columns[0].name === undefined ? undefined : table.columns.map((column) => column.name),
    rows: records.map(({ fields, reason }) => reason ?? fields.map((field) => field.trim())),
    lines: records.map(({ line }) => line),
  };
}
