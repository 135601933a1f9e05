/**
 * ROC AUC and average precision in bounded memory. A class's scores are summarised as a histogram whose bins are narrow
 * at the top of the ranking, where average precision is decided, and wider further down. Histograms from different tasks
 * merge by sorting their bins together. The idea of bins that grow with rank is that of Dunning's t-digest:
 * github.com/tdunning/t-digest. Here a bin counts positives and negatives, and exact ties keep a bin of their own.
 *
 * The metrics are those of scikit-learn's `roc_auc_score` and `average_precision_score`.
 */

/** Bins in descending order of score. */
export type Ranking = {
  /** The score of each bin's middle row. */
  readonly scores: Float64Array;
  readonly positives: Uint32Array;
  readonly negatives: Uint32Array;
  /** 1 where all of a bin's rows have the same score. */
  readonly isTie: Uint8Array;
};

export type CurvePoint = readonly [x: number, y: number];

/** With this few positives, each one's exact rank matters, so no bin mixes them with negatives. */
const MAX_EXACT_POSITIVES = 256;

class RankingBuilder {
  private readonly ranking: Ranking;
  private length = 0;

  constructor(capacity: number) {
    this.ranking = {
      scores: new Float64Array(capacity),
      positives: new Uint32Array(capacity),
      negatives: new Uint32Array(capacity),
      isTie: new Uint8Array(capacity),
    };
  }

  /** Scores must come in descending order. One that equals the last joins its bin. */
  add(score: number, positives: number, negatives: number, isTie: number): void {
    const { ranking } = this;
    if (this.length === 0 || ranking.scores[this.length - 1] !== score) {
      ranking.scores[this.length] = score;
      ranking.isTie[this.length++] = 1;
    }
    ranking.positives[this.length - 1] += positives;
    ranking.negatives[this.length - 1] += negatives;
    ranking.isTie[this.length - 1] &= isTie;
  }

  finish(): Ranking {
    const { scores, positives, negatives, isTie } = this.ranking;
    const { length } = this;
    return {
      scores: scores.slice(0, length),
      positives: positives.slice(0, length),
      negatives: negatives.slice(0, length),
      isTie: isTie.slice(0, length),
    };
  }
}

/** A bin for each distinct score. A negative of up to `floor` counts `weight` times. It sorts its arguments in place. */
export function rankScores(positives: Float64Array, negatives: Float64Array, floor = -Infinity, weight = 1): Ranking {
  positives.sort();
  negatives.sort();
  const builder = new RankingBuilder(positives.length + negatives.length);
  for (let p = positives.length - 1, n = negatives.length - 1; p >= 0 || n >= 0; ) {
    if (n < 0 || (p >= 0 && positives[p] >= negatives[n])) builder.add(positives[p--], 1, 0, 1);
    else builder.add(negatives[n], 0, negatives[n--] <= floor ? weight : 1, 1);
  }
  return builder.finish();
}

/** Joins neighbouring bins, up to `resolution` times the number of rows that rank above them. */
export function coarsen(ranking: Ranking, resolution: number): Ranking {
  const { scores, positives, negatives, isTie } = ranking;
  const keepsPositivesApart = total(positives) <= MAX_EXACT_POSITIVES;
  const builder = new RankingBuilder(scores.length);
  for (let start = 0, rank = 0; start < scores.length; ) {
    const maxSize = resolution * rank;
    let positiveCount = 0;
    let size = 0;
    let end = start;
    for (; end < scores.length; end++) {
      const rows = positives[end] + negatives[end];
      const standsAlone = rows > maxSize / 2 || (keepsPositivesApart && positives[end] > 0);
      if (end > start && (standsAlone || size + rows > maxSize)) break;
      positiveCount += positives[end];
      size += rows;
      if (standsAlone) {
        end++;
        break;
      }
    }
    builder.add(
      scores[(start + end - 1) >> 1],
      positiveCount,
      size - positiveCount,
      end - start === 1 ? isTie[start] : 0,
    );
    rank += size;
    start = end;
  }
  return builder.finish();
}

/** Merges in pairs, as merge sort does. */
export function mergeRankings(rankings: readonly Ranking[]): Ranking {
  if (rankings.length <= 1) return rankings[0] ?? new RankingBuilder(0).finish();
  const half = rankings.length >> 1;
  const a = mergeRankings(rankings.slice(0, half));
  const b = mergeRankings(rankings.slice(half));
  const builder = new RankingBuilder(a.scores.length + b.scores.length);
  for (let i = 0, j = 0; i < a.scores.length || j < b.scores.length; ) {
    const takesA = j === b.scores.length || (i < a.scores.length && a.scores[i] >= b.scores[j]);
    const from = takesA ? a : b;
    const bin = takesA ? i++ : j++;
    builder.add(from.scores[bin], from.positives[bin], from.negatives[bin], from.isTie[bin]);
  }
  return builder.finish();
}

export function total(counts: Uint32Array): number {
  let rows = 0;
  for (let bin = 0; bin < counts.length; bin++) rows += counts[bin];
  return rows;
}

/** The score that this share of the negatives reach. */
export function scoreAtShare({ scores, negatives }: Ranking, share: number): number {
  let remaining = share * total(negatives);
  for (let bin = 0; bin < scores.length; bin++) {
    remaining -= negatives[bin];
    if (remaining < 0) return scores[bin];
  }
  return -Infinity;
}

/** The chance that a positive outranks a negative, with a tie counted as half. NaN unless there are both. */
export function rocAuc({ positives, negatives }: Ranking): number {
  let above = 0;
  let pairs = 0;
  for (let bin = 0; bin < positives.length; bin++) {
    pairs += negatives[bin] * (above + positives[bin] / 2);
    above += positives[bin];
  }
  return pairs / (above * total(negatives));
}

/** The mean, over the positives, of the precision at their rank. NaN if there are none. */
export function averagePrecision({ positives, negatives, isTie }: Ranking): number {
  let truePositives = 0;
  let rank = 0;
  let precisionSum = 0;
  for (let bin = 0; bin < positives.length; bin++) {
    const size = positives[bin] + negatives[bin];
    // Tied rows all have the rank of the last. In any other bin the average positive is halfway through.
    const precision = isTie[bin]
      ? (truePositives + positives[bin]) / (rank + size)
      : (truePositives + (positives[bin] + 1) / 2) / (rank + (size + 1) / 2);
    precisionSum += positives[bin] * precision;
    truePositives += positives[bin];
    rank += size;
  }
  return precisionSum / truePositives;
}

/** Calls `visit` with the true and false positives of predicting each bin, and all above it, as positive. */
export function forEachCut(
  { positives, negatives }: Ranking,
  visit: (truePositives: number, falsePositives: number, bin: number) => void,
): void {
  for (let bin = 0, truePositives = 0, falsePositives = 0; bin < positives.length; bin++) {
    truePositives += positives[bin];
    falsePositives += negatives[bin];
    visit(truePositives, falsePositives, bin);
  }
}
