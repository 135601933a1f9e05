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
import { type SampledTable, sampleWholeTable } from './column-sampling';
import { profileColumn } from './column-statistics';
import { scanTables } from './full-scans';
import { shareKeys } from './late-keys';

/** Some of the job's input paths, with its options for reading them. */
export interface SurveyRequest {
  readonly paths: readonly string[];
  readonly options: ReadingOptions;
}

type SurveyInput = Pick<SurveyContext, 'chunkSize' | 'scratchKey'> & {
  readonly path: string;
  readonly options: ReadingOptions;
};

const TABLES_SAMPLED_AT_ONCE = 8;

/** Beyond this many, the copies of a body grow in weight and not in number. */
const MAX_SIMULATED_BODIES = 200_000;

type Surveyed = SurveyItem | SampledTable;

const survey: Operation<SurveyInput, Surveyed[]> = {
  name: 'survey',
  kind: 'plan',
  run: (input, stores) =>
    surveyWith(input, stores, async (context) => {
      const { files, warnings } = await listInput(stores.inputs, input.path);
      return [...(await surveyFiles(context, context.input, files)), ...warnings.map((warning) => ({ warning }))];
    }),
  simulate: enlargeTables,
};

export const unpack: Operation<SurveyInput & PendingFiles, Surveyed[]> = {
  name: 'unpack',
  kind: 'map',
  growth: 'time',
  isReusable: true,
  size: ({ pending }) => sum(pending.map(({ size }) => size)),
  run: (input, stores) => surveyWith(input, stores, (context) => openPending(context, input)),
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

/** Samples the tables that `open` detects. */
async function surveyWith(
  { path, options, chunkSize, scratchKey }: SurveyInput,
  stores: Stores,
  open: (context: SurveyContext) => Promise<SurveyItem[]>,
): Promise<Surveyed[]> {
  const input = stores.inputs.address(path).replace(/\/$/, '');
  const items = await open({ stores, options: { ...options, profileColumn }, chunkSize, input, scratchKey });
  const sample = async (item: SurveyItem) => ('bodies' in item ? sampleWholeTable(stores, item, options) : item);
  return pMap(items, sample, { concurrency: TABLES_SAMPLED_AT_ONCE });
}

/** Finds the tables of each request. Archives and compressed files are unpacked, one level of nesting per stage. */
export function* findTables(
  requests: readonly SurveyRequest[],
  chunkSize: number,
): Stages<{ tables: Table[][]; notes: string[]; warnings: string[] }> {
  const inputs = requests.flatMap(({ paths, options }) => paths.map((path) => ({ path, options, chunkSize })));
  const withKeys = <T>(tasks: readonly T[], round: number): (T & { scratchKey: string })[] =>
    tasks.map((input, task) => ({ ...input, scratchKey: SCRATCH_KEYS.survey(round, task) }));
  let itemsByPath = yield* stage('survey', survey, withKeys(inputs, 0));
  for (let round = 1; itemsByPath.flat().some(isPending); round++) {
    const pending = itemsByPath.flatMap((items, index) =>
      items.filter(isPending).map((item) => ({ ...inputs[index], ...item })),
    );
    const unpacked = yield* stage(round === 1 ? 'unpack' : `unpack-${round}`, unpack, withKeys(pending, round));
    let next = 0;
    itemsByPath = itemsByPath.map((items) => items.flatMap((item) => (isPending(item) ? unpacked[next++] : [item])));
  }
  const sampled = itemsByPath.map((items) => items.filter((item) => 'bodies' in item));
  const scanned = yield* scanTables(sampled.flat(), chunkSize);
  const tablesByPath = sampled.map(({ length }) => shareKeys(scanned.splice(0, length)));
  const empty = inputs.find((_, index) => tablesByPath[index].length === 0);
  if (empty) throw new InputError(`${empty.path} is empty. Give a file with rows.`);
  for (const tables of tablesByPath) assertConsistentHeaders(tables);
  const all = tablesByPath.flat();
  const warnings = itemsByPath.flat().flatMap((item) => ('warning' in item ? [item.warning] : []));
  return {
    tables: requests.map(({ paths }) => tablesByPath.splice(0, paths.length).flat()),
    notes: all.flatMap((table) => table.notes ?? []),
    warnings: [...warnings, ...all.flatMap((table) => table.warnings ?? [])],
  };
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
