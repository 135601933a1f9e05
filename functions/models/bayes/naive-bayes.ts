/**
 * Naive Bayes with additive smoothing, in one round: the shards' sufficient statistics are added up. The multinomial
 * and Bernoulli variants are from McCallum and Nigam (1998), "A comparison of event models for Naive Bayes text
 * classification", and the complement variant from Rennie et al. (2003), "Tackling the poor assumptions of naive bayes
 * text classifiers". See github.com/scikit-learn/scikit-learn, doc/modules/naive_bayes.rst.
 *
 * The complement variant ignores class frequencies, and omits the paper's normalisation of the weights. Class weights
 * multiply the priors and leave the counts alone. The Gaussian variant is in gaussian.ts.
 */

import type { Vectors } from '../../features/vectors';
import { detach } from '../../wasm/arena';
import { inArenaOf } from '../../wasm/arena-pool';
import { log } from '../../wasm/math/portable-math';
import { choiceParam, floatParam } from '../hyperparameter-specs';
import { describeProblem, LINEAR_KERNELS } from '../linear/kernels';
import { linearScorer } from '../linear/linear-scorer';
import { quantiseWeights } from '../linear/quantisation';
import { type Model, rowByRow, type TrainingProblem } from '../model';
import { gaussianParameters, gaussianScorer } from './gaussian';
import type { NaiveBayesParameters, NaiveBayesSettings, SufficientStatistics } from './sufficient-statistics';

/** Trials that differ only in `alpha` have the same sums. Merging shards and the complement variant overwrite theirs. */
const statisticsCache = new WeakMap<Vectors, SufficientStatistics>();
/** They stay in memory for as long as the rows do. */
const MAX_CACHED_SUMS = 2 ** 23;

export const naiveBayes: Model<NaiveBayesSettings, SufficientStatistics, NaiveBayesParameters, never> = {
  settings: {
    variant: choiceParam(
      'The distribution assumed for the features. Gaussian is the default where they are not counts (scikit-learn: MultinomialNB, ComplementNB, BernoulliNB, GaussianNB).',
      ['multinomial', 'complement', 'bernoulli', 'gaussian'],
    ),
    alpha: floatParam('Additive (Laplace) smoothing: the amount added to every count.', 1, 1e-9, 1e6),
  },
  weighting: { tf: 'count', idf: 'none', norm: 'none', scaling: 'none' },
  isAdditive: true,
  minShardRows: () => 1,
  schedule: ({ entries, columns, classes }) => ({
    blocks: 1,
    rounds: 1,
    estimatedWork: 2 * entries + 10 * columns * classes,
  }),
  learn({ rows, problem, partialUpdate }) {
    const cached = statisticsCache.get(rows);
    const isReusable = problem.shards === 1 && !partialUpdate && problem.settings.variant === 'multinomial';
    const update =
      (isReusable && cached) || collectStatistics(rows, problem, partialUpdate as SufficientStatistics | undefined);
    if (isReusable && update.featureSums.length <= MAX_CACHED_SUMS) statisticsCache.set(rows, update);
    return { update };
  },
  finishRound(statistics, problem) {
    const { variant } = problem.settings;
    const parameters =
      variant === 'gaussian' ? gaussianParameters(statistics, problem) : discreteParameters(statistics, problem);
    const totalRows = statistics.classCounts.reduce((sum, count) => sum + count);
    for (const [label, count] of statistics.classCounts.entries()) {
      const prior = variant === 'complement' ? 1 : Math.max(count, 1e-9) / totalRows;
      parameters.biases[label] += log(prior * problem.classWeights[label]);
    }
    return parameters;
  },
  assemble: ([onlyBlock]) => onlyBlock,
  scorer(parameters, shape, arena) {
    const { variant } = shape.settings;
    if (variant === 'gaussian') return rowByRow(shape, gaussianScorer(parameters));
    const score = linearScorer(parameters, shape, arena);
    return variant === 'bernoulli' ? (rows) => score(binarise(rows)) : score;
  },
  weightsPerColumn: ({ classes }) => classes,
  quantise: (parameters, frequencies) => quantiseWeights(parameters, frequencies, true),
};

function binarise(rows: Vectors): Vectors {
  return { ...rows, values: rows.values.map((value) => Number(value > 0)) };
}

function collectStatistics(
  rows: Vectors,
  problem: TrainingProblem<NaiveBayesSettings>,
  earlier?: SufficientStatistics,
): SufficientStatistics {
  const { classes, settings } = problem;
  const counted = settings.variant === 'bernoulli' ? binarise(rows) : rows;
  const size = problem.columns * classes;
  const gaussianSize = settings.variant === 'gaussian' ? size : 0;
  return inArenaOf(counted.columns, (arena) => {
    const sums = earlier
      ? [earlier.featureSums, earlier.squareSums, earlier.entryCounts, earlier.classCounts].map((part) =>
          arena.copy(part),
        )
      : [size, gaussianSize, gaussianSize, classes].map((length) => arena.allocate(Float64Array, length));
    const source = describeProblem(arena, counted, problem.columns + 1);
    arena.kernels(LINEAR_KERNELS).sumByClass(source, classes, gaussianSize > 0, sums[0], sums[1], sums[2], sums[3]);
    const [featureSums, squareSums, entryCounts, classCounts] = sums.map(detach);
    return { featureSums, squareSums, entryCounts, classCounts };
  });
}

/** The multinomial, complement and Bernoulli variants, each as a linear model. Complement overwrites `featureSums`. */
function discreteParameters(
  { featureSums, classCounts }: SufficientStatistics,
  { classes, columns, settings: { variant, alpha } }: TrainingProblem<NaiveBayesSettings>,
): NaiveBayesParameters {
  const weights = new Float32Array(featureSums.length);
  const biases = new Float64Array(classes);
  const totals = new Float64Array(classes).fill(alpha * columns);
  for (let offset = 0; offset < featureSums.length; offset += classes) {
    let columnTotal = 0;
    for (let label = 0; label < classes && variant === 'complement'; label++)
      columnTotal += featureSums[offset + label];
    for (let label = 0; label < classes; label++) {
      if (variant === 'complement') featureSums[offset + label] = columnTotal - featureSums[offset + label];
      totals[label] += featureSums[offset + label];
    }
  }
  const logTotals = totals.map(log);
  const logAlpha = log(alpha);
  const sign = variant === 'complement' ? -1 : 1;
  for (let offset = 0; offset < featureSums.length; offset += classes) {
    for (let label = 0; label < classes; label++) {
      const count = featureSums[offset + label];
      if (variant === 'bernoulli') {
        // The bias scores every feature as absent, and the weight, a log-odds, corrects that for those present.
        const probability = (count + alpha) / (classCounts[label] + 2 * alpha);
        weights[offset + label] = log(probability / (1 - probability));
        biases[label] += log(1 - probability);
      } else {
        weights[offset + label] =
          sign * ((count === 0 ? logAlpha : log(Math.max(0, count) + alpha)) - logTotals[label]);
      }
    }
  }
  return { weights, biases: Float32Array.from(biases), curvatures: new Float64Array(0), slopes: new Float64Array(0) };
}
