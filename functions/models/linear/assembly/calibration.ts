import { reserve } from '../../../wasm/assembly/allocator';
import { Span } from '../../../wasm/assembly/span';

/** Adds one row after another to the sums that ../../calibration.ts names. */
export function sumCalibration(
  scores: Span<f64>,
  labels: Span<u16>,
  classWeights: Span<f64>,
  rows: i32,
  classes: i32,
  inverseTemperature: f64,
  sums: Span<f64>,
): void {
  const odds = reserve<f64>(classes);
  for (let row = 0; row < rows; row++) {
    const logits = scores.from(row * classes);
    const actual = labels[row] as i32;
    let best = 0;
    for (let label = 1; label < classes; label++) best = select(label, best, logits[label] > logits[best]);
    let total: f64 = 0;
    let squares: f64 = 0;
    let lead: f64 = 0;
    for (let label = 0; label < classes; label++) {
      odds[label] = Math.exp(inverseTemperature * (logits[label] - logits[best]));
      total += odds[label];
      squares += odds[label] * odds[label];
      lead += odds[label] * (logits[best] - logits[label]);
    }
    const confidence = 1 / total;
    sums[0] += (best === actual) as i32 as f64;
    sums[1] += confidence;
    sums[2] += confidence * confidence * lead * inverseTemperature;
    sums[3] += classWeights[actual] * (1 + confidence * (confidence * squares - 2 * odds[actual]));
    sums[4] += classWeights[actual];
  }
}
