/**
 * Data drift: input that is unlike the training rows, which a model scores without complaint. A column has drifted if its
 * population stability index is both large and beyond chance.
 */

import type { Baseline } from '../../dataset/drift/baseline';
import type { ChunkDrift } from '../../dataset/drift/observe';
import { indices } from '../../math/indices';
import { sum } from '../../math/statistics';
import { formatNumber } from '../../messages/number-format';
import { measureStability, type Stability } from '../../models/metrics/stability';
import type { ModelDescription } from '../../models/model-description';
import { FAR_OUTSIDE, FIRST_BIN, type Histogram, MAX_CATEGORY_BINS, MISSING, UNSEEN } from '../../models/profile';
import type { Drift, DriftScore } from '../../report/outcomes';

/** The usual limits of a large shift, and of a moderate one. That suffices in what the user acts on. */
const MIN_COLUMN_PSI = 0.2;
const MIN_PREDICTION_PSI = 0.1;

const ADVICE: Readonly<Record<number, string>> = {
  [MISSING]: ' Check the input.',
  [FAR_OUTSIDE]: ' Check its unit and how it is written.',
};

/** What the rows of a bin or a range have in common, to follow "In 40% of the rows,". */
interface Wording {
  readonly special?: readonly string[];
  category?(rank: number): string;
  range?(side: 'above' | 'at most', edge: number): string;
}

interface Finding extends DriftScore {
  readonly warning?: string;
}

/** A model with no profile gives only warnings. `hasForeignText` says that the text has drifted in its words, and not only in its length. */
export function findDrift(
  chunks: readonly ChunkDrift[],
  baseline: Baseline,
  { inputs, labels, shape }: ModelDescription,
): { drift?: Drift; warnings: string[]; hasForeignText: boolean } {
  const tests = baseline.cells.length + baseline.text.length + 1;
  const judge = (name: string, index: number, histogram: Histogram, wording: Wording, limit: number): Finding => {
    const parts = chunks.map((chunk) => chunk[index]);
    const bins = indices(Math.max(...parts.map(({ length }) => length)));
    const counts = bins.map((bin) => sum(parts.map((part) => part[bin] ?? 0)));
    const stability = measureStability(counts, histogram.references, tests);
    const hasDrifted = stability.isSignificant && stability.psi >= limit;
    // A few rows prove no drift, but if most have what training never had, a mistake is likely.
    const isSuspect = [MISSING, FAR_OUTSIDE, UNSEEN].some(
      (bin) => stability.expected[bin] === 0 && counts[bin] > Math.max(sum(counts) / 2, bin === FAR_OUTSIDE ? 0 : 1),
    );
    const opening = hasDrifted ? 'Drift: in' : isSuspect ? 'In' : undefined;
    const warning = opening && `${opening} ${describe(stability, histogram, wording)}`;
    return { name, psi: Number(stability.psi.toFixed(4)), hasDrifted, warning };
  };
  const cells = inputs.cells.flatMap(({ name, type, origin = 0 }, index) => {
    const histogram = baseline.cells[index];
    const wording: Wording = {
      special: ['is missing', 'is far outside the range of training', 'has a value that training never saw'].map(
        (what) => `"${name}" ${what}`,
      ),
      category: (rank) => `"${name}" is ${nameOf(histogram.categories ?? [], rank, 'values')}`,
      range: (side, edge) => `"${name}" is ${side} ${formatNumber(edge + origin)}`,
    };
    return type === 'pairs' ? [] : judge(name, index, histogram, wording, MIN_COLUMN_PSI);
  });
  const textName = inputs.text.map(({ name, position }) => name ?? `column ${position}`).join(', ');
  const textRanges: Wording['range'][] = [
    (side, edge) => `the number of words in "${textName}" is ${side} ${formatNumber(edge)}`,
    (side, edge) => `${side} ${Math.round(100 * edge)}% of the words of "${textName}" are ones that training never saw`,
  ];
  const text = baseline.text.map((histogram, index) =>
    judge(textName, baseline.cells.length + index, histogram, { range: textRanges[index] }, MIN_COLUMN_PSI),
  );
  const subject = shape.isMultiLabel ? 'the likeliest label' : 'the prediction';
  const predictionWording: Wording = {
    special: ['no label is predicted'],
    category: (rank) => `${subject} is ${nameOf(labels, rank, 'labels')}`,
    range: (side, edge) => `${subject} is ${side} ${formatNumber(edge)}`,
  };
  const predictions =
    baseline.predictions &&
    judge('predictions', tests - 1, baseline.predictions, predictionWording, MIN_PREDICTION_PSI);
  const worstFirst = (a: Finding, b: Finding): number => Number(b.hasDrifted) - Number(a.hasDrifted) || b.psi - a.psi;
  const columns = [...text.toSorted(worstFirst).slice(0, 1), ...cells];
  const scoreOf = ({ warning, ...score }: Finding): DriftScore => score;
  return {
    drift: predictions && { columns: columns.map(scoreOf), predictions: scoreOf(predictions) },
    warnings: [predictions, ...[...text, ...cells].sort(worstFirst)].flatMap((finding) => finding?.warning ?? []),
    hasForeignText: text[1]?.hasDrifted === true,
  };
}

function nameOf(names: readonly string[], rank: number, plural: string): string {
  return rank in names && names.length <= MAX_CATEGORY_BINS ? `"${names[rank]}"` : `one of a group of ${plural}`;
}

/** Names the bin, or the side of an edge, that has gained the most rows. */
function describe({ actual, expected }: Stability, { edges }: Histogram, wording: Wording): string {
  const bins = indices(actual.length).slice(FIRST_BIN);
  const groups = [
    ...[MISSING, FAR_OUTSIDE, UNSEEN].map((bin) => ({ bins: [bin], text: wording.special?.[bin] })),
    ...(edges?.flatMap((edge, index) => [
      { bins: bins.slice(0, index + 1), text: wording.range?.('at most', edge) },
      { bins: bins.slice(index + 1), text: wording.range?.('above', edge) },
    ]) ?? bins.map((bin, rank) => ({ bins: [bin], text: wording.category?.(rank) }))),
  ];
  const {
    text,
    now,
    before,
    bins: gained,
  } = groups
    .map((group) => {
      const [now, before] = [actual, expected].map((shares) => sum(group.bins.map((bin) => shares[bin] ?? 0)));
      return { ...group, now, before };
    })
    .reduce((a, b) => (b.now - b.before > a.now - a.before ? b : a));
  const percent = (share: number): string => (share === 0 ? 'none' : `${Math.max(1, Math.round(100 * share))}%`);
  return `${percent(now)} of the rows, ${text ?? 'the values are unusual'}, against ${percent(before)} in training.${ADVICE[gained[0]] ?? ''}`;
}
