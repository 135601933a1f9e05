import { SCRATCH_KEYS } from '../../engine/scratch-keys';
import { readObjects } from '../../engine/shuffle/partitions';
import { type Operation, type Stages, stage } from '../../engine/stage';
import { reading, writing } from '../../engine/work';
import { sum } from '../../math/statistics';
import { InputError } from '../../messages/errors';
import { pluralise } from '../../messages/phrases';
import { labelsOf } from '../../table/label-sets';
import { compareLabels } from '../../table/labels';
import { foldSideRows, parsedChunksOf } from '../data-profile';
import type { ParsedChunk } from '../parse/parse-chunk';
import { metadataGroups, rowMetadataWork } from '../parse/row-metadata';
import { chooseSides, type SplitSettings } from './bucket-sides';
import { type HeldOutRanges, heldOutRanges } from './held-out';
import { type ClassCounts, duplicateWarnings, fewGroupsWarnings, isTrained, labelWarnings } from './split-warnings';
import { writeSplit } from './stored-split';
import { BUCKETS, FIT, hasFewKindsOfRow, rowsOnSide, TEST, VALIDATION } from './stratified-buckets';
import { ClassTallies, type ClassTally, type TallyInput, tallyChunks } from './tallies';
import { sampleTimes, timeStride } from './time-split';

/** The rows on each side of the run's own split, or of one fold's. */
export interface SideCounts extends Omit<ClassCounts, 'label'> {
  /** Classes that have training rows come first, sorted by label. A model knows only those. */
  readonly classes: readonly ClassCounts[];
  /** For several labels: the commonest set of them, whose number is 0. */
  readonly commonestLabels?: readonly string[];
}

export interface Split extends SideCounts {
  readonly heldOutRanges?: HeldOutRanges;
  readonly folds: readonly SideCounts[];
  readonly notes: readonly string[];
  readonly warnings: readonly string[];
}

interface SplitInput extends TallyInput, SplitSettings {
  /** The scratch keys of partial tallies. A large input has these in place of `chunks`. */
  readonly tallyKeys: readonly string[];
  readonly hasTest: boolean;
  /** Clustering holds nothing out. */
  readonly purpose: 'classes' | 'numbers' | 'clusters';
}

export type SplitOptions = Omit<SplitInput, 'chunks' | 'tallyKeys' | 'timeKeys'>;

export function* splitRows(parsedChunks: readonly ParsedChunk[], options: SplitOptions): Stages<Split> {
  const rows = sum(parsedChunks.map((chunk) => chunk.rows));
  const groups = metadataGroups(parsedChunks);
  const timeTasks = groups.map((chunks, index) => ({
    chunks,
    stride: timeStride(rows),
    key: SCRATCH_KEYS.times(index),
  }));
  const timeKeys = yield* stage('sample-times', sampleTimes, options.by?.purpose === 'time' ? timeTasks : []);
  const input = { ...options, timeKeys };
  const tallyTasks =
    groups.length > 1 ? groups.map((chunks, index) => ({ ...input, chunks, key: SCRATCH_KEYS.tally(index) })) : [];
  const tallyKeys = yield* stage('tally', tallyChunks, tallyTasks);
  return (yield* stage('split', computeSplit, [
    { ...input, tallyKeys, chunks: tallyTasks.length > 0 ? [] : groups.flat() },
  ]))[0];
}

