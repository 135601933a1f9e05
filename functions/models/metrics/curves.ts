import { type CurvePoint, forEachCut, type Ranking, total } from './ranking';

export interface Curves {
  /** The true positive rate against the false positive rate. */
  readonly roc: readonly CurvePoint[];
  /** Precision against recall. */
  readonly precisionRecall: readonly CurvePoint[];
  /** The share of rows that are positive, against their mean predicted probability, for each tenth that has rows. */
  readonly calibration: readonly CurvePoint[];
}

/** A curve gets a new point once it has moved this far. */
const MIN_STEP = 0.03;
const CALIBRATION_BINS = 10;

export function curvesOf(ranking: Ranking): Curves {
  const { scores, positives, negatives } = ranking;
  const positiveRows = total(positives);
  const negativeRows = total(negatives);
  const roc: CurvePoint[] = [[0, 0]];
  const precisionRecall: CurvePoint[] = [];
  const tenths = Array.from({ length: CALIBRATION_BINS }, () => ({ rows: 0, positives: 0, probabilitySum: 0 }));
  forEachCut(ranking, (truePositives, falsePositives, bin) => {
    const isLast = bin === scores.length - 1;
    const recall = truePositives / positiveRows;
    extend(roc, [falsePositives / negativeRows, recall], isLast);
    if (truePositives > 0) extend(precisionRecall, [recall, truePositives / (truePositives + falsePositives)], isLast);
    const tenth = tenths[Math.min(CALIBRATION_BINS - 1, Math.floor(CALIBRATION_BINS * scores[bin]))];
    tenth.rows += positives[bin] + negatives[bin];
    tenth.positives += positives[bin];
    tenth.probabilitySum += scores[bin] * (positives[bin] + negatives[bin]);
  });
  const calibration = tenths
    .filter(({ rows }) => rows > 0)
    .map((tenth) => rounded([tenth.probabilitySum / tenth.rows, tenth.positives / tenth.rows]));
  return { roc, precisionRecall, calibration };
}

function extend(curve: CurvePoint[], point: CurvePoint, isLast: boolean): void {
  const last = curve.at(-1);
  if (isLast || !last || Math.hypot(point[0] - last[0], point[1] - last[1]) >= MIN_STEP) curve.push(rounded(point));
}

function rounded([x, y]: CurvePoint): CurvePoint {
  return [Number(x.toFixed(4)), Number(y.toFixed(4))];
}
