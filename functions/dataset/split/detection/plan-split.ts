import { indices } from '../../../engine/indices';
import { type Stages, stage } from '../../../engine/stage';
import { sum } from '../../../engine/statistics';
import { type Body, type Chunk, chunkBytes, cutChunks } from '../../../formats/chunks';
import type { Table } from '../../../formats/detected-table';
import { MB } from '../../../formats/limits';
import type { ColumnRoles } from '../../../table/column-choice';
import { poolTables } from '../../../table/column-sampling';
import type { CellColumn } from '../../../table/column-types';
import type { ReadingJob } from '../../../table/job-settings';
import { assignRoles, type LabelledBody, type RoleAssignment } from '../../../table/roles';
import type { SurveyedSource } from '../../../table/sources';
import type { SplitBy } from '../bucket-sides';
import { type CandidateRoles, findCandidates } from './candidates';
import { probeSplit } from './probe';

/** What decides the rows' sides of the split, with the columns' roles under it. */
export interface SplitPlan<J> {
  readonly assignment: RoleAssignment<J>;
  readonly by?: SplitBy;
  /** The fingerprints of texts that are too common to mark copies. */
  readonly stockTexts?: readonly number[];
  /** Among more rows than this, equal ones are no sign of copying. Without it, copies are not looked for. */
  readonly maxRowsWithoutRepeats?: number;
}

const RANGES = 16;
const MAX_LABEL_BYTES = 16 * MB;

/** Assigns the columns' roles. Unless the job says how to split, it looks for groups and stretches of time to split by. */
export function* planSplit<J extends ReadingJob & { split?: 'auto' | 'random' }>(
  job: J,
  surveyed: readonly SurveyedSource[],
): Stages<SplitPlan<J>> {
  const assignment = assignRoles(job, surveyed, true);
  const sources = assignment.sources.filter(({ isTest }) => !isTest);
  const bodies = sources.flatMap((source) => source.bodies);
  if (bodies.length === 0) return { assignment };
  const tables = surveyed.flatMap((source) =>
    source.isTest ? [] : source.tables.filter((table) => table.bodies.length > 0),
  );
  const tableOfBody = tables.flatMap((table) => table.bodies.map(() => table));
  const reference = poolTables(tables);
  const purpose = (['group', 'time'] as const).find((role) => job[role] !== undefined);
  const isAuto = job.split !== 'random';
  const plan = {
    assignment,
    by: purpose && { purpose, name: JSON.stringify(job[purpose]) },
    maxRowsWithoutRepeats: isAuto ? rowsWithoutRepeats(reference, bodies[0].roles, assignment.inputs.cells) : undefined,
  };
  const located = isAuto && !job.test && !purpose ? findCandidates(job, tables, reference, bodies[0].roles) : [];
  const { text, cells, multiLabel } = assignment.inputs;
  const mayHaveStockTexts = text.length > 0 && cells.length > 0 && (!purpose || job.test !== undefined);
  if (located.length === 0 && !mayHaveStockTexts) return plan;

  const probed = bodies.map((body, index) => {
    const candidates = located.map(({ roles }) => roles.get(tableOfBody[index]) as CandidateRoles);
    return { ...alsoWanting(body, candidates), candidates };
  });
  const labelBodies = sources.flatMap((source) => source.labelBodies ?? []);
  const [{ groups, time, ...found }] = yield* stage('probe-split', probeSplit, [
    {
      ...sampleRanges(probed),
      cells,
      multiLabel,
      isRegression: assignment.job.regression,
      labelMap: sources[0].labelMap,
      labelPieces: sources.every((source) => source.labelBodies)
        ? cutChunks(labelBodies, MAX_LABEL_BYTES)[0]
        : undefined,
      candidates: located.map(({ candidate }) => candidate),
    },
  ]);
  const stockTexts = mayHaveStockTexts && found.stockTexts.length > 0 ? found.stockTexts : undefined;
  const { candidate, roles } = located[groups?.index ?? time ?? -1] ?? {};
  if (!candidate) return { ...plan, stockTexts };

  // A text or a date says more than which group a row is in, so it stays a feature.
  const isDropped = groups && !candidate.isPath && candidate.kind !== 'text' && candidate.kind !== 'date';
  const withoutGroup = isDropped
    ? assignRoles({ ...job, ignore: [...(job.ignore ?? []), candidate.name] }, surveyed, true)
    : assignment;
  const rolesOf = (table: Table): CandidateRoles => {
    const { time, formats, ...group } = roles.get(table) as CandidateRoles;
    return groups
      ? { ...group, groupPrefix: groups.prefix }
      : { time: time && { ...time, keepsUndated: true }, formats };
  };
  const column = typeof candidate.name === 'number' ? `column ${candidate.name}` : JSON.stringify(candidate.name);
  const name = groups?.prefix ? `the prefix of ${column}, such as ${JSON.stringify(groups.example)},` : column;
  return {
    ...plan,
    assignment: withRoles(withoutGroup, tableOfBody.map(rolesOf)),
    by: { purpose: groups ? 'group' : 'time', name, isDetected: true },
    stockTexts,
  };
}

