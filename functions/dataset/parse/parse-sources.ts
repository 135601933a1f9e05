import { PREFERRED_LANES } from '../../engine/dispatch';
import type { Stages } from '../../engine/stage';
import {
  type Body,
  bodyBytes,
  type Chunk,
  type ChunkSize,
  chunkSizeFor,
  cutChunks,
  sliceBody,
} from '../../formats/chunks';
import { MB } from '../../formats/limits';
import { sum } from '../../math/statistics';
import { InputError } from '../../messages/errors';
import { formatCount } from '../../messages/number-format';
import { quoteList } from '../../messages/phrases';
import { UNLABELLED_CODE } from '../../table/dataset-conventions';
import type { ReadingJob } from '../../table/job-settings';
import { runLabelJoin } from '../../table/label-join';
import { normaliseLabel } from '../../table/labels';
import { readChunks } from '../../table/read-chunks';
import type { LabelledSource } from '../../table/roles';
import { planEncoding } from '../embeddings/texts';
import { type ParsedChunk, type ParseInput, type ParseOptions, parse } from './parse-chunk';

/** Chunks under this size are only useful for experiments. */
const SMALL_CHUNK_BYTES = 4096;
/** More small chunks than this suggests that --chunk-size was given without a unit. */
const MAX_SMALL_CHUNKS = 20_000;

/**
 * Cuts the sources into chunks, joins any labels that are in separate files, and parses the chunks. The training
 * input's chunks are numbered before those of a test set.
 */
export function* parseSources(
  sources: readonly LabelledSource[],
  job: ReadingJob,
  options: ParseOptions,
): Stages<{ chunks: ParsedChunk[]; warnings: string[] }> {
  const tasks: ParseInput[] = [];
  const warnings: string[] = [];
  const sampleOf = (isTest: boolean): number | undefined => (isTest ? job.testSample : job.sample);
  const bytes = sum(sources.map(({ bodies, isTest }) => bodyBytes(bodies) * (sampleOf(isTest) ?? 1)));
  const encoding = planEncoding(options.sets, bytes);
  for (const [index, { bodies: textBodies, labelBodies, isTest, labelMap }] of sources.entries()) {
    const [textChunks, labelChunks] = [textBodies, labelBodies ?? []].map((bodies) =>
      // Every chunk repeats most of the vocabulary, and costs every shard requests, so training takes few.
      cutInputChunks(bodies, chunkSizeFor(job.chunkSize, bodies, PREFERRED_LANES), options.sets),
    );
    const labelJoin = labelBodies && (yield* runLabelJoin(index, textChunks, labelChunks, options.multiLabel && true));
    warnings.push(...(labelJoin?.warnings ?? []));
    for (const [chunkIndex, pieces] of [...textChunks, ...labelChunks].entries()) {
      tasks.push({
        chunk: tasks.length,
        attempt: 0,
        pieces,
        isTest,
        labelMap,
        ...options,
        seed: job.seed,
        sample: sampleOf(isTest),
        encoding,
        join: labelJoin?.joins[chunkIndex],
      });
    }
  }
  const chunks = yield* readChunks('parse', parse, tasks);
  return { chunks, warnings: [...warnings, ...labelMapWarnings(chunks, sources)] };
}

/** Character n-grams and embeddings are many times more non-zero values per input byte, so they get smaller chunks. */
export function cutInputChunks<B extends Body>(
  bodies: readonly B[],
  requestedSize: ChunkSize,
  sets: ParseOptions['sets'],
): Chunk<B>[] {
  const chunkSize = chunkSizeFor(requestedSize, bodies);
  const chunkCount = bodies.reduce(
    (total, { start, end, weight }) => total + (weight === undefined ? (end - start) / chunkSize : 1),
    0,
  );
  if (chunkSize < SMALL_CHUNK_BYTES && chunkCount > MAX_SMALL_CHUNKS) {
    throw new InputError(
      `Chunks of ${chunkSize} bytes would make ${formatCount(Math.ceil(chunkCount))} tasks. Give --chunk-size a unit, as in 8MB.`,
    );
  }
  if (sets.some(({ encoder }) => encoder)) return cutChunks(bodies, Math.min(chunkSize, 2 * MB));
  if (chunkSize <= MB || sets.every(({ charGrams }) => charGrams === null)) return cutChunks(bodies, chunkSize);
  const smallerSize = Math.max(MB, chunkSize / 4);
  return cutChunks(
    bodies.flatMap((body) => sliceBody(body, smallerSize)),
    smallerSize,
  );
}

function labelMapWarnings(chunks: readonly ParsedChunk[], sources: readonly LabelledSource[]): string[] {
  const used = new Set(chunks.flatMap(({ usedLabelMapKeys }) => usedLabelMapKeys));
  // A key of the job's that matches no row is probably a typo.
  const keys = new Set(
    sources.flatMap(({ labelMap = {}, hasClassNames }) => (hasClassNames ? [] : Object.keys(labelMap))),
  );
  const unused = [...keys].filter((key) => !used.has(normaliseLabel(key)));
  const hasUnlabelled = used.has(UNLABELLED_CODE) && sources.some(({ hasClassNames }) => hasClassNames);
  return [
    ...(unused.length > 0 ? [`No row has the label ${quoteList(unused, 5)}, which the label map names.`] : []),
    ...(hasUnlabelled
      ? [`The label ${UNLABELLED_CODE} is not one of the named classes, so its rows were taken as unlabelled.`]
      : []),
  ];
}
