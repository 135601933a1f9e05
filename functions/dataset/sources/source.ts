import type { Features, TermSettings, Weighting } from '../../features/feature-settings';
import type { Weighter } from '../../features/weighting';
import type { Hyperparameters } from '../../models/hyperparameter-specs';
import type { FittedSource } from '../../models/model-description';
import type { LearnerName } from '../../models/registry';
import type { CellColumn } from '../../table/column-types';
import type { Arena } from '../../wasm/arena';
import type { Fit } from '../training/fit';
import type { VectoriserFactory } from './vectoriser';

/** What a source may use before any model is trained. */
export interface SourceContext {
  /** A fit on all the training rows. */
  createFit(name: string, learner: LearnerName, features: Features, settings: Hyperparameters): Fit;
  /** The same fit, in one task on about this many of the rows. */
  sampleOf(fit: Fit, rows: number): Fit;
}

/** What a source learns from the training rows. The parameters of its fit become the source's arrays. */
interface SourceTraining {
  /** Equal for the features that can share one fit. */
  keyOf(features: Features): string;
  /** `index` tells the source's fits apart. */
  createFit(features: Features, index: number, context: SourceContext): Fit;
}

/**
 * One way to turn a row into a vector. It takes two steps, so that members which share a source can differ in the second:
 * a row becomes raw values, such as counts, and a member weighs those into its features. In training the raw values are
 * in scratch, as the fit's `set`. Every source has a vocabulary, if only for a table's cells.
 */
export interface Source {
  /** What it fixes of how a text is cut into terms, under the settings that a job gives it. */
  terms?(settings: object): Partial<TermSettings>;
  /** Where its default weighting differs from the model's. */
  readonly weighting?: Partial<Weighting>;
  /** How many dense columns it makes of a text. */
  dimensions?(settings: object): number;
  readonly training?: SourceTraining;
  /** Loads what it takes to read new rows. */
  open(source: FittedSource, cells: readonly CellColumn[]): Promise<VectoriserFactory>;
  weighter(weighting: Weighting, source: FittedSource, arena: Arena): Weighter;
  /** The lines of the files that it adds to exported features, by name. */
  exports?(source: FittedSource): Record<string, string[]>;
}
