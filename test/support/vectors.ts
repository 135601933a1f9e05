/** Converts dense rows to CSR. */
export function vectorsOf(dense, labels) {
  const entries = dense.map((row) => [...row.entries()].filter(([, value]) => value !== 0));
  const starts = [0];
  for (const row of entries) starts.push(starts.at(-1) + row.length);
  return {
    starts: Uint32Array.from(starts),
    columns: Uint32Array.from(entries.flat(), ([column]) => column),
    values: Float32Array.from(entries.flat(), ([, value]) => value),
    labels: Uint16Array.from(labels),
    targets: new Float64Array(0),
  };
}

export function closeTo(values, digits = 5) {
  return values.map((value) => expect.closeTo(value, digits));
}

export function cosine(a, b) {
  const dot = (x, y) => Array.from(x).reduce((total, value, i) => total + value * y[i], 0);
  return dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b));
}
