import { countsOfChunk } from '../../dataset/data-profile';
import { SOURCES } from '../../dataset/sources/registry';
import { FIT, TEST, VALIDATION } from '../../dataset/split/stratified-buckets';
import { loadRows, readLabelSets } from '../../dataset/storage/load-rows';
import { loadingWork } from '../../dataset/storage/loading-work';
import { type Fit, readSource } from '../../dataset/training/fit';
import type { VectorisedDataset } from '../../dataset/vectorised-dataset';
import { type Operation, type Stages, stage } from '../../engine/stage';
import { computing } from '../../engine/work';
import { termName } from '../../features/term-kinds';
import type { Vectors } from '../../features/vectors';
import { safeCsvLine } from '../../formats/csv-writer';
import { indices } from '../../math/indices';
import { roundToFloat32Digits } from '../../math/statistics';
import { partName } from '../../table/output/parts';
import { Arena } from '../../wasm/arena';

/** Writes a chunk's vectors as a model sees them. The first chunk's task writes the vocabulary too. */
export const exportFeatures: Operation<{ fit: Fit; chunk: number; labels: readonly string[] }, null> = {
  name: 'export',
  kind: 'map',
  async run({ fit, chunk, labels }, { scratch, results }) {
    const source = await readSource(scratch, fit);
    const arena = new Arena();
    const weigh = SOURCES[source.kind].weighter(fit.features.weighting, source, arena);
    const write = (name: string, lines: readonly string[]): Promise<void> | undefined =>
      lines.length === 0
        ? undefined
        : results.write(`features/${fit.id}/${name}`, [Buffer.concat(lines.map((line) => Buffer.from(line)))]);
    const names =
      (await readLabelSets(scratch, fit.set))?.map((set) => set.map((label) => labels[label]).join(',')) ?? labels;
    for (const [name, sides] of [
      ['train', [FIT, VALIDATION]],
      ['test', [TEST]],
    ] as const) {
      const counts = await loadRows(scratch, fit, { chunks: [chunk], sides }, arena);
      await write(`${name}/${partName(chunk)}.libsvm`, libsvmLines(weigh(counts, name === 'train'), names));
    }
    if (chunk > 0) return null;
    const { vocabulary } = source;
    const terms = Array.from(vocabulary.frequencies, (rows, id) => [
      String(id + 1),
      termName(vocabulary, id),
      String(rows),
    ]);
    await write('vocabulary.csv', [['index', 'term', 'rows'], ...terms].map(safeCsvLine));
    for (const [name, lines] of Object.entries(SOURCES[source.kind].exports?.(source) ?? {})) await write(name, lines);
    return null;
  },
  work({ fit: { set, problem }, chunk }, run) {
    const entries = (countsOfChunk(run, chunk).rows * problem.entries) / problem.rows;
    return [
      ...loadingWork(run, set, { chunks: [chunk], sides: [FIT, VALIDATION, TEST] }),
      computing(entries, 300),
      { writes: 2, bytesWritten: 16 * entries },
    ];
  },
};

/** Models with the same features share one export, under the first one's name. */
export function* exportAll(fits: readonly Fit[], { rowsByChunk, classes }: VectorisedDataset): Stages<void> {
  const distinct = fits.filter(
    (fit, index) =>
      fits.findIndex(({ features }) => JSON.stringify(features) === JSON.stringify(fit.features)) === index,
  );
  const labels = classes.map(({ label }) => label.replace(/[\s,:#]/g, '_'));
  yield* stage(
    'export',
    exportFeatures,
    distinct.flatMap((fit) => indices(rowsByChunk.length).map((chunk) => ({ fit, chunk, labels }))),
  );
}

function libsvmLines({ starts, columns, values, labels, targets }: Vectors, names: readonly string[]): string[] {
  return Array.from(labels, (label, row) => {
    const entries = indices(starts[row + 1] - starts[row])
      .map((offset) => starts[row] + offset)
      .filter((entry) => values[entry] !== 0);
    const pairs = entries
      .sort((a, b) => columns[a] - columns[b])
      .map((entry) => ` ${columns[entry] + 1}:${roundToFloat32Digits(values[entry])}`);
    return `${targets.length > 0 ? targets[row] : names[label]}${pairs.join('')}\n`;
  });
}
