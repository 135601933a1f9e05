import { isDeepStrictEqual } from 'node:util';
import type { EncoderSpec } from '../../encoders/encoder-spec';
import { type Embed, embed } from '../../encoders/sentence-encoder';
import type { Stores } from '../../engine/stage';
import { WarmCache } from '../../engine/warm-cache';
import type { RejectReason, Row } from '../../formats/rows';
import { type Answer, Labeller } from '../../models/labeller';
import { blocksPerChunk, type PairedMetric, rowLoss } from '../../models/metrics/paired-test';
import type { ModelDescription } from '../../models/model-description';
import type { FeatureColumns } from '../../table/column-choice';
import { labelFinder, normaliseLabel } from '../../table/labels';
import type { LabelledTotals } from '../scoring/labelled-rows';
import { PredictionTally } from '../scoring/prediction-tally';
import type { Predictor } from '../scoring/predictor';
import { passRankings, rankingsFitReceipts } from '../scoring/rankings';
import type { RowReader } from '../scoring/row-reader';
import type { ModelAddress } from '../scoring/score-chunks';
import { readPredictor } from '../training/save-model';

/** For A, and then for B. */
export type Pair<T> = readonly T[];

/** What every task of a comparison is told. */
export interface Pairing {
  readonly models: Pair<ModelAddress>;
  readonly loss: PairedMetric;
  /** How many tasks there are. */
  readonly chunks: number;
}

export interface PairedTotals {
  readonly models: Pair<LabelledTotals>;
  /** Each model's summed loss, by block of rows and, for balanced accuracy, by class. */
  readonly losses: readonly (readonly [block: number, label: string, rows: number, a: number, b: number])[];
}

export interface RowAnswer {
  readonly predicted: Answer;
  readonly confidence: number;
  /** Both are absent if the row has no label. The error is 0 or 1, or the absolute error of a number. */
  readonly actual?: Answer;
  readonly error?: number;
}

const warmPredictors = new WarmCache<Pair<Predictor>>();

export function readPredictors(stores: Stores, models: Pair<ModelAddress>): Promise<Pair<Predictor>> {
  return warmPredictors.get(stores.scratch.address(models.map(({ sha256 }) => sha256).join()), () =>
    Promise.all(models.map(({ store, key, sha256 }) => readPredictor(stores, key, store, sha256))),
  );
}

/** Scores the same rows with two models. */
export class PairedScorer {
  private readonly readers: Pair<RowReader>;
  private readonly rows: { readonly labels: Pair<string>; readonly block: number }[] = [];

  constructor(
    private readonly predictors: Pair<Predictor>,
    private readonly pairing: Pairing,
    byteCount: number,
  ) {
    this.readers = predictors.map((predictor) => predictor.takeReader(byteCount));
  }

  /**
   * Takes a row unless either model rejects it. A label is empty if the row has none. Rows of one `group` are not
   * independent, so the paired test keeps them together.
   */
  add(
    row: Row,
    columns: Pair<FeatureColumns>,
    labels: Pair<string>,
    group = this.rows.length,
  ): RejectReason | undefined {
    const reason = this.readers.map((reader, model) => reader.check(row, columns[model])).find(Boolean);
    if (reason !== undefined) return reason;
    for (const [model, reader] of this.readers.entries()) reader.add(row, columns[model]);
    this.rows.push({ labels, block: group % blocksPerChunk(this.pairing.chunks, true) });
    return undefined;
  }

  /** `key` is a place in scratch of this scorer's own, for the rankings. Without it they are dropped. */
  async finish({ scratch }: Stores, key?: string): Promise<PairedTotals & { answers: Pair<RowAnswer[]> }> {
    const { rows, pairing } = this;
    const embedOnce = sharedEmbed();
    const positive = sharedPositive(this.predictors.map(({ description }) => description));
    const losses = new Map<string, [number, string, number, number, number]>();
    const answers = this.predictors.map((): RowAnswer[] => []);
    const models: LabelledTotals[] = [];
    for (const [model, predictor] of this.predictors.entries()) {
      const { labels, shape } = predictor.description;
      const labeller = new Labeller(predictor.description, { positive });
      const tally = new PredictionTally(labeller, pairing.chunks);
      const actuals = rows.map((row) =>
        row.labels.includes('') && !shape.isMultiLabel ? undefined : tally.actualOf(row.labels[model]),
      );
      await this.readers[model].embedWith(embedOnce);
      predictor.score(this.readers[model].finish(), (scores, row) => {
        const actual = actuals[row];
        const predicted = tally.add(scores, actual, rows.length);
        const error = actual === undefined ? undefined : shape.isRegression ? tally.error : Number(tally.error > 0);
        answers[model].push({ predicted, confidence: labeller.confidence, actual, error });
        if (actual === undefined) return;
        const { block } = rows[row];
        const label = pairing.loss === 'balancedAccuracy' ? normaliseLabel(rows[row].labels[0]) : '';
        const sums = losses.get(`${block} ${label}`) ?? [block, label, 0, 0, 0];
        losses.set(`${block} ${label}`, sums);
        if (model === 0) sums[2]++;
        sums[model === 0 ? 3 : 4] += rowLoss({ metric: pairing.loss }, tally, scores, actual);
      });
      predictor.giveBack(this.readers[model]);
      const { rankings, ...totals } = tally.finish();
      const rankingsKey = rankingsFitReceipts(pairing.chunks, labels.length) ? undefined : `${key}.${model}`;
      models.push({
        ...totals,
        rankings: key && rankings ? await passRankings(scratch, rankings, rankingsKey) : undefined,
      });
    }
    return { models, losses: [...losses.values()], answers };
  }
}

/** A's positive class, if B has one too and knows that label. Average precision is comparable only for one class. */
export function sharedPositive([a, b = a]: Pair<ModelDescription>): string | undefined {
  const positive = b.decision.positive === undefined ? undefined : a.labels[a.decision.positive ?? -1];
  return positive !== undefined && labelFinder(b.labels)(positive) >= 0 ? positive : undefined;
}

/** Two versions of a model usually read the same texts with the same encoder. */
function sharedEmbed(): Embed {
  let last: { encoder: EncoderSpec; texts: readonly string[]; embeddings: Int8Array } | undefined;
  return async (encoder, texts) => {
    if (!last || !isDeepStrictEqual([last.encoder, last.texts], [encoder, texts]))
      last = { encoder, texts, embeddings: await embed(encoder, texts) };
    return last.embeddings;
  };
}
