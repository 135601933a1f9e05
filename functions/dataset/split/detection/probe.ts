import type { Operation, Stores } from '../../../engine/stage';
import { ValueReader } from '../../../features/cell-values';
import { Fingerprints } from '../../../features/fingerprints';
import { RowEncoder } from '../../../features/row-encoder';
import { chunkBytes, type Piece } from '../../../formats/chunks';
import { readPiece } from '../../../formats/readers';
import type { RowSink } from '../../../formats/rows';
import { groupBy } from '../../../math/grouping';
import { indices } from '../../../math/indices';
import type { CellColumn } from '../../../table/column-types';
import { joiningSink, readLabels } from '../../../table/label-join';
import { normaliseLabel } from '../../../table/labels';
import type { LabelledBody } from '../../../table/roles';
import type { Arena } from '../../../wasm/arena';
import { withArena } from '../../../wasm/arena-pool';
import { type LabelRules, RowCollector } from '../../parse/row-collector';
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
  readonly candidates: readonly Candidate[];
  /** Ranges from all through the training input, and the share of it that they are. */
  readonly ranges: readonly (readonly Piece<ProbedBody>[])[];
  readonly share: number;
  /** For a join, the start of the label files. */
  readonly labelPieces?: readonly Piece<LabelledBody>[];
}

interface ProbeOutput extends StockTexts {
  readonly groups?: FoundGroups;
  /** The position of the candidate in which there are stretches of time. */
  readonly time?: number;
}

/** Looks in a sample of the input for what a random split would leak. */
export const probeSplit: Operation<ProbeInput, ProbeOutput> = {
  name: 'probe-split',
  kind: 'map',
  isReusable: true,
  size: ({ ranges }) => chunkBytes(ranges.flat()),
  run: (input, stores) =>
    withArena(async (arena) => {
      const { candidates, share, isRegression = false } = input;
      const { labels, ranges, fingerprints, names, times } = await readSample(input, stores, arena);
      const copies = [...groupBy(indices(ranges.length), (row) => fingerprints[2 * row]).values()];
      const sample: LabelSample = { rows: copies.map(([row]) => row), labels, isRegression, ranges, share };
      const groups = findGroups(sample, candidates, names);
      const seriesNames = names.filter((_, index) => times[index].length === 0);
      const isTime = ({ kind }: Candidate, index: number): boolean =>
        (kind === 'date' || (kind === 'step' && mostlyRises(times[index]))) &&
        hasStretches(sample, times[index], seriesNames);
      const time = groups ? -1 : candidates.findIndex(isTime);
      return { groups, time: time < 0 ? undefined : time, ...findStockTexts(sample, copies, fingerprints) };
    }),
};

/** `names` and `times` have each candidate's value in each row. */
async function readSample(
  input: ProbeInput,
  stores: Stores,
  arena: Arena,
): Promise<
  Pick<LabelSample, 'labels' | 'ranges'> & { fingerprints: Uint32Array; names: string[][]; times: number[][] }
> {
  const fingerprints = new Fingerprints(arena);
  const encoder = (await RowEncoder.factory(input.cells, []))(0, arena, fingerprints);
  const names = input.candidates.map((): string[] => []);
  const times = input.candidates.map((): number[] => []);
  const ranges: number[] = [];
  const groupNames = new CellMemo(groupName);
  const collector = new RowCollector(encoder, input);
  const matches = input.labelPieces && (await readLabels(stores, input.labelPieces));
  for (const [range, pieces] of input.ranges.entries()) {
    for (const piece of pieces) {
      const { roles, candidates } = piece.body;
      const readers = candidates.map(({ time }) => time && new ValueReader(time.type));
      const sink: RowSink = {
        reject() {},
        warn() {},
        row(row, position, offset) {
          collector.row(row, position, offset);
          if (encoder.rowCount === ranges.length) return;
          ranges.push(range);
          for (let index = 0; index < candidates.length; index++) {
            const { group, groupOfTable = '', formats } = candidates[index];
            const time = group === undefined ? undefined : readers[index]?.read(row, group, formats?.[group]);
            if (time !== undefined) times[index].push(time);
            if (group === undefined) names[index].push(groupOfTable);
            else names[index].push(time === undefined ? groupNames.read(row, group) : String(time || ''));
          }
        },
      };
      collector.startFile(roles);
      await readPiece(stores, piece, matches ? joiningSink(sink, piece.body, matches) : sink);
    }
  }
  const { labels, targets } = encoder.finish();
  const keys = collector.labels.map(normaliseLabel);
  const classOfKey = new Map(keys.map((key, id) => [key, id]));
  const classes = Array.from(labels, (id) => classOfKey.get(keys[id]) ?? id);
  return {
    labels: input.isRegression ? ranksOf(targets) : classes,
    ranges,
    fingerprints: fingerprints.values,
    names,
    times,
  };
}

function ranksOf(values: Float64Array): Float64Array {
  const ranks = new Map(Array.from(values.toSorted(), (value, rank) => [value, rank]));
  return values.map((value) => ranks.get(value) as number);
}

/** A number that is only named like a time is taken for one if the file is in its order. */
function mostlyRises(times: readonly number[]): boolean {
  return times.filter((time, row) => time < times[row - 1]).length <= times.length / 10;
}
