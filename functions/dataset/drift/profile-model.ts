import pMap from 'p-map';
import type { Store } from '../../engine/stores/store';
import { inArena, remapColumns, selectRows, type Vectors } from '../../features/vectors';
import { fmix32 } from '../../math/hash';
import { evenlySpaced, indices } from '../../math/indices';
import type { TrainingProblem } from '../../models/model';
import type { ModelFile } from '../../models/model-description';
import { PredictionSample } from '../../models/prediction-sample';
import { countBins, type Histogram, type Profile, quantileEdges } from '../../models/profile';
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
/** Up to this size all the rows are loaded to choose from, so that the model does not depend on the chunk size. */
const MAX_WHOLE_ROWS = 2 ** 17;
const MAX_WHOLE_ENTRIES = 4e6;
/** All of a chunk's terms are read for any of its rows, and a text has many. */
const MIN_TEXT_CHUNKS = 4;

function profileRows({ rows, entries }: TrainingProblem): number {
  return Math.min(PROFILE_ROWS, Math.max(MIN_PROFILE_ROWS, (MAX_PROFILE_ENTRIES * rows) / entries));
}

/** The training rows that a model's profile is taken from. */
export function profileSampleOf(model: Pick<FittedModel, 'members' | 'inputs'>, data: SplitChunks): RowSelection {
  const [{ problem, set }, ...others] = widestFits(model);
  const common = { sides: [FIT, VALIDATION], isAligned: others.length > 0 };
  if (set.documents <= Math.min(MAX_WHOLE_ROWS, (MAX_WHOLE_ENTRIES * problem.rows) / problem.entries))
    return { ...common, chunks: indices(set.files.trainChunks) };
  const { chunks, share = 1 } = sampleSide(data, FIT, profileRows(problem));
  const isText = model.inputs.cells.length === 0;
  const taken = isText ? evenlySpaced(chunks, Math.max(MIN_TEXT_CHUNKS, data.classes.length)) : chunks;
  return { ...common, chunks: taken, share: Math.min(1, (share * chunks.length) / taken.length) };
}

/** A systematic sample in the order of the rows' hashes, which is the same whatever order they and their entries are in. */
function chooseRows({ starts, columns, values, labels }: Vectors, count: number): Uint32Array {
  const bits = new Int32Array(values.buffer, values.byteOffset, values.length);
  const keys = new Float64Array(labels.length);
  for (let row = 0; row < keys.length; row++) {
    let hash = 0;
    for (let entry = starts[row]; entry < starts[row + 1]; entry++)
      hash = (hash + fmix32(Math.imul(columns[entry] + 1, 0x9e3779b1) ^ bits[entry])) | 0;
    keys[row] = (hash >>> 0) * keys.length + row;
  }
  return Uint32Array.from(evenlySpaced(keys.sort(), Math.ceil(count)), (key) => key % keys.length);
}

export function profileModel(scratch: Store, fitted: FittedModel, model: ModelFile): Promise<Profile> {
  return withArena(async (arena) => {
    const { profileSample, heldOutPredictions } = fitted;
    const [first, ...others] = widestFits(fitted);
    const { vocabulary: terms } = await readVocabulary(scratch, first.set);
    const keepsUnseenWords = readsWords(model) && terms.frequencies.at(-1) !== 1;
    const loaded = await loadRows(scratch, { set: first.set }, { ...profileSample, keepsUnseenWords }, arena);
    const chosen = chooseRows(loaded, profileRows(first.problem));
    const vectors = inArena(selectRows(loaded, chosen), arena);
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
      text: readsWords(model) ? [histogramOf(cells.length), histogramOf(cells.length + 1, MOSTLY_UNSEEN)] : [],
    };
    const rows = [
      first.set.encoder ? vectors : remapColumns(vectors, undefined, first.terms),
      ...(await pMap(others, async (fit) => selectRows(await loadRows(scratch, fit, profileSample, arena), chosen), {
        concurrency: 1,
      })),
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
