import { groupBy } from '../math/grouping';
import { indices } from '../math/indices';
import { median, sum } from '../math/statistics';

/** Ratings, even in half stars, have no more values than this. */
export const MAX_RATINGS = 11;
/** Whole numbers with no more values than this are a scale or codes, whatever else they look like. */
const MAX_WHOLE_RATINGS = 21;
const CODE_NAME = /(^| )(id|code|class|category|type|zip|zipcode|postcode|icd|sku|cluster|group|intent|topic)( |$)/;
const AMOUNT_NAME =
  /(^| )(price|cost|amount|charges?|fare|fee|salary|wage|income|revenue|sales|profit|spend|age|count|cnt|quantity|qty|total|duration|minutes|hours|days|weight|height|length|distance|temperature|percent|score|points)( |$)/;
/** How many standard errors a correlation must be from zero. Any of hundreds of columns may be tried. */
const MIN_Z = 4;

/**
 * Whether numeric labels are plainly amounts, and not ratings or the codes of classes. `name` is the column's, as
 * lower-case words, and each of `features` has a number or NaN for each label.
 */
export function areAmounts(labels: readonly number[], name: string, features: readonly (readonly number[])[]): boolean {
  const rowsByValue = groupBy(indices(labels.length), (row) => labels[row]);
  const values = [...rowsByValue.keys()].sort((a, b) => a - b);
  const groups = values.map((value) => rowsByValue.get(value) as number[]);
  const areWhole = values.every(Number.isInteger);
  if (values.length <= (areWhole ? MAX_WHOLE_RATINGS : MAX_RATINGS)) return false;
  if (CODE_NAME.test(name.slice(name.lastIndexOf(' ') + 1))) return false;
  if (AMOUNT_NAME.test(name)) return true;
  if (CODE_NAME.test(name)) return false;
  const seenOnce = groups.filter(({ length }) => length === 1).length;
  // Codes are handed out from 0 or 1, so even a small sample has a good part of those up to the largest.
  const areNumbered = values[0] >= -1 && values[0] <= 10 && values.length >= values[values.length - 1] / 3;
  if (areWhole && areNumbered && /(^| )labels?$/.test(name)) return false;
  // The share of rows whose value is seen once estimates how often a new row has a new one (Good, 1953).
  if (areWhole ? !areNumbered && seenOnce > labels.length / 4 : seenOnce > values.length / 5) return true;
  // Whole numbers that repeat, far apart and not round, are codes, even if other codes were handed out in step.
  const gap = median(values.slice(1).map((value, index) => value - values[index]));
  if (areWhole && gap > 3 && labels.filter((label) => label % 5 === 0).length < labels.length / 2) return false;
  return features.some((feature) => followsOrder(groups.map((rows) => meanOf(rows.map((row) => feature[row])))));
}

function meanOf(values: readonly number[]): number {
  const known = values.filter(Number.isFinite);
  return sum(known) / known.length;
}

/** Whether the means rise or fall with their position, by Spearman's test. The order of codes is arbitrary. */
function followsOrder(means: readonly number[]): boolean {
  const known = means.filter(Number.isFinite);
  const sorted = known.toSorted((a, b) => a - b);
  const middle = (known.length - 1) / 2;
  const ranks = known.map((mean) => (sorted.indexOf(mean) + sorted.lastIndexOf(mean)) / 2 - middle);
  const covariance = sum(ranks.map((rank, position) => rank * (position - middle)));
  const spread = sum(ranks.map((rank) => rank ** 2)) * sum(ranks.map((_, position) => (position - middle) ** 2));
  const correlation = Math.abs(covariance) / Math.sqrt(spread);
  return correlation > 0.3 && correlation * Math.sqrt(known.length - 1) > MIN_Z;
}
