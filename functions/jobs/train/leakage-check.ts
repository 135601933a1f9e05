import { FIT, VALIDATION } from '../../dataset/split/stratified-buckets';
import { loadRows, type RowSelection } from '../../dataset/storage/load-rows';
import type { Fit } from '../../dataset/training/fit';
import { readVocabulary } from '../../dataset/vocabulary/build-vocabulary';
import type { Store } from '../../engine/stores/store';
import { sampleRows, type Vectors } from '../../features/vectors';
import { quoteList } from '../../messages/phrases';
import { jointlyLeakingColumns } from '../../models/joint-leakage';
import { leakingColumns, termLeakageWarnings } from '../../models/target-leakage';
import type { ModelInputs } from '../../table/model-inputs';

export interface LeakageCheck {
  readonly labels: readonly string[];
  readonly inputs: ModelInputs;
}

/** With this many training rows or fewer, the validation rows alone are too few to detect target leakage. */
const SMALL_DATASET_ROWS = 5_000;
/** The rows that a tree is trained on, and then tested on, to see whether several columns are target leakage. */
const MAX_TREE_ROWS = 1500;
/** A wide table's tree gets fewer rows. */
const MAX_TREE_ENTRIES = 30_000;

/** Looks for one column that is target leakage, then for a few together, and then for a term. */
export async function checkLeakage(
  scratch: Store,
  { set, problem, sample }: Fit,
  { labels, inputs }: LeakageCheck,
  selection: Omit<RowSelection, 'sides'>,
  validationRows?: Vectors,
): Promise<string[]> {
  const { vocabulary } = await readVocabulary(scratch, set);
  const validation = validationRows ?? (await loadRows(scratch, { set }, { ...selection, sides: [VALIDATION] }));
  const counts =
    set.documents <= SMALL_DATASET_ROWS
      ? await loadRows(scratch, { set }, { ...selection, sides: [FIT, VALIDATION] })
      : validation;
  const advice = (pronoun: string): string =>
    `If ${pronoun === 'it' ? 'it' : 'they'} would not be known when predicting, leave ${pronoun} out with --ignore${textAloneAdvice(inputs)}.`;
  const single = leakingColumns(counts, vocabulary, inputs.cells);
  if (single.length > 0)
    return [
      `Column ${quoteList(single, 3)} looks like target leakage: it predicts the label on its own. ${advice('it')}`,
    ];
  if (problem.isMultiLabel) return [];
  if (inputs.cells.length > 1 && sample) {
    const treeRows = Math.min(
      MAX_TREE_ROWS,
      MAX_TREE_ENTRIES / inputs.cells.reduce((entries, { length = 1 }) => entries + length, 0),
    );
    const share = Math.min(1, ((sample.share ?? 1) * treeRows) / problem.rows);
    const training = await loadRows(scratch, { set }, { chunks: sample.chunks, sides: [FIT], share });
    const joint = jointlyLeakingColumns(
      [training, sampleRows(validation, treeRows / validation.labels.length)],
      vocabulary,
      inputs,
      problem,
    );
    if (joint.length > 0)
      return [
        `The column${joint.length > 1 ? 's' : ''} ${quoteList(joint, 5)} may be target leakage: with no other, they predict the label. ${advice('them')}`,
      ];
  }
  return termLeakageWarnings(counts, vocabulary, labels);
}

/** The end of a sentence, for a model that has a text as well as columns. */
export function textAloneAdvice({ text }: ModelInputs): string {
  const flags = text.map(
    ({ name, position }) => `--text ${name && /\s/.test(name) ? `"${name}"` : (name ?? position)}`,
  );
  return flags.length > 0 ? `, or use the text alone with ${flags.join(' ')}` : '';
}
