import type { Operation, Stores } from '../../../engine/stage';
import { readTarget, ValueReader } from '../../../features/cell-values';
import { Fingerprints } from '../../../features/fingerprints';
import { isTooLong, RowEncoder } from '../../../features/row-encoder';
import { chunkBytes, type Piece } from '../../../formats/chunks';
import { readPiece } from '../../../formats/readers';
import { type Row, rowsOnly } from '../../../formats/rows';
import { groupBy } from '../../../math/grouping';
import { indices } from '../../../math/indices';
import type { CellColumn } from '../../../table/column-types';
import {
  ExaminedRows,
  examineLabels,
  type LabelFindings,
  type LabelledRow,
  type LabelQuestions,
} from '../../../table/label-findings';
import { joiningSink, readLabels } from '../../../table/label-join';
import { joinLabels, labelKey, splitLabels } from '../../../table/label-sets';
import { labelMapper, markCase } from '../../../table/labels';
import type { LabelledBody } from '../../../table/roles';
import { isPlainLabel, labelCellReader } from '../../../table/row-labels';
import { samplingHash } from '../../../table/sampling';
import type { Arena } from '../../../wasm/arena';
import { withArena } from '../../../wasm/arena-pool';
import type { LabelRules } from '../../parse/row-collector';
import { CellMemo, groupName } from '../../parse/split-keys';
import type { Candidate, CandidateRoles } from './candidates';
import { type FoundGroups, findGroups } from './groups';
import type { LabelSample } from './label-sample';
import { findStockTexts, type StockTexts } from './stock-texts';
import { hasStretches } from './stretches';

/** A body, with where it has each candidate. */
export type ProbedBody = LabelledBody & { readonly candidates: readonly CandidateRoles[] };

interface ProbeInput extends Pick<LabelRules, 'isRegression' | 'multiLabel' | 'labelMap'> {
  readonly cells: readonly CellColumn[];
  readonly hasText: boolean;
  readonly questions?: LabelQuestions;
  /** Absent if only the label is in question. */
  readonly candidates?: readonly Candidate[];
  /** Ranges from all through the training input, and the share of it that they are. */
  readonly ranges: readonly (readonly Piece<ProbedBody>[])[];
  readonly share: number;
  /** For a join, the start of the label files. */
  readonly labelPieces?: readonly Piece<LabelledBody>[];
}

export interface ProbeOutput extends StockTexts {
  /** Absent if the label is what it seemed. */
  readonly labels?: LabelFindings;
  readonly groups?: FoundGroups;
  /** The position of the candidate in which there are stretches of time. */
  readonly time?: number;
}

/** The labelled rows of the ranges. Each list has an item for each row. */
interface Sample {
  readonly ranges: number[];
  readonly labels: string[];
  readonly targets: number[];
  /** The same for copies of a row. */
  readonly hashes: number[];
  /** By candidate. */
  readonly names: string[][];
  readonly times: number[][];
  /** Some of the rows with their features, if the label is in question. */
  readonly examined: LabelledRow[];
}

/** Looks in a sample of the input for what kind of label it has, and then for what a random split would leak. */
export const probeSplit: Operation<ProbeInput, ProbeOutput> = {
  name: 'probe-split',
  kind: 'map',
  growth: 'none',
  isReusable: true,
  size: ({ ranges }) => chunkBytes(ranges.flat()),
  run: (input, stores) =>
    withArena(async (arena) => {
      const { candidates, questions, share } = input;
      const { ranges, labels: cells, targets, hashes, names, times, examined } = await readSample(input, stores, arena);
      const findings = questions && examineLabels(examined, questions);
      if (candidates === undefined) return { labels: findings };
      const isRegression = Boolean(input.isRegression ?? findings?.isAmount);
      const labels = isRegression ? ranksOf(targets) : classesOf(cells, input, findings);
      const copies = [...groupBy(indices(ranges.length), (row) => hashes[row]).values()];
      const sample: LabelSample = { rows: copies.map(([row]) => row), labels, isRegression, ranges, share };
      const groups = findGroups(sample, candidates, names);
      const seriesNames = names.filter((_, index) => times[index].length === 0);
      const isTime = ({ kind }: Candidate, index: number): boolean =>
        (kind === 'date' || (kind === 'step' && mostlyRises(times[index]))) &&
        hasStretches(sample, times[index], seriesNames);
      const time = groups ? -1 : candidates.findIndex(isTime);
      return {
        labels: findings,
        groups,
        time: time < 0 ? undefined : time,
        ...(input.hasText && findStockTexts(sample, copies, hashes)),
      };
    }),
};

