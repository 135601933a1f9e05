import { decodeFrame, encodeFrame, encodeSections } from '../../engine/frame';
import { fmix32 } from '../../math/hash';
import { indices } from '../../math/indices';
import { sum, withoutRoundingNoise } from '../../math/statistics';
import { log } from '../../wasm/math/portable-math';
import { type Curves, curvesOf } from './curves';
import { averagePrecision, coarsen, mergeRankings, type Ranking, rankScores, rocAuc, scoreAtShare } from './ranking';

export interface ProbabilityMetrics {
  /** For the positive class of two, and otherwise the mean over the classes, each against the rest. */
  readonly rocAuc?: number;
  /** Average precision, likewise. Both are absent if no class has both positive and negative rows. */
  readonly prAuc?: number;
  readonly logLoss: number;
  /** With more than two classes, these pool every class's probabilities (a micro average). */
  readonly curves?: Curves;
  /** The share of the rows that reach each confidence, and the share of those that are right. */
  readonly byConfidence: readonly {
    readonly confidence: number;
    readonly coverage: number;
    readonly precision: number;
  }[];
}

/** What one task has to return, besides its rankings. The last two are by the highest cut that a row reaches. */
export interface ProbabilitySums {
  logLoss: number;
  readonly rows: number[];
  readonly correct: number[];
}

const CONFIDENCE_CUTS = [0, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99];
/** 32 MB of probabilities are ranked at a time. */
const MAX_BUFFERED_VALUES = 2 ** 22;
/** The width of a ranking's bins, as a share of their rank. It keeps the metrics within 0.0005 of the exact ones. */
export const RANKING_RESOLUTION = 0.01;

/**
 * Among many classes, nearly all the time would go to sorting negatives that rank low. So once the buffer has filled, only
 * a class's top negatives are all kept, and one in this many of the rest stands for them. The noise averages out over
 * the classes.
 */
const SAMPLING_INTERVAL = 16;
const MIN_CLASSES_TO_SAMPLE = 200;
/** The curves of that many classes have bins enough when each class gives few. */
const POOLED_RESOLUTION = 0.1;

/** A ranking of up to this many values in all is kept exactly. */
const MAX_EXACT_VALUES = 2 ** 15;

/** `rows` is about how many all the tasks have together. */
export function rankingResolution(rows: number, classes: number): number {
  return rows * (classes === 2 ? 1 : classes) <= MAX_EXACT_VALUES ? 0 : RANKING_RESOLUTION;
}

/** Accumulates what the metrics of predicted probabilities need, in bounded memory. */
export class ProbabilityTally {
  readonly sums: ProbabilitySums = {
    logLoss: 0,
    rows: CONFIDENCE_CUTS.map(() => 0),
    correct: CONFIDENCE_CUTS.map(() => 0),
  };
  private readonly rankedClasses: readonly number[];
  /** A stretch of `capacity` for each ranked class, with its positives at the start and its negatives at the end. */
  private readonly buffer: Float64Array;
  private readonly capacity: number;
  private readonly positiveCounts: Int32Array;
  private readonly negativeCounts: Int32Array;
  /** For each ranked class, the probability up to which its negatives are sampled. */
  private readonly floors: Float64Array;
  private rows = 0;
  private isFull = false;
  private rankings: Ranking[] = [];

  /** Of two classes only the `positive` one is ranked. A `resolution` of 0 is exact. */
  constructor(
    classes: number,
    positive: number | undefined,
    rows: number,
    private readonly resolution: number,
  ) {
    this.rankedClasses = positive === undefined ? indices(classes) : [positive];
    this.capacity = Math.max(1, Math.min(rows, Math.floor(MAX_BUFFERED_VALUES / this.rankedClasses.length)));
    this.buffer = new Float64Array(this.capacity * this.rankedClasses.length);
    this.positiveCounts = new Int32Array(this.rankedClasses.length);
    this.negativeCounts = new Int32Array(this.rankedClasses.length);
    this.floors = new Float64Array(this.rankedClasses.length).fill(-1);
  }

