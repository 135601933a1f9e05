import { InputError } from '../messages/errors';

/** The default preset caps the vocabulary so that a model has at most this many weights (128 MB). */
export const DEFAULT_MAX_WEIGHTS = 2 ** 25;
/** Every vocabulary is pruned to this many terms, so that it fits in a function's memory beside a shard. */
const MAX_TERMS = 2 ** 22;
/** It is also pruned so that a linear model has at most this many weights, for the same reason. */
const MAX_WEIGHTS_AFTER_PRUNING = 2 ** 26;
/** One gigabyte of weights. Accumulating counts for them, as Naive Bayes does, takes three times that. */
const MAX_WEIGHTS = 2 ** 28;

export function maxVocabularySize(classes: number): number {
  return Math.min(MAX_TERMS, MAX_WEIGHTS_AFTER_PRUNING / classes);
}

export function checkModelSize(name: string, columns: number, weightsPerColumn: number): void {
  if (columns * weightsPerColumn <= MAX_WEIGHTS) return;
  throw new InputError(
    `"${name}" would have ${columns} × ${weightsPerColumn} weights, too many for one function. Set "maxTerms", "minDf" or "hashing" in "features".`,
  );
}
