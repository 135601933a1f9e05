import { type Stages, stage } from '../../../engine/stage';
import { cutChunks } from '../../../formats/chunks';
import type { Table } from '../../../formats/detected-table';
import { MB } from '../../../formats/limits';
import { sampleRanges } from '../../../formats/sample-ranges';
import type { ReferenceTable } from '../../../table/choice-notes';
import type { ReadingJob } from '../../../table/job-settings';
import type { LabelledSurvey } from '../../../table/label-survey';
import { assignRoles, type LabelledBody, type RoleAssignment } from '../../../table/roles';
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

const MAX_LABEL_BYTES = 16 * MB;

/** Assigns the columns' roles. Unless the job says how to split, it looks for groups and stretches of time to split by. */
export function* planSplit<J extends ReadingJob & { split?: 'auto' | 'random' }>(
  job: J,
  { sources: surveyed, assignment = assignRoles(job, surveyed, true) }: LabelledSurvey<J>,
): Stages<SplitPlan<J>> {
  // The first source stands for the others.
  const [{ bodies, labelBodies, labelMap }] = assignment.sources;
  if (bodies.length === 0) return { assignment };
  const tables = surveyed.flatMap((source) =>
    source.isTest ? [] : source.tables.filter((table) => table.bodies.length > 0),
  );
  const tableOfBody = tables.flatMap((table) => table.bodies.map(() => table));
  const purpose = (['group', 'time'] as const).find((role) => job[role] !== undefined);
  const isAuto = job.split !== 'random';
  const plan = {
    assignment,
    by: purpose && { purpose, name: JSON.stringify(job[purpose]) },
    maxRowsWithoutRepeats: isAuto ? rowsWithoutRepeats(assignment.reference) : undefined,
  };
  const located = isAuto && !job.test && !purpose ? findCandidates(job, tables, assignment.reference) : [];
  const { text, cells, multiLabel } = assignment.inputs;
  const mayHaveStockTexts =
    text.length > 0 && (cells.length > 0 || hasLinks(assignment.reference)) && (!purpose || job.test !== undefined);
  if (located.length === 0 && !mayHaveStockTexts) return plan;

  const { ranges, share } = sampleRanges(bodies, (body, index) => {
    const candidates = located.map(({ rolesOf }) => rolesOf(tableOfBody[index]));
    return { ...alsoWanting(body, candidates), candidates };
  });
  const [{ groups, time, ...found }] = yield* stage('probe-split', probeSplit, [
    {
      ranges,
      share,
      cells,
      multiLabel,
      isRegression: assignment.job.regression,
      labelMap,
      labelPieces: labelBodies && cutChunks(labelBodies, MAX_LABEL_BYTES)[0],
      candidates: located.map(({ candidate }) => candidate),
    },
  ]);
  const copies = mayHaveStockTexts && {
    stockTexts: found.stockTexts.length > 0 ? found.stockTexts : undefined,
    ...(found.textsRecur && { maxRowsWithoutRepeats: undefined }),
  };
  const { candidate, rolesOf } = located[groups?.index ?? time ?? -1] ?? {};
  if (!candidate) return { ...plan, ...copies };

  // A text or a date says more than which group a row is in, so it stays a feature.
  const isDropped = groups && !candidate.isPath && candidate.kind !== 'text' && candidate.kind !== 'date';
  const withoutGroup = isDropped
    ? assignRoles({ ...job, ignore: [...(job.ignore ?? []), candidate.name] }, surveyed, true)
    : assignment;
  const splitRolesOf = (table: Table): CandidateRoles => {
    const { time, formats, ...group } = rolesOf(table);
    return groups
      ? { ...group, groupPrefix: groups.prefix }
      : { time: time && { ...time, keepsUndated: true }, formats };
  };
  const column = typeof candidate.name === 'number' ? `column ${candidate.name}` : JSON.stringify(candidate.name);
  const name = groups?.prefix ? `the prefix of ${column}, such as ${JSON.stringify(groups.example)},` : column;
  return {
    ...plan,
    assignment: withRoles(withoutGroup, tableOfBody.map(splitRolesOf)),
    by: { purpose: groups ? 'group' : 'time', name, isDetected: true },
    ...copies,
  };
}

/** Whether texts may differ in nothing but their links, as the lines of a log do. */
function hasLinks({ table: { firstRows }, choice }: ReferenceTable): boolean {
  const linked = firstRows.filter((cells) => choice.text.some((column) => /:\/\/|www\./.test(cells[column])));
  return linked.length > 0.9 * firstRows.length;
}

/** A hundredth of the rows that the columns could make. Flags are not counted, since most rows have the same ones. */
function rowsWithoutRepeats({ table, choice }: ReferenceTable): number {
  if (choice.text.length > 0 || choice.cells.some(({ type }) => type === 'vector')) return Infinity;
  const levels = choice.cells.map(({ column }) => table.columns[column].distinct);
  return levels.reduce((rows, count) => (count > 2 ? rows * count : rows), 0.01);
}

/** Adds roles to the bodies of all the sources, in order. */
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
