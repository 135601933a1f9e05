import { FIT } from '../../dataset/split/stratified-buckets';
import { loadRows } from '../../dataset/storage/load-rows';
import type { TermSet } from '../../dataset/storage/term-set';
import { readPredictor } from '../../dataset/training/save-model';
import { readVocabulary } from '../../dataset/vocabulary/build-vocabulary';
import type { Operation } from '../../engine/stage';
import { type ColumnMoments, columnMoments, mergeColumnMoments, originOfFeature } from '../../features/moments';
import { termName } from '../../features/term-kinds';
import { indices } from '../../math/indices';
import { roundToFloat32Digits, sum } from '../../math/statistics';
import { argmax } from '../../models/calibration';
import { legendOf, type ModelFile } from '../../models/model-description';
import type { Cluster } from '../../report/outcomes';
import { countTellingTerms, mergeTellingTerms, type TermCount } from './telling-terms';

/** One chunk's statistics. The arrays are indexed by cluster. */
export interface ChunkProfile {
  /** The inertia: the sum of squared distances from the rows to their centres. */
  readonly sumOfSquares: number;
  readonly sizes: number[];
  readonly moments: ColumnMoments[];
  /** Set if the text became dense columns. */
  readonly words?: TermCount[][];
  /** Only the first chunk's profile has these. */
  readonly centres?: Cluster['centre'][];
}

const TERMS_SHOWN = 15;

/** Assigns a chunk's rows to their nearest centres, and summarises each cluster's numeric columns, unscaled. */
export const profileChunk: Operation<{ path: string; set: TermSet; wordSet?: TermSet; chunk: number }, ChunkProfile> = {
  name: 'profile',
  kind: 'evaluate',
  async run({ path, set, wordSet, chunk }, stores) {
    const { scratch } = stores;
    const predictor = await readPredictor(stores, path);
    const { description, sources } = predictor.file;
    const [{ vocabulary, moments: trainingMoments }] = sources;
    const counts = await loadRows(scratch, { set }, { chunks: [chunk], sides: [FIT] });
    const sizes = description.labels.map(() => 0);
    let sumOfSquares = 0;
    const clusters = new Uint16Array(counts.labels.length);
    predictor.score([counts], (scores, row) => {
      clusters[row] = argmax(scores);
      sizes[clusters[row]]++;
      sumOfSquares -= scores[clusters[row]];
    });
    const moments = sizes.map((_, cluster) =>
      trainingMoments.length > 0
        ? columnMoments(
            vocabulary,
            counts,
            [...clusters.keys()].filter((row) => clusters[row] === cluster),
          ).map(([name, { mean, min, max, ...rest }]) => {
            const origin = originOfFeature(description.inputs.cells, name);
            const [low, high] = [min, max].map((end) => roundToFloat32Digits(end) + origin);
            return [name, { ...rest, mean: mean + origin, min: low, max: high }] as const;
          })
        : [],
    );
    const words =
      wordSet &&
      countTellingTerms(await loadRows(scratch, { set: wordSet }, { chunks: [chunk], sides: [FIT] }), clusters, sizes, {
        ...(await readVocabulary(scratch, wordSet)),
        documents: wordSet.documents,
      });
    return { sumOfSquares, sizes, moments, words, centres: chunk === 0 ? describeCentres(predictor.file) : undefined };
  },
};

export function mergeProfiles(profiles: readonly ChunkProfile[]): Cluster[] {
  const sizeOf = (cluster: number): number => sum(profiles.map(({ sizes }) => sizes[cluster]));
  const wordsOf = (cluster: number): TermCount[] => profiles.flatMap(({ words }) => words?.[cluster] ?? []);
  return (profiles[0].centres ?? []).map((centre, cluster) => ({
    size: sizeOf(cluster),
    centre: { ...mergeTellingTerms(wordsOf(cluster), sizeOf(cluster), TERMS_SHOWN), ...centre },
    columns: Object.fromEntries(
      mergeColumnMoments(profiles.map(({ moments }) => moments[cluster])).map(
        ([name, { count, mean, squares, min, max }]) => [
          name,
          {
            count,
            mean,
            deviation: Math.sqrt(squares / Math.max(1, count - 1)),
            min,
            max,
          },
        ],
      ),
    ),
  }));
}

function describeCentres(model: ModelFile): Cluster['centre'][] {
  const [member] = model.members;
  const { classes } = member.shape;
  const { terms, scales, cells } = legendOf(model, member);
  const termColumns = indices(terms.frequencies.length).filter((column) => !scales.has(column));
  return indices(classes).map((cluster) => {
    const coordinate = (column: number): number => member.parameters.centres[column * classes + cluster];
    const numbers = [...scales].map(([column, { shift, factor }]) => {
      const name = termName(terms, column);
      return [name, coordinate(column) / factor + shift + originOfFeature(cells, name)];
    });
    const topTerms = termColumns
      .filter((column) => coordinate(column) > 0)
      .sort((a, b) => coordinate(b) - coordinate(a))
      .slice(0, TERMS_SHOWN);
    return Object.fromEntries([...numbers, ...topTerms.map((column) => [termName(terms, column), coordinate(column)])]);
  });
}