/** A hundredth of the rows that the columns could make. Flags are not counted, since most rows have the same ones. */
function rowsWithoutRepeats({ columns }: Table, roles: ColumnRoles, cells: readonly CellColumn[]): number {
  if (roles.text.length > 0 || cells.some(({ type }) => type === 'vector' || type === 'pairs')) return Infinity;
  return roles.cells.reduce(
    (rows, column) => rows * (columns[column].distinct > 2 ? columns[column].distinct : 1),
    0.01,
  );
}

/** Adds roles to the bodies of the training input, which come first. */
function withRoles<J>(assignment: RoleAssignment<J>, rolesByBody: readonly CandidateRoles[]): RoleAssignment<J> {
  let index = 0;
  const sources = assignment.sources.map((source) => ({
    ...source,
    bodies: source.bodies.map((body) => {
      const added = rolesByBody[index++];
      const roles = { ...body.roles, ...added, formats: { ...body.roles.formats, ...added.formats } };
      return { ...alsoWanting(body, [added]), roles };
    }),
  }));
  return { ...assignment, sources };
}

function alsoWanting(body: LabelledBody, roles: readonly CandidateRoles[]): LabelledBody {
  const columns = roles.flatMap(({ group, time }) => group ?? time?.column ?? []);
  return { ...body, wanted: [...new Set([...body.wanted, ...columns])] };
}

/**
 * Evenly spaced ranges. They grow with the square root of the input, which keeps the number of sampled pairs from one
 * group the same when its rows are scattered.
 */
function sampleRanges<B extends Body>(bodies: readonly B[]): { ranges: Chunk<B>[]; share: number } {
  const bytes = sum(cutChunks(bodies, Number.MAX_SAFE_INTEGER).map(chunkBytes));
  const rangeBytes = Math.ceil(Math.max(MB, Math.sqrt((bytes * MB) / 16)) / RANGES);
  const all = cutChunks(
    bodies.flatMap((body) => slices(body, rangeBytes)),
    rangeBytes,
  );
  const ranges =
    all.length <= 2 * RANGES ? all : indices(RANGES).map((range) => all[Math.floor((range * all.length) / RANGES)]);
  return { ranges, share: ranges.length / all.length };
}

/** A body that is not cut by bytes is a range of rows or of documents. */
function slices<B extends Body>(body: B, bytes: number): B[] {
  const { start, end, weight } = body;
  if (weight === undefined) return [body];
  const count = Math.min(end - start, Math.ceil(weight / bytes));
  const edge = (slice: number): number => start + Math.floor(((end - start) * slice) / count);
  return indices(count).map((slice) => ({ ...body, start: edge(slice), end: edge(slice + 1), weight: weight / count }));
}
