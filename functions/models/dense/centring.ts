import type { Learner } from '../model';

type Sums = { readonly sums: Float64Array; readonly rows: Float64Array };

/** Learns the mean of each column. */
export const centring: Learner<object, Sums, { readonly means: Float32Array }> = {
  schedule: ({ entries }) => ({ blocks: 1, rounds: 1, estimatedWork: entries }),
  learn({ problem, rows: { columns, values, labels } }) {
    const sums = new Float64Array(problem.columns);
    for (let entry = 0; entry < columns.length; entry++) sums[columns[entry]] += values[entry];
    return { update: { sums, rows: Float64Array.of(labels.length) } };
  },
  finishRound: ({ sums, rows }) => ({ means: Float32Array.from(sums, (total) => total / rows[0]) }),
  assemble: ([block]) => block,
};