  /** `actual` is a class, which the model need not have, or a row's several labels. */
  add(probabilities: Float64Array, actual: number | readonly number[], confidence: number, isCorrect: boolean): void {
    const { rankedClasses, buffer, capacity, positiveCounts, negativeCounts, floors, sums } = this;
    if (this.isFull) this.flush();
    const phase = (fmix32(this.rows++) >>> 2) % SAMPLING_INTERVAL;
    for (let slot = 0; slot < rankedClasses.length; slot++) {
      const label = rankedClasses[slot];
      const isPositive = typeof actual === 'number' ? actual === label : actual.includes(label);
      if (probabilities[label] <= floors[slot] && !isPositive && slot % SAMPLING_INTERVAL !== phase) continue;
      const offset = isPositive ? positiveCounts[slot]++ : capacity - ++negativeCounts[slot];
      buffer[slot * capacity + offset] = probabilities[label];
      if (positiveCounts[slot] + negativeCounts[slot] === capacity) this.isFull = true;
    }
    sums.logLoss += logLoss(probabilities, actual);
    let cut = CONFIDENCE_CUTS.length - 1;
    while (confidence < CONFIDENCE_CUTS[cut]) cut--;
    sums.rows[cut]++;
    if (isCorrect) sums.correct[cut]++;
  }

  /** One for each ranked class. */
  finish(): Ranking[] {
    this.flush();
    return this.rankings;
  }

  private flush(): void {
    const { buffer, capacity, positiveCounts, negativeCounts, floors } = this;
    this.rankings = this.rankedClasses.map((_, slot) => {
      const stretch = buffer.subarray(slot * capacity, (slot + 1) * capacity);
      const latest = rankScores(
        stretch.subarray(0, positiveCounts[slot]),
        stretch.subarray(capacity - negativeCounts[slot]),
        floors[slot],
        SAMPLING_INTERVAL,
      );
      const merged = slot < this.rankings.length ? mergeRankings([this.rankings[slot], latest]) : latest;
      if (this.resolution > 0 && floors.length >= MIN_CLASSES_TO_SAMPLE)
        floors[slot] = scoreAtShare(merged, 1 / SAMPLING_INTERVAL);
      return this.resolution > 0 ? coarsen(merged, this.resolution) : merged;
    });
    positiveCounts.fill(0);
    negativeCounts.fill(0);
    this.isFull = false;
  }
}

/** Probabilities are clipped as scikit-learn clips them. For several labels it is the mean of each label's loss. */
export function logLoss(probabilities: Float64Array, actual: number | readonly number[]): number {
  if (typeof actual === 'number')
    return -log(Math.max(Number.EPSILON, actual >= 0 && actual < probabilities.length ? probabilities[actual] : 0));
  let loss = 0;
  for (let label = 0; label < probabilities.length; label++)
    loss -= log(Math.max(Number.EPSILON, actual.includes(label) ? probabilities[label] : 1 - probabilities[label]));
  return loss / probabilities.length;
}

export type RankingMetrics = Pick<ProbabilityMetrics, 'rocAuc' | 'prAuc' | 'curves'>;

export function rankingMetrics(rankings: readonly Ranking[]): RankingMetrics {
  const defined = rankings.filter((ranking) => !Number.isNaN(rocAuc(ranking)));
  if (defined.length === 0) return {};
  const mean = (metric: (ranking: Ranking) => number): number => sum(defined.map(metric)) / defined.length;
  const pooled =
    rankings.length < MIN_CLASSES_TO_SAMPLE ? rankings : rankings.map((one) => coarsen(one, POOLED_RESOLUTION));
  return {
    rocAuc: mean(rocAuc),
    prAuc: mean(averagePrecision),
    curves: curvesOf(mergeRankings(pooled), rankings.length > 1),
  };
}

export function probabilityMetrics(parts: readonly ProbabilitySums[], ranking: RankingMetrics): ProbabilityMetrics {
  const reaching = (field: 'rows' | 'correct', cut: number): number =>
    sum(parts.flatMap((part) => part[field].slice(cut)));
  const rows = reaching('rows', 0);
  const byConfidence = CONFIDENCE_CUTS.flatMap((confidence, cut) => {
    const covered = reaching('rows', cut);
    return covered > 0 ? [{ confidence, coverage: covered / rows, precision: reaching('correct', cut) / covered }] : [];
  });
  return { ...ranking, logLoss: withoutRoundingNoise(sum(parts.map((part) => part.logLoss)) / rows), byConfidence };
}

export function encodeRankings(rankings: readonly Ranking[]): Uint8Array {
  return Buffer.concat(encodeSections(Object.fromEntries(rankings.map(encodeFrame).entries())));
}

export function decodeRankings(bytes: Uint8Array): Ranking[] {
  return Object.values(decodeFrame<Record<string, Uint8Array>>(bytes)).map((frame) => decodeFrame<Ranking>(frame));
}