/** Counts the rows of each class, numbers the classes, and decides which buckets are held out. */
export const computeSplit: Operation<SplitInput, Split> = {
  name: 'split',
  kind: 'reduce',
  isReusable: true,
  async run(input, { scratch }) {
    const { hasTest, purpose, possibleRows, isMultiLabel } = input;
    const totals = await ClassTallies.of(input, scratch);
    for await (const frame of readObjects(scratch, input.tallyKeys)) totals.addStored(frame);
    const isByPosition =
      !input.isHashSplit && possibleRows !== undefined && hasFewKindsOfRow(totals.allRows().buckets, possibleRows);
    const offset = isByPosition ? BUCKETS : 0;
    const [allRows, ...tallies] = [
      totals.allRows(),
      ...totals.classes().sort((a, b) => compareLabels(a.key, b.key)),
    ].map((tally) => ({
      ...tally,
      buckets: tally.buckets.subarray(offset, offset + BUCKETS),
    }));
    checkFolds(tallies, input);
    const counts = [...tallies, ...(isMultiLabel ? [allRows] : [])].map(({ buckets }) => buckets);
    const labelSetKeys = totals.labelSetKeys();
    const allSides = chooseSides(counts, allRows.buckets, input);
    const [main, ...folds] = await Promise.all(
      allSides.map(async (sides, index): Promise<SideCounts> => {
        const fold = index === 0 ? undefined : index;
        const countSides = ({ buckets, testSetRows }: ClassTally): Omit<ClassCounts, 'label'> => ({
          fit: rowsOnSide(buckets, sides, FIT),
          validation: rowsOnSide(buckets, sides, VALIDATION),
          test: rowsOnSide(buckets, sides, TEST) + (fold ? 0 : testSetRows),
        });
        const numbered = tallies
          .map((tally) => ({ key: tally.key, counts: { label: mostFrequentRawLabel(tally), ...countSides(tally) } }))
          .sort((a, b) => Number(isTrained(b.counts)) - Number(isTrained(a.counts)));
        const classes = numbered.map((item) => item.counts);
        const classKeys = numbered.map(({ key }) => key);
        checkTrainable(classes, input, fold);
        const bucketing = { positionSeed: isByPosition ? input.seed : undefined, timeEdges: totals.timeEdges };
        await writeSplit(scratch, { sides, classKeys, labelSetKeys, ...bucketing }, fold);
        const commonestLabels =
          labelSetKeys && labelsOf(labelSetKeys[0]).map((key) => classes[classKeys.indexOf(key)].label);
        return { ...countSides(allRows), classes, commonestLabels };
      }),
    );
    const isByContent = purpose !== 'clusters' && !isByPosition;
    const rawLabels = tallies.map((tally) => [...tally.rawLabels.keys()]);
    return {
      ...main,
      heldOutRanges: isByContent ? heldOutRanges(allSides[0], allRows.buckets, totals.timeEdges) : undefined,
      folds,
      notes: splitNotes(input, isByPosition, totals),
      warnings: [
        ...(purpose === 'classes' ? labelWarnings(rawLabels, main.classes, labelSetKeys) : []),
        ...(input.by?.purpose === 'group' && !hasTest && !input.folds
          ? fewGroupsWarnings(allRows.buckets, allSides[0])
          : []),
        ...(isByContent && !hasTest && !input.by ? duplicateWarnings(allRows.buckets) : []),
      ],
    };
  },
  work: ({ chunks, tallyKeys, folds = 0 }, run) => [
    ...rowMetadataWork(run, chunks),
    reading(tallyKeys.length, 0),
    ...Array(1 + folds).fill(writing(BUCKETS)),
  ],
  simulate({ folds = 0 }, { simulated, counterpart }) {
    const measured = counterpart as Split;
    const chunks = parsedChunksOf(simulated);
    const foldRows = chunks.flatMap(({ input, output }) => (input.isTest ? [] : [foldSideRows(output.rows, folds)]));
    return {
      ...measured,
      ...inProportion(
        measured,
        chunks.map(({ output }) => output.sideRows),
      ),
      folds: measured.folds.map((fold) => inProportion(fold, foldRows)),
    };
  },
};

