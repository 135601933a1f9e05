// Dense features whose bins occur in at most 256 combinations share one byte, which numbers those combinations. A row
// then adds to one bin for the whole bundle, and each feature's own bins are the marginal sums. It generalises LightGBM's
// exclusive feature bundling to features that are small or depend on each other, and loses nothing.
import { allocate, reserve } from '../../../wasm/assembly/allocator';
import { Span } from '../../../wasm/assembly/span';
import { MAX_CODES, Matrix } from './matrix';

/** A feature is offered only to this many of the latest bundles, which bounds the work on wide rows. */
const MAX_OFFERS = 24;

/** Packs the features first-fit. Unless `isWorthwhile`, each is a bundle of its own. */
export function bundleFeatures(matrix: Matrix, isWorthwhile: bool): void {
  const codeOfPair = allocate<u16>(MAX_CODES * MAX_CODES);
  const pairs = reserve<u16>(MAX_CODES);
  const isShared = allocate<u8>(matrix.denseCount);
  let spare = reserve<u8>(matrix.rowCount);
  for (let feature = 0; feature < matrix.denseCount; feature++) {
    const bins = matrix.binsOf(feature);
    let bundle = isWorthwhile ? max(0, matrix.bundleCount - MAX_OFFERS) : matrix.bundleCount;
    let codeCount = 0;
    for (; bundle < matrix.bundleCount; bundle++) {
      codeCount = numberPairs(matrix.bundleCodes[bundle], bins, matrix.rowCount, spare, codeOfPair, pairs);
      if (codeCount <= MAX_CODES) break;
    }
    matrix.bundleOfFeature[feature] = bundle;
    if (bundle === matrix.bundleCount) {
      matrix.bundleCount++;
      matrix.bundleCodes[bundle] = bins;
      matrix.bundleFirstBins[bundle] = matrix.firstBins[feature];
      for (let code = 0; code < MAX_CODES; code++) matrix.binOfCode[feature * MAX_CODES + code] = code as u8;
      continue;
    }
    const oldCodes = matrix.bundleCodes[bundle];
    matrix.bundleCodes[bundle] = spare;
    spare = isShared[bundle] ? oldCodes : reserve<u8>(matrix.rowCount);
    isShared[bundle] = 1;
    matrix.codeCounts[bundle] = codeCount;
    renumberCodes(matrix, feature, pairs, codeCount);
  }
  matrix.histogramSize = matrix.binCount;
  for (let bundle = 0; bundle < matrix.bundleCount; bundle++) {
    if (isShared[bundle]) matrix.bundleFirstBins[bundle] = matrix.histogramSize;
    matrix.histogramSize += matrix.codeCounts[bundle];
  }
  matrix.codesByRow = reserve<u8>(matrix.rowCount * matrix.bundleCount);
}

/**
 * Numbers each row's pair of a code and a bin, and lists the `pairs` in that order. Returns how many there are, or stops
 * at one too many. `codeOfPair` is all zero before and after.
 */
function numberPairs(
  codes: Span<u8>,
  bins: Span<u8>,
  rowCount: i32,
  newCodes: Span<u8>,
  codeOfPair: Span<u16>,
  pairs: Span<u16>,
): i32 {
  let count = 0;
  for (let row = 0; row < rowCount; row++) {
    const pair = ((codes[row] as i32) << 8) | (bins[row] as i32);
    if (codeOfPair[pair] === 0) {
      if (++count > MAX_CODES) break;
      pairs[count - 1] = pair as u16;
      codeOfPair[pair] = count as u16;
    }
    newCodes[row] = (codeOfPair[pair] - 1) as u8;
  }
  for (let code = 0; code < min(count, MAX_CODES); code++) codeOfPair[pairs[code]] = 0;
  return count;
}

/** Updates `binOfCode` for the bundle that a feature has just joined. */
function renumberCodes(matrix: Matrix, joined: i32, pairs: Span<u16>, codeCount: i32): void {
  // The new feature's own part is free to be a buffer until the end.
  const buffer = matrix.binOfCode.from(joined * MAX_CODES);
  for (let feature = 0; feature < joined; feature++) {
    if (matrix.bundleOfFeature[feature] !== matrix.bundleOfFeature[joined]) continue;
    const bins = matrix.binOfCode.from(feature * MAX_CODES);
    for (let code = 0; code < codeCount; code++) buffer[code] = bins[pairs[code] >> 8];
    bins.copyFrom(buffer, codeCount);
  }
  for (let code = 0; code < codeCount; code++) buffer[code] = pairs[code] as u8;
}