async function readSample(input: ProbeInput, stores: Stores, arena: Arena): Promise<Sample> {
  const { candidates, questions, multiLabel, isRegression, hasText } = input;
  const fingerprints = new Fingerprints(arena);
  const encoder = (await RowEncoder.factory(input.cells, []))(0, arena, fingerprints);
  const ranges: number[] = [];
  const labels: string[] = [];
  const targets: number[] = [];
  const cellHashes: number[] = [];
  const names = candidates?.map((): string[] => []) ?? [];
  const times = candidates?.map((): number[] => []) ?? [];
  const examined = new ExaminedRows();
  const groupNames = new CellMemo(groupName);
  const trimmed = new CellMemo((cell) => cell.trim());
  const mapLabel = labelMapper(input.labelMap);
  const isDropped = new CellMemo((cell) => [null, ''].includes(mapLabel(cell.trim()) as string) || cell.trim() === '');
  const matches = input.labelPieces && (await readLabels(stores, input.labelPieces));
  for (const [range, piece] of input.ranges.flatMap((pieces, range) =>
    pieces.map((piece) => [range, piece] as const),
  )) {
    const { roles, file, candidates: located } = piece.body;
    const field = roles.label as number;
    const readLabel = isPlainLabel(roles) ? (row: Row) => trimmed.read(row, field) : labelCellReader(roles);
    const readers = located.map(({ time }) => time && new ValueReader(time.type));
    const add = (row: Row): void => {
      if (isTooLong(row, roles)) return;
      const label = readLabel(row);
      const target = isRegression || questions?.amount ? readTarget(row, field, roles.formats[field]) : 0;
      if (label === undefined || (isRegression ? Number.isNaN(target) : !multiLabel && isDropped.read(row, field)))
        return;
      if (questions && label !== '') examined.add(row, roles, { label, target, file: file.name });
      if (candidates === undefined || (hasText && encoder.check(row, roles) !== undefined)) return;
      // Parsing the cells would take most of the time, and only a text has near copies.
      if (hasText) encoder.add(row, roles, 0);
      else cellHashes.push(samplingHash(row, roles, 0));
      ranges.push(range);
      labels.push(label);
      targets.push(target);
      for (let index = 0; index < located.length; index++) {
        const { group, groupOfTable = '', formats } = located[index];
        const time = group === undefined ? undefined : readers[index]?.read(row, group, formats?.[group]);
        if (time !== undefined) times[index].push(time);
        if (group === undefined) names[index].push(groupOfTable);
        else names[index].push(time === undefined ? groupNames.read(row, group) : String(time || ''));
      }
    };
    const sink = rowsOnly(add);
    await readPiece(stores, piece, matches ? joiningSink(sink, piece.body, matches) : sink);
  }
  encoder.finish();
  const hashes = hasText ? ranges.map((_, row) => fingerprints.values[2 * row]) : cellHashes;
  return { ranges, labels, targets, hashes, names, times, examined: examined.rows };
}

/** Numbers the classes that parsing will make of the cells. */
function classesOf(cells: readonly string[], input: ProbeInput, findings: LabelFindings = {}): number[] {
  const lists = findings.lists ?? input.multiLabel;
  const mapLabel = labelMapper(input.labelMap);
  const keyOf = (cell: string): string => {
    if (lists && !lists.isMultiHot) return labelKey(joinLabels(splitLabels(cell, lists.separator)));
    return labelKey(mapLabel(cell) ?? (findings.casedLabels?.includes(cell) ? markCase(cell) : cell));
  };
  const groups = [...groupBy([...new Set(cells)], keyOf).values()];
  const classes = new Map(groups.flatMap((group, index) => group.map((cell) => [cell, index])));
  return cells.map((cell) => classes.get(cell) as number);
}

function ranksOf(values: readonly number[]): number[] {
  const ranks = new Map(Array.from(Float64Array.from(values).sort(), (value, rank) => [value, rank]));
  return values.map((value) => ranks.get(value) as number);
}

/** A number that is only named like a time is taken for one if the file is in its order. */
function mostlyRises(times: readonly number[]): boolean {
  return times.filter((time, row) => time < times[row - 1]).length <= times.length / 10;
}
