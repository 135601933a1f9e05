import { type Stages, stage } from '../../../engine/stage';
import { cutChunks } from '../../../formats/chunks';
import type { Table } from '../../../formats/detected-table';
import { MB } from '../../../formats/limits';
import { sampleRanges } from '../../../formats/sample-ranges';
import type { ReferenceTable } from '../../../table/choice-notes';
import type { TypedColumn } from '../../../table/feature-columns';
import type { ReadingJob } from '../../../table/job-settings';
import { type LabelFindings, questionsFor } from '../../../table/label-findings';
import { assignRoles, type LabelledBody, type RoleAssignment } from '../../../table/roles';
import type { SurveyedSource } from '../../../table/sources';
import type { SplitBy } from '../bucket-sides';
import { type CandidateRoles, findCandidates, type Located } from './candidates';
import { type ProbeOutput, probeSplit } from './probe';

/** What decides the rows' sides of the split, with the columns' roles under it. */
export interface SplitPlan<J> {
  readonly assignment: RoleAssignment<J>;
  readonly by?: SplitBy;
  /** The fingerprints of texts that are too common to mark copies. */
  readonly stockTexts?: readonly number[];
  /** Among more rows than this, equal ones are no sign of copying. Without it, copies are not looked for. */
  readonly maxRowsWithoutRepeats?: number;
  /** How many different rows the features could make, if they take few values and nothing else decides the sides. */
  readonly possibleRows?: number;
}

const MAX_LABEL_BYTES = 16 * MB;
/** Above this many values, a column of fractions is a measurement, whose values do not recur by chance. */
const MAX_DISCRETE_VALUES = 20;

/** Assigns the columns' roles. Unless the job says how to split, it looks for groups and stretches of time to split by. */
export function* planSplit<J extends ReadingJob & { split?: 'auto' | 'random' }>(
  job: J,
  surveyed: readonly SurveyedSource[],
): Stages<SplitPlan<J>> {
  const first = assignRoles(job, surveyed, true);
  const tables = surveyed.flatMap(({ isTest, tables }) =>
    isTest ? [] : tables.filter(({ bodies }) => bodies.length > 0),
  );
  if (first.sources[0].bodies.length === 0) return { assignment: first };
  const tableOfBody = tables.flatMap((table) => table.bodies.map(() => table));
  const purpose = (['group', 'time'] as const).find((role) => job[role] !== undefined);
  const isAuto = job.split !== 'random';
  const located = isAuto && !job.test && !purpose ? findCandidates(job, tables, first.reference) : [];
  const mayHaveStockTexts = ({ relatives = [] }: LabelFindings = {}): boolean =>
    first.inputs.text.length > 0 &&
    (first.reference.choice.cells.some(({ column }) => !relatives.includes(column)) || hasLinks(first.reference)) &&
    (!purpose || job.test !== undefined);
  const found = yield* probeInput(
    first,
    located.length > 0 || mayHaveStockTexts() ? { located, tableOfBody } : undefined,
  );
  const { labels, groups, time } = found;
  const { stockTexts, textsRecur } = mayHaveStockTexts(labels) ? found : {};
  const { candidate, rolesOf } = located[groups?.index ?? time ?? -1] ?? {};

  // A text or a date says more than which group a row is in, so it stays a feature.
  const isDropped = groups && !candidate.isPath && candidate.kind !== 'text' && candidate.kind !== 'date';
  const withoutGroup = isDropped ? { ...job, ignore: [...(job.ignore ?? []), candidate.name] } : job;
  const assignment = labels || isDropped ? assignRoles(withoutGroup, surveyed, true, labels) : first;
  const maxRowsWithoutRepeats = isAuto && !textsRecur ? rowsWithoutRepeats(first.reference) : undefined;
  const plan = { assignment, stockTexts, maxRowsWithoutRepeats };
  if (purpose) return { ...plan, by: { purpose, name: JSON.stringify(job[purpose]) } };
  if (!candidate) return { ...plan, possibleRows: possibleRows(assignment.reference) };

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
    assignment: withRoles(assignment, tableOfBody.map(splitRolesOf)),
    by: { purpose: groups ? 'group' : 'time', name, isDetected: true },
  };
}

/** Samples the first source, which stands for the others, if there is a `split` to probe or the label is in doubt. */
export function* probeInput(
  { job, sources, reference, inputs: { text, cells, multiLabel } }: RoleAssignment<ReadingJob>,
  split?: { readonly located: readonly Located[]; readonly tableOfBody: readonly Table[] },
): Stages<ProbeOutput> {
  const [{ bodies, labelBodies, labelMap }] = sources;
  const questions = questionsFor(
    job,
    reference,
    sources.filter(({ isTest }) => !isTest),
  );
  if (bodies.length === 0 || !(questions || split)) return {};
  const { ranges, share } = sampleRanges(bodies, (body, index) => {
    const candidates = split?.located.map(({ rolesOf }) => rolesOf(split.tableOfBody[index])) ?? [];
    return { candidates, ...alsoWanting(body, candidates) };
  });
  const labelPieces = labelBodies && cutChunks(labelBodies, MAX_LABEL_BYTES)[0];
  const candidates = split?.located.map(({ candidate }) => candidate);
  const rules = { multiLabel, labelMap, isRegression: job.regression, hasText: text.length > 0 };
  return (yield* stage('probe-split', probeSplit, [
    { ranges, share, labelPieces, cells, questions, candidates, ...rules },
  ]))[0];
}

/** Whether texts may differ in nothing but their links, as the lines of a log do. */
function hasLinks({ table: { firstRows }, choice }: ReferenceTable): boolean {
  const linked = firstRows.filter((cells) => choice.text.some((column) => /:\/\/|www\./.test(cells[column])));
  return linked.length > 0.9 * firstRows.length;
}

/** How many different rows the feature columns could make, or undefined if one of them is a measurement or a text. */
function possibleRows({ table, choice }: ReferenceTable): number | undefined {
  const isMeasurement = ({ type, column, oneHot }: TypedColumn): boolean =>
    type !== 'category' && !oneHot && table.columns[column].distinct > MAX_DISCRETE_VALUES;
  if (choice.text.length > 0 || choice.cells.some(isMeasurement)) return undefined;
  const rows = choice.cells.reduce((product, { column }) => product * Math.max(1, table.columns[column].distinct), 1);
  return Math.min(Number.MAX_SAFE_INTEGER, rows);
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