/** The counts of chunks with these rows on each side, if their classes are in the proportions of `measured`. */
function inProportion(measured: SideCounts, rowsByChunk: readonly (readonly number[])[]): SideCounts {
  const rowsOf = (share: number): Omit<ClassCounts, 'label'> => {
    const onSide = (side: number): number => Math.ceil(share * totals[side]);
    return { fit: onSide(FIT), validation: onSide(VALIDATION), test: onSide(TEST) };
  };
  const totals = [FIT, VALIDATION, TEST].map((side) => sum(rowsByChunk.map((rows) => rows[side])));
  const classes = measured.classes.map(({ label, fit, validation }) => ({
    label,
    ...rowsOf((fit + validation) / (measured.fit + measured.validation)),
  }));
  return { ...measured, ...rowsOf(1), classes };
}

function splitNotes({ by, purpose, hasTest }: SplitInput, isByPosition: boolean, totals: ClassTallies): string[] {
  const unlabelled = totals.labelSets.get('') ?? 0;
  const reason = `, because rows ${by?.purpose === 'time' ? 'close in time' : 'that share one'} agree on the label; --split random turns that off.`;
  const testEnding = ' for validation. The rows of --test were taken as they are, and not checked against it.';
  const ending = by?.isDetected ? reason : hasTest ? testEnding : '.';
  return [
    ...(by?.purpose === 'group' ? [`Kept the rows of each value of ${by.name} on one side of the split${ending}`] : []),
    ...(by?.purpose === 'time' ? [`Held out the latest rows by ${by.name}${ending}`] : []),
    ...(isByPosition && purpose !== 'clusters' && !hasTest
      ? ['The table has only a few kinds of row, so equal rows are on both sides of the split.']
      : []),
    ...(unlabelled > 0 ? [`Took ${pluralise(unlabelled, 'row')} with an empty label to have none of the labels.`] : []),
  ];
}

function mostFrequentRawLabel({ rawLabels }: ClassTally): string {
  return [...rawLabels].sort(([a, countA], [b, countB]) => countB - countA || (a < b ? 1 : -1))[0][0];
}

function checkFolds(tallies: readonly ClassTally[], { folds = 0, purpose, isMultiLabel }: SplitInput): void {
  const rowsOf = ({ rawLabels }: ClassTally): number => sum([...rawLabels.values()]);
  const rare = tallies.find((tally) => rowsOf(tally) > 0 && rowsOf(tally) < folds);
  if (rare === undefined || purpose !== 'classes' || isMultiLabel) return;
  throw new InputError(
    `The class "${mostFrequentRawLabel(rare)}" has only ${pluralise(rowsOf(rare), 'row')}, too few for ${folds} folds. ` +
      'Lower --folds, or drop rare classes with --min-class-size.',
  );
}

function checkTrainable(
  classes: readonly ClassCounts[],
  { hasTest, purpose, source, by, isMultiLabel }: SplitInput,
  fold?: number,
): void {
  const trainedClasses = classes.filter(isTrained);
  if (trainedClasses.length === 0) throw new InputError(`${source} has no rows with a label. Check --label.`);
  if (trainedClasses.length === 1 && purpose === 'classes' && (fold || by) && classes.length > 1) {
    throw new InputError(
      `The training rows of ${fold ? `fold ${fold}` : 'the split'} are all labelled "${trainedClasses[0].label}". ` +
        `Add rows of another class, or ${by?.isDetected ? 'add --split random' : `change --${by?.purpose ?? 'folds'}`}.`,
    );
  }
  if (trainedClasses.length === 1 && purpose === 'classes' && !isMultiLabel) {
    throw new InputError(
      `${source} has a single class: every row is labelled "${trainedClasses[0].label}". ` +
        'A classifier needs at least two. Check --label, or add rows of another class. If each line is a text, add --format lines.',
    );
  }
  if (purpose === 'clusters' || classes.some(({ test }) => test > 0)) return;
  if (fold) throw new InputError(`Fold ${fold} has no rows to test on. Lower --folds.`);
  throw new InputError(
    hasTest
      ? 'The test set has no rows that can be used. Check --test.'
      : `${source} has too few different rows in each class to hold any out. Check --label and --test-size, add rows, or give --test.`,
  );
}
