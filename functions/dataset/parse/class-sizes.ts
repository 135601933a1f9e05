import { decodeJson } from '../../engine/json';
import { SCRATCH_KEYS } from '../../engine/scratch-keys';
import { readObjects } from '../../engine/shuffle/partitions';
import { type Operation, type Stages, stage } from '../../engine/stage';
import { writeJson } from '../../engine/stores/store';
import { MAX_CLASSES } from '../../formats/limits';
import { InputError } from '../../messages/errors';
import { pluralise, quoteList } from '../../messages/phrases';
import { listLikeLabelAdvice } from '../../table/label-lists';
import { labelsOf } from '../../table/label-sets';
import { compareLabels, normaliseLabel, unmarkCase } from '../../table/labels';
import { type ParsedChunk, parseAgain } from './parse-chunk';
import { MAX_RAW_LABELS } from './row-collector';
import { type ChunkRef, metadataGroups, readRowMetadata } from './row-metadata';

interface ClassSizes {
  /** The classes that are kept, largest first and at most MAX_CLASSES, with their row counts outside the test set. */
  readonly kept: [label: string, rows: number][];
  readonly hasTooManyClasses: boolean;
  readonly dropped: { readonly count: number; readonly labels: string[]; readonly chunks: number[] };
}

type LabelCount = [chunk: number, label: string, inputRows: number];

/** Writes each chunk's label counts to scratch. Returns the key, or null if a chunk has too many distinct labels. */
export const countLabels: Operation<readonly ChunkRef[], string | null> = {
  name: 'count-labels',
  kind: 'reduce',
  isReusable: true,
  async run(chunks, { scratch }) {
    const counts: LabelCount[] = [];
    for await (const { chunk, isTest, rawLabels, rows } of readRowMetadata(scratch, chunks)) {
      if (rawLabels.length > MAX_RAW_LABELS) return null;
      for (const [id, rawLabel] of rawLabels.entries())
        for (const label of rows[id] > 0 ? labelsOf(rawLabel) : []) counts.push([chunk, label, isTest ? 0 : rows[id]]);
    }
    const key = SCRATCH_KEYS.labelCounts(chunks[0].chunk);
    await writeJson(scratch, key, counts);
    return key;
  },
};

/** Sums the rows of each class, and stores the normalised labels of the large enough classes for `parse` to read. */
export const sizeClasses: Operation<{ countKeys: readonly (string | null)[]; minClassSize: number }, ClassSizes> = {
  name: 'size-classes',
  kind: 'reduce',
  isReusable: true,
  async run({ countKeys, minClassSize }, { scratch }) {
    const classes = new Map<string, { label: string; rows: number; chunks: Set<number> }>();
    for await (const list of readObjects(
      scratch,
      countKeys.filter((key) => key !== null),
    )) {
      for (const [chunk, label, rows] of decodeJson<LabelCount[]>(list)) {
        const stats = classes.get(normaliseLabel(label)) ?? { label, rows: 0, chunks: new Set() };
        if (classes.size <= MAX_RAW_LABELS) classes.set(normaliseLabel(label), stats);
        stats.rows += rows;
        stats.chunks.add(chunk);
      }
    }
    const hasOverflowed = countKeys.includes(null) || classes.size > MAX_RAW_LABELS;
    const bySize = [...classes.values()].sort((a, b) => b.rows - a.rows || compareLabels(a.label, b.label));
    const kept = bySize.filter(({ rows }) => rows >= minClassSize);
    const dropped = bySize.filter(({ rows }) => rows < minClassSize);
    await writeJson(
      scratch,
      SCRATCH_KEYS.keptClasses,
      kept.map(({ label }) => normaliseLabel(label)),
    );
    return {
      kept: kept.slice(0, MAX_CLASSES).map(({ label, rows }) => [unmarkCase(label), rows]),
      hasTooManyClasses: hasOverflowed || kept.length > MAX_CLASSES,
      dropped: {
        count: dropped.length,
        labels: dropped.slice(0, 6).map(({ label }) => unmarkCase(label)),
        chunks: [...new Set(dropped.flatMap((stats) => [...stats.chunks]))].sort((a, b) => a - b),
      },
    };
  },
};

export function* countClassSizes(parsedChunks: readonly ParsedChunk[], minClassSize: number): Stages<ClassSizes> {
  const countKeys = yield* stage('count-labels', countLabels, metadataGroups(parsedChunks));
  return (yield* stage('size-classes', sizeClasses, [{ countKeys, minClassSize }]))[0];
}

/** Class sizes are known only after parsing, so chunks that hold a small class are parsed again to reject its rows. */
export function* dropSmallClasses(
  parsedChunks: readonly ParsedChunk[],
  minClassSize: number,
  source: string,
): Stages<{ chunks: ParsedChunk[]; notes: string[] }> {
  const { kept, hasTooManyClasses, dropped } = yield* countClassSizes(parsedChunks, minClassSize);
  if (hasTooManyClasses)
    throw tooManyClassesError(
      source,
      kept.map(([label]) => label),
    );
  if (kept.length < 2 && dropped.count > 0) {
    throw new InputError(
      `${source} has fewer than two classes with ${pluralise(minClassSize, 'row')} or more. Lower --min-class-size.`,
    );
  }
  const changes = dropped.chunks.map((chunk) => ({ chunk, dropsSmallClasses: true }));
  const chunks = yield* parseAgain('drop-classes', parsedChunks, changes);
  const note = `Dropped ${pluralise(dropped.count, 'label')} with under ${pluralise(minClassSize, 'row')}: ${quoteList(dropped.labels, 5)}.`;
  return { chunks, notes: dropped.count > 0 ? [note] : [] };
}

export function tooManyClassesError(source: string, labels: readonly string[]): InputError {
  return new InputError(
    `${source} has more than ${MAX_CLASSES} different labels${labels.length > 0 ? `, such as ${quoteList(labels, 3)}` : ''}. ` +
      'Check that --label is the column of classes, not an id or the text; drop rare ones with --min-class-size; or add --regression to predict a number.' +
      (listLikeLabelAdvice(labels.slice(0, MAX_CLASSES))?.replace(/^.*(?= If a row)/, '') ?? ''),
  );
}
