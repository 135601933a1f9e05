import { type CurvePoint, forEachCut, type Ranking, total } from './ranking';

export interface Curves {
  /** The true positive rate against the false positive rate. */
  readonly roc: readonly CurvePoint[];
  /** Precision against recall. */
  readonly precisionRecall: readonly CurvePoint[];
  /** The share of rows that are positive, against their mean predicted probability, in bins of equal counts. */
  readonly calibration: readonly CurvePoint[];
}

/** A curve gets a new point once it has moved this far. */
const MIN_STEP = 0.03;
const MAX_CALIBRATION_BINS = 10;
/** The share of fewer rows than this is mostly noise. */
const MIN_BIN_ROWS = 30;

/** `isPooled` says that the ranking holds the probabilities of several classes. */
export function curvesOf(ranking: Ranking, isPooled: boolean): Curves {
  const { scores, positives, negatives } = ranking;
  const positiveRows = total(positives);
  const negativeRows = total(negatives);
  const roc: CurvePoint[] = [[0, 0]];
  const precisionRecall: CurvePoint[] = [];
  forEachCut(ranking, (truePositives, falsePositives, bin) => {
    const isLast = bin === scores.length - 1;
    const recall = truePositives / positiveRows;
    extend(roc, [falsePositives / negativeRows, recall], isLast);
    if (truePositives > 0) extend(precisionRecall, [recall, truePositives / (truePositives + falsePositives)], isLast);
  });
  // Of many classes' probabilities nearly all are about 0, and those would fill all the bins but one.
  const chartedRows = positiveRows + (isPooled ? Math.min(positiveRows, negativeRows) : negativeRows);
  return { roc, precisionRecall, calibration: calibrationCurve(ranking, chartedRows) };
}

/** A reliability diagram of the `rows` highest probabilities, in quantile bins. Tied rows stay in one bin. */
function calibrationCurve({ scores, positives, negatives }: Ranking, rows: number): CurvePoint[] {
  const length = Math.max(2, Math.min(MAX_CALIBRATION_BINS, Math.floor(rows / MIN_BIN_ROWS)));
  const bins = Array.from({ length }, () => ({ rows: 0, positives: 0, probabilitySum: 0 }));
  for (let index = 0, rank = 0; rank < rows; index++) {
    const size = positives[index] + negatives[index];
    const bin = bins[Math.min(length - 1, Math.floor((length * (rank + size / 2)) / rows))];
    bin.rows += size;
    bin.positives += positives[index];
    bin.probabilitySum += scores[index] * size;
    rank += size;
  }
  return bins
    .filter((bin) => bin.rows > 0)
    .map((bin) => rounded([bin.probabilitySum / bin.rows, bin.positives / bin.rows]))
    .reverse();
}

function extend(curve: CurvePoint[], point: CurvePoint, isLast: boolean): void {
  const last = curve.at(-1);
  if (isLast || !last || Math.sqrt((point[0] - last[0]) ** 2 + (point[1] - last[1]) ** 2) >= MIN_STEP)
    curve.push(rounded(point));
}

function rounded([x, y]: CurvePoint): CurvePoint {
  return [Number(x.toFixed(4)), Number(y.toFixed(4))];
}
