import { nameAsWords } from '../../../formats/column-names';
import { type ColumnProfile, isText } from '../../../formats/column-profile';
import type { Table } from '../../../formats/detected-table';
import { foldersOf, pathValues } from '../../../formats/path-columns';
import { InputError } from '../../../messages/errors';
import type { ReferenceTable } from '../../../table/choice-notes';
import type { ColumnRoles, SplitRoles } from '../../../table/column-choice';
import { findColumn, matchColumn, referenceTo } from '../../../table/column-lookup';
import { hasIdName, inferValueType } from '../../../table/column-types';
import type { ReadingJob } from '../../../table/job-settings';
import { normaliseLabel } from '../../../table/labels';
import { timeRoles } from '../../../table/split-columns';

/**
 * What a column seems to hold, from the strongest sign of a group to the weakest. An `entity`, such as a patient or a
 * file, is a group however large. A `part` is a file that may be only a piece of one table.
 * A `category` is none, but may tell time series apart.
 */
const KINDS = ['entity', 'part', 'id', 'text', 'code', 'number', 'date', 'step', 'category'] as const;

/** A column, or a part of the files' paths, that the rows may have to be split by. */
export interface Candidate {
  readonly kind: (typeof KINDS)[number];
  readonly name: string | number;
  readonly isPath?: boolean;
  /** The start of a value may be a group too. */
  readonly hasPrefixes?: boolean;
}

/** Where each table has a candidate. A date is both a group and a time. */
export type CandidateRoles = SplitRoles & Partial<Pick<ColumnRoles, 'formats'>>;

export interface Located {
  readonly candidate: Candidate;
  readonly rolesOf: (table: Table) => CandidateRoles;
}

const ENTITY_NAME =
  /^(patient|subject|user|screen|customer|client|account|author|speaker|participant|person|household|session|recording|device|group|file|folder)( ?(id|no|number|code|name))?$/;
/** Places and kinds of thing. New rows have the same ones, however many there are. */
const CATEGORY_NAME =
  /(^| )(zip|post|postal|city|town|suburb|neighbou?rhood|district|county|state|province|region|country|(sub)?category|type|genre|brand|make|manufacturer|model|merchant|port|breed|occupation)( ?(id|code|name))?$/;
const STEP_NAME =
  /^(unix |event )?(t|ts|time|date|day|week|period|(time ?)?step|frame|seconds|created)( (at|m?s|sec|seconds|no|number|index))?$|timestamp|epoch/;
/** The pieces into which a writer cut one table. */
const PART_NAME = /^(.*[-_.])?(part|shard|chunk|split|train|data)s?[-_.]?\d|\d-of-\d|^\d{4,}_\d/i;
export const MIN_GROUPS = 10;
/** Bounds the work on a wide table. */
const MAX_OF_A_KIND = 6;

