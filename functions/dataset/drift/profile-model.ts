import pMap from 'p-map';
import type { Store } from '../../engine/stores/store';
import { remapColumns } from '../../features/vectors';
import { evenlySpaced } from '../../math/indices';
import type { ModelFile } from '../../models/model-description';
import { countBins, type Histogram, PredictionSample, type Profile, quantileEdges } from '../../models/profile';
import { withArena } from '../../wasm/arena-pool';
import { Predictor } from '../scoring/predictor';
import { FIT, VALIDATION } from '../split/stratified-buckets';
import { loadRows } from '../storage/load-rows';
import type { RowSelection } from '../storage/term-set';
import { type FittedModel, widestFits } from '../training/fit';
import { type SplitChunks, sampleSide } from '../training/row-sampling';
import { readVocabulary } from '../vocabulary/build-vocabulary';
import { MOSTLY_UNSEEN, readsWords } from './baseline';
import { observe } from './observe';

/** Enough that sampling adds about 0.005 to an index. Rows of very many entries are fewer, down to the minimum. */
export const PROFILE_ROWS = 2_000;
const MIN_PROFILE_ROWS = 300;
const MAX_PROFILE_ENTRIES = 5e5;
/** All of a chunk's terms are read for any of its rows, and a text has many. */
const MIN_TEXT_CHUNKS = 6;

/** The training rows that a model's profile is taken from. */
export function profileSampleOf(model: Pick<FittedModel, 'members' | 'inputs'>, data: SplitChunks): RowSelection {
  const [{ problem }, ...others] = widestFits(model);
  const affordable = Math.max(MIN_PROFILE_ROWS, (MAX_PROFILE_ENTRIES * problem.rows) / problem.entries);
  const { chunks, share = 1 } = sampleSide(data, FIT, Math.min(PROFILE_ROWS, affordable));
  const isText = model.inputs.cells.length === 0;
  const taken = isText ? evenlySpaced(chunks, Math.max(MIN_TEXT_CHUNKS, data.classes.length)) : chunks;
  return {
    chunks: taken,
    sides: [FIT, VALIDATION],
    share: Math.min(1, (share * chunks.length) / taken.length),
    isAligned: others.length > 0,
  };
}

export function profileModel(scratch: Store, fitted: FittedModel, model: ModelFile): Promise<Profile> {
  return withArena(async (arena) => {
    const { profileSample, heldOutPredictions } = fitted;
    const [first, ...others] = widestFits(fitted);
    const keepsUnseenWords = readsWords(model);
    const vectors = await loadRows(scratch, { set: first.set }, { ...profileSample, keepsUnseenWords }, arena);
    const { vocabulary: terms } = await readVocabulary(scratch, first.set);
    const [asNew, asSeen] = [true, false].map((leavesOneOut) =>
      observe(model, { terms, vectors, columnOf: (term) => term }, { leavesOneOut }),
    );
    const histogramOf = (index: number, ...extraEdges: number[]): Histogram => {
      const edges = [...new Set([...quantileEdges(asNew[index].values), ...extraEdges])].sort((a, b) => a - b);
      const references = [asNew, asSeen].map((observations) => countBins(observations[index], edges));
      return { edges, references: references.slice(0, String(references[0]) === String(references[1]) ? 1 : 2) };
    };
    const { cells } = model.description.inputs;
    const columns = {
      // New rows are usually later than the training rows, so dates have no deciles.
      cells: cells.map(({ type }, cell) => (['category', 'date', 'pairs'].includes(type) ? null : histogramOf(cell))),
      text: keepsUnseenWords ? [histogramOf(cells.length), histogramOf(cells.length + 1, MOSTLY_UNSEEN)] : [],
    };
    const rows = [
      first.set.encoder ? vectors : remapColumns(vectors, undefined, first.terms),
      ...(await pMap(others, (fit) => loadRows(scratch, fit, profileSample, arena), { concurrency: 1 })),
    ];
    const sample = new PredictionSample(model.description);
    (await Predictor.open(model)).score(rows, (scores) => sample.add(scores));
    const { edges, references } = sample.histogram(heldOutPredictions?.edges);
    return {
      ...columns,
      predictions: { edges, references: [...(heldOutPredictions?.references ?? []), ...references] },
    };
  });
}
