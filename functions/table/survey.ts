import pMap from 'p-map';
import { SCRATCH_KEYS } from '../engine/scratch-keys';
import { type Operation, type Simulation, type Stages, type Stores, stage } from '../engine/stage';
import type { Body } from '../formats/chunks';
import { openPending, type PendingFiles, type SurveyItem, surveyFiles } from '../formats/detect-tables';
import type { Table } from '../formats/detected-table';
import { listInput } from '../formats/input-files';
import type { ReadingOptions, SurveyContext } from '../formats/reading-options';
import { sum } from '../math/statistics';
import { InputError } from '../messages/errors';
import { type PendingScan, sampleWholeTable } from './column-sampling';
import { profileColumn } from './column-statistics';
import { applyScans, planScans, scan } from './full-scans';

/** An input path of the job, with the job's options for reading it. */
export interface SurveyRequest {
  readonly path: string;
  readonly options: ReadingOptions;
}

type SurveyInput = SurveyRequest & Pick<SurveyContext, 'chunkSize' | 'scratchKey'>;

const TABLES_SAMPLED_AT_ONCE = 8;

/** Beyond this many, the copies of a body grow in weight and not in number. */
const MAX_SIMULATED_BODIES = 200_000;

type Surveyed = SurveyItem | PendingScan;

const survey: Operation<SurveyInput, Surveyed[]> = {
  name: 'survey',
  kind: 'plan',
  async run(input, stores) {
    const context = createContext(input, stores);
    const { files, warnings } = await listInput(stores.inputs, input.path);
    const items = await sampleTables(context, await surveyFiles(context, context.input, files));
    return [...items, ...warnings.map((warning) => ({ warning }))];
  },
  simulate: enlargeTables,
};

export const unpack: Operation<SurveyInput & PendingFiles, Surveyed[]> = {
  name: 'unpack',
  kind: 'map',
  growth: 'time',
  isReusable: true,
  size: ({ pending }) => sum(pending.map(({ size }) => size)),
  async run(input, stores) {
    const context = createContext(input, stores);
    return sampleTables(context, await openPending(context, input));
  },
  simulate: enlargeTables,
};

/** What the measured task found, with each body lengthened if it can be cut into chunks, and repeated if it cannot. */
function enlargeTables(_: unknown, { counterpart = [], scale }: Simulation<Surveyed[]>): Surveyed[] {
  const bodies = sum(counterpart.map((item) => ('bodies' in item ? item.bodies.length : 0)));
  const copies = Math.min(scale, Math.ceil(MAX_SIMULATED_BODIES / bodies));
  const enlarge = <B extends Body>(body: B): B[] =>
    body.weight === undefined
      ? [{ ...body, end: body.start + scale * (body.end - body.start) }]
      : Array(copies).fill({ ...body, weight: (body.weight * scale) / copies });
  return counterpart.map((item) => ('bodies' in item ? { ...item, bodies: item.bodies.flatMap(enlarge) } : item));
}

async function sampleTables({ stores, options }: SurveyContext, items: readonly SurveyItem[]): Promise<Surveyed[]> {
  const sample = async (item: SurveyItem): Promise<Surveyed[]> =>
    'bodies' in item ? sampleWholeTable(stores, item, options) : [item];
  return (await pMap(items, sample, { concurrency: TABLES_SAMPLED_AT_ONCE })).flat();
}

function createContext({ path, options, chunkSize, scratchKey }: SurveyInput, stores: Stores): SurveyContext {
  const input = stores.inputs.address(path).replace(/\/$/, '');
  return { stores, options: { ...options, profileColumn }, chunkSize, input, scratchKey };
}

/** Finds the tables under each path. Archives and compressed files are unpacked, one level of nesting per stage. */
export function* findTables(
  requests: readonly SurveyRequest[],
  chunkSize: number,
): Stages<{ tables: Table[][]; warnings: string[] }> {
  const toTaskInputs = <T>(
    inputs: readonly T[],
    round: number,
  ): (T & Pick<SurveyContext, 'chunkSize' | 'scratchKey'>)[] =>
    inputs.map((input, task) => ({ ...input, chunkSize, scratchKey: SCRATCH_KEYS.survey(round, task) }));
  let itemsByRequest = yield* stage('survey', survey, toTaskInputs(requests, 0));
  for (let round = 1; itemsByRequest.flat().some(isPending); round++) {
    const pending = itemsByRequest.flatMap((items, index) =>
      items.filter(isPending).map((item) => ({ ...requests[index], ...item })),
    );
    const unpacked = yield* stage(round === 1 ? 'unpack' : `unpack-${round}`, unpack, toTaskInputs(pending, round));
    let next = 0;
    itemsByRequest = itemsByRequest.map((items) =>
      items.flatMap((item) => (isPending(item) ? unpacked[next++] : [item])),
    );
  }
  const scans = planScans(
    itemsByRequest.map((items) => items.filter((item) => 'scan' in item)),
    chunkSize,
  );
  const results = (yield* stage('scan', scan, scans)).flat();
  const tables = itemsByRequest.map((items, index) =>
    applyScans(
      items.filter((item) => 'bodies' in item),
      results.filter(({ request }) => request === index),
    ),
  );
  const empty = requests.find((_, index) => tables[index].length === 0);
  if (empty) throw new InputError(`${empty.path} is empty. Give a file with rows.`);
  for (const pathTables of tables) assertConsistentHeaders(pathTables);
  const warnings = itemsByRequest.flat().flatMap((item) => ('warning' in item ? [item.warning] : []));
  return { tables, warnings: [...warnings, ...tables.flat().flatMap((table) => table.warnings ?? [])] };
}

/** A table that is listed twice would be counted twice, or would be in both the training set and the test set. */
export function assertNoDuplicateTables(tables: readonly Table[]): void {
  const folders = tables.filter(({ detected }) => 'files' in detected).map(({ name }) => `${name}/`);
  const seen = new Set<string>();
  for (const { name } of tables) {
    if (seen.has(name) || folders.some((folder) => name.startsWith(folder))) throw duplicateInputError(name);
    seen.add(name);
  }
}

export function duplicateInputError(name: string): InputError {
  return new InputError(`${name} is in the job twice, so its rows would count twice. Name it only once.`);
}

/**
 * The files under one path should all have a header or all lack one. If detection says otherwise, it has probably taken
 * a data row for a header, and that row would be lost.
 */
function assertConsistentHeaders(tables: readonly Table[]): void {
  const guessed = tables.filter(({ isHeaderGuessed }) => isHeaderGuessed);
  const headerless = tables.find(({ detected }) => detected.header === false);
  if (headerless === undefined || guessed.length === 0 || (guessed.length === 1 && guessed[0] === tables[0])) return;
  throw new InputError(
    `${guessed[0].name} seems to have a header, and ${headerless.name} does not. ` +
      'Say which is so with --header or --no-header.',
  );
}

function isPending(item: Surveyed): item is PendingFiles {
  return 'pending' in item;
}
