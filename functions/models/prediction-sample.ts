import type { DecisionRule } from './decision';
import { Labeller } from './labeller';
import type { OutputShape } from './model';
import { countBins, FIRST_BIN, type Histogram, MISSING, quantileEdges } from './profile';

/**
 * Collects what a model predicts by its own rule, whatever threshold a job asks for. Of several labels it takes the
 * likeliest, so that a row is one draw, and no label counts as missing.
 */
export class PredictionSample {
  private readonly labeller: Labeller;
  private readonly scores: Float64Array;
  private readonly answers: number[] = [];

  constructor({ shape, decision }: { readonly shape: OutputShape; readonly decision: DecisionRule }) {
    this.labeller = new Labeller({ shape, decision, labels: [] });
    this.scores = new Float64Array(shape.classes);
  }

  /** Takes the row-major scores of any number of rows, and leaves them as they are. */
  add(rows: Float64Array): this {
    const { scores } = this;
    for (let offset = 0; offset < rows.length; ) {
      for (let label = 0; label < scores.length; label++) scores[label] = rows[offset++];
      const answer = this.labeller.answer(scores);
      this.answers.push(typeof answer === 'number' ? answer : (answer[0] ?? Number.NaN));
    }
    return this;
  }

  /** A regression's edges are by default its own deciles. */
  histogram(givenEdges?: readonly number[]): Histogram {
    const values = new Float32Array(this.answers);
    const bins = new Uint8Array(values.map((value) => (Number.isNaN(value) ? MISSING : FIRST_BIN)));
    const edges = givenEdges ?? (this.labeller.model.shape.isRegression ? quantileEdges(values) : undefined);
    return { edges, references: [countBins({ values, bins }, edges)] };
  }
}
