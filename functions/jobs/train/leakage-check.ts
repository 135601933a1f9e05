import { FIT, VALIDATION } from '../../dataset/split/stratified-buckets';
import { loadRows } from '../../dataset/storage/load-rows';
import type { RowSelection } from '../../dataset/storage/term-set';
import type { Fit } from '../../dataset/training/fit';
import { readVocabulary } from '../../dataset/vocabulary/build-vocabulary';
import type { Store } from '../../engine/stores/store';
import type { Vectors } from '../../features/vectors';
import { quoteList } from '../../messages/phrases';
import { leakingColumns } from '../../models/column-leakage';
import { termLeakageWarnings } from '../../models/term-leakage';
import type { ModelInputs } from '../../table/model-inputs';

export interface LeakageCheck {
  readonly labels: readonly string[];
  readonly inputs: ModelInputs;
}

/** With this many training rows or fewer, the validation rows alone are too few to detect target leakage. */
const SMALL_DATASET_ROWS = 5_000;

/** Looks for columns that are target leakage, and then for a term. `loaded` is the counts that a trial is scored on. */
export async function checkLeakage(
  scratch: Store,
  { set, problem }: Fit,
  { labels, inputs }: LeakageCheck,
  selection: Omit<RowSelection, 'sides'>,
  loaded: Vectors,
): Promise<string[]> {
  const { vocabulary } = await readVocabulary(scratch, set);
  const isSmall = set.documents <= SMALL_DATASET_ROWS;
  const sides = isSmall ? [FIT, VALIDATION] : [VALIDATION];
  // An embedding's columns have no names to warn of.
  const terms = { set: { ...set, encoder: undefined, shuffle: undefined } };
  const counts = isSmall || set.encoder ? await loadRows(scratch, terms, { ...selection, sides }) : loaded;
  const hasColumns = inputs.cells.some(({ type }) => type !== 'pairs');
  const columns = hasColumns ? leakingColumns(counts, vocabulary, inputs, problem) : [];
  if (columns.length === 0) return problem.isMultiLabel ? [] : termLeakageWarnings(counts, vocabulary, labels);
  const finding =
    columns.length === 1
      ? `Column ${quoteList(columns, 1)} looks like target leakage: it predicts the label on its own. If it would not be known when predicting, leave it`
      : `The columns ${quoteList(columns, 5)} may be target leakage: with no other, they predict the label. If they would not be known when predicting, leave them`;
  return [`${finding} out with --ignore${textAloneAdvice(inputs)}.`];
}

/** The end of a sentence, for a model that has a text as well as columns. */
export function textAloneAdvice({ text }: ModelInputs): string {
  const flags = text.map(
    ({ name, position }) => `--text ${name && /\s/.test(name) ? `"${name}"` : (name ?? position)}`,
  );
  return flags.length > 0 ? `, or use the text alone with ${flags.join(' ')}` : '';
}
