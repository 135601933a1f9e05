import { countsOfChunk } from '../../dataset/data-profile';
import { FIT, TEST, VALIDATION } from '../../dataset/split/stratified-buckets';
import { loadRows, readLabelSets } from '../../dataset/storage/load-rows';
import { loadingWork } from '../../dataset/storage/loading-work';
import type { Fit } from '../../dataset/training/fit';
import { modelPath, readPredictor } from '../../dataset/training/save-model';
import type { VectorisedDataset } from '../../dataset/vectorised-dataset';
import { type Operation, type Stages, stage } from '../../engine/stage';
import { computing } from '../../engine/work';
import { kindOf, termName, WORD } from '../../features/term-kinds';
import type { Vectors } from '../../features/vectors';
import { safeCsvLine } from '../../formats/csv-writer';
import { indices } from '../../math/indices';
import { roundToFloat32Digits } from '../../math/statistics';
import type { ModelFile } from '../../models/model-file';
import { partName } from '../../table/output/parts';

/** Writes a chunk's vectors as a model sees them. The first chunk's task writes the vocabulary too. */
export const exportFeatures: Operation<{ fit: Fit; chunk: number; labels: readonly string[] }, null> = {
  name: 'export',
  kind: 'map',
  async run({ fit, chunk, labels }, stores) {
    const { scratch, results } = stores;
    const predictor = await readPredictor(stores, modelPath(fit));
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
      const counts = await loadRows(scratch, fit, { chunks: [chunk], sides });
      await write(
        `${name}/${partName(chunk)}.libsvm`,
        libsvmLines(predictor.applyWeighting(counts, name === 'train'), names),
      );
    }
    if (chunk > 0) return null;
    const { vocabulary } = predictor.file;
    const terms = Array.from(vocabulary.frequencies, (rows, id) => [
      String(id + 1),
      termName(vocabulary, id),
      String(rows),
    ]);
    await write('vocabulary.csv', [['index', 'term', 'rows'], ...terms].map(safeCsvLine));
    await write('word-vectors.txt', wordVectorLines(predictor.file));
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

/** Formats the embedding in word2vec's text format. */
function wordVectorLines({ vocabulary, embedding }: ModelFile): string[] {
  const dimensions = embedding.length / vocabulary.frequencies.length;
  if (dimensions === 0) return [];
  const lines = [...vocabulary.frequencies.keys()]
    .filter((id) => kindOf(vocabulary, id) === WORD)
    .map(
      (id) =>
        `${termName(vocabulary, id)} ${Array.from(embedding.subarray(id * dimensions, (id + 1) * dimensions), roundToFloat32Digits).join(' ')}\n`,
    );
  return [`${lines.length} ${dimensions}\n`, ...lines];
}