/** The candidates that all the tables have, likeliest first. */
export function findCandidates(
  job: ReadingJob,
  tables: readonly Table[],
  { table: reference, choice }: ReferenceTable,
): Located[] {
  const isDocuments = tables[0].bodies.some(({ unit }) => unit === 'message');
  const texts = new Set(choice.text);
  const features = new Set([...texts, ...choice.cells.map(({ column }) => column)]);
  const labels = new Set([choice.label, ...(choice.indicators ?? []), ...(choice.skipped.relatives ?? [])]);
  // A column that the job lists is meant to be a feature, though it may still order the rows.
  const listed = new Set(
    job.columns?.flatMap((item) =>
      item === '*' ? [] : findColumn(reference, typeof item === 'object' ? item.name : item, 'columns'),
    ),
  );
  // A shorter text, such as the title "Five stars", recurs in new rows too.
  const mostWords = Math.max(...choice.text.map((column) => reference.columns[column].meanWords));
  const isMainText = ({ meanWords }: ColumnProfile): boolean => texts.size > 1 && meanWords === mostWords;
  const counts = new Map<Candidate['kind'], number>();
  const columns = reference.columns.flatMap((profile, column): Located[] => {
    const kind = texts.has(column) ? 'text' : kindOf(profile);
    const isOwnCopy = features.size === 1 && features.has(column);
    if (kind === undefined || labels.has(column) || isOwnCopy || (kind === 'text' && !isMainText(profile))) return [];
    if (isDocuments && kind !== 'entity') return [];
    const isTime = kind === 'date' || kind === 'step';
    const hasPrefixes =
      !texts.has(column) && inferValueType(profile) === 'text' && (profile.meanWords < 1.5 || kind !== 'code');
    const candidate: Candidate = {
      kind: listed.has(column) && !isTime && kind !== 'text' ? 'category' : kind,
      name: referenceTo(reference, column),
      hasPrefixes: hasPrefixes && (kind === 'entity' || kind === 'id' || !features.has(column)),
    };
    const count = counts.get(candidate.kind) ?? 0;
    if (count === MAX_OF_A_KIND) return [];
    const located = locate(candidate, tables, (table) => {
      const group = matchColumn(table, reference, column, 'group');
      return { group, ...(isTime && timeRoles(job, table, reference, column)) };
    });
    counts.set(candidate.kind, count + located.length);
    return located;
  });
  // A column that names its file's group comes before the file, so that it is not kept as a feature.
  const all = [...columns, ...(isDocuments ? [] : pathCandidates(tables))];
  const hasTime = all.some(({ candidate }) => candidate.kind === 'date' || candidate.kind === 'step');
  return KINDS.filter((kind) => hasTime || kind !== 'category').flatMap((kind) =>
    all.filter(({ candidate }) => candidate.kind === kind).slice(0, MAX_OF_A_KIND),
  );
}

function kindOf(profile: ColumnProfile): Candidate['kind'] | undefined {
  const { levels, isCounter, extreme } = profile;
  // Only the levels are of all the files, each of which may have one group.
  const distinct = Math.max(profile.distinct, levels?.length ?? 2 * MIN_GROUPS);
  const name = nameAsWords(profile.name);
  const type = inferValueType(profile);
  if (distinct < 2 || isText(profile)) return undefined;
  if (type === 'date' && !hasIdName(profile)) return 'date';
  if (type === 'time' || (type === 'number' && STEP_NAME.test(name))) return 'step';
  if (isCounter && profile.distinct > 0.95 * profile.values) return undefined;
  if (ENTITY_NAME.test(name)) return 'entity';
  if (CATEGORY_NAME.test(name)) return 'category';
  if (hasIdName(profile)) return 'id';
  if (type === 'text') return distinct < 2 * MIN_GROUPS ? 'category' : 'code';
  return type === 'number' && Number.isInteger(extreme) && distinct >= 2 * MIN_GROUPS ? 'number' : undefined;
}

function pathCandidates(tables: readonly Table[]): Located[] {
  if (tables.length < MIN_GROUPS) return [];
  const fileOf = ({ name }: Table): string => pathValues(name, 0)[2];
  const folderOf = ({ name }: Table): string => foldersOf(name).join('/');
  const kind = tables.slice(0, MIN_GROUPS).every((table) => PART_NAME.test(fileOf(table))) ? 'part' : 'entity';
  return [
    {
      candidate: { kind, name: 'file', isPath: true, hasPrefixes: kind === 'entity' },
      rolesOf: (table) => ({ groupOfTable: normaliseLabel(fileOf(table)) }),
    },
    {
      candidate: { kind: 'entity', name: 'folder', isPath: true },
      rolesOf: (table) => ({ groupOfTable: folderOf(table) }),
    },
  ];
}

/** A column that some table lacks, or whose dates cannot be read, is no candidate. */
function locate(candidate: Candidate, tables: readonly Table[], rolesOf: (table: Table) => CandidateRoles): Located[] {
  try {
    for (const table of tables) rolesOf(table);
    return [{ candidate, rolesOf }];
  } catch (error) {
    if (error instanceof InputError) return [];
    throw error;
  }
}
