import { agreementWithin, type LabelSample } from './label-sample';

/** The texts that rows share without being copies of each other. */
export interface StockTexts {
  /** The fingerprints of phrases such as "No comment". */
  readonly stockTexts?: number[];
  /** Most rows share their text, as the sales of a product share its description. */
  readonly textsRecur?: boolean;
}

const MIN_ROWS = 20;
/** A stock phrase is in this share of the rows, which must be more if the label goes with the text. */
const MIN_SHARE = { apart: 0.01, withLabel: 0.1 };

/** `rowsByText` has all the sampled rows, and `hashes` has the first of each one's fingerprint. */
export function findStockTexts(
  sample: LabelSample,
  rowsByText: readonly (readonly number[])[],
  hashes: readonly number[],
): StockTexts {
  const total = sample.ranges.length;
  const withRows = (count: number): typeof rowsByText => rowsByText.filter(({ length }) => length >= count);
  const inShare = (share: number): typeof rowsByText => withRows(Math.max(MIN_ROWS, share * total));
  const haveOneLabel = (texts: typeof rowsByText): boolean => agreementWithin(sample, texts) >= 0.5;
  const stock = inShare(haveOneLabel(inShare(MIN_SHARE.apart)) ? MIN_SHARE.withLabel : MIN_SHARE.apart);
  const others = withRows(2).filter((rows) => !stock.includes(rows));
  return {
    stockTexts: stock.length > 0 ? stock.map(([row]) => hashes[row]) : undefined,
    textsRecur: others.flat().length > total / 2 && !haveOneLabel(others),
  };
}
