/**
 * Decomposable aggregates, written as SQL for the partial and final aggregation that group-by.ts plans.
 *
 * Variances are combined from each task's count, mean and variance, as in Chan, Golub and LeVeque (1979), "Updating
 * Formulae and a Pairwise Algorithm for Computing Sample Variances" (see
 * https://hackage.haskell.org/package/monoid-statistics-0.3/docs/Data-Monoid-Statistics-Numeric.html). Shoal does not
 * merge them pairwise: it collects them in a list and combines them all at once.
 */

/** Writes SQL for a call over the aggregate's input rows, or only over those that also meet `condition`. */
export type CallWriter = (name: string, args: readonly string[], condition?: string) => string;

/**
 * An aggregate in three phases: `partial` computes its state from rows, `merge` combines states, and `final` turns the
 * merged state into the value. `merge` must ignore NULL, and return a state that can be merged again.
 */
export interface Decomposition {
  readonly arity: number;
  readonly isNumericOnly?: boolean;
  partial(call: CallWriter, args: readonly string[]): string[];
  merge(states: readonly string[]): string[];
  final(merged: readonly string[]): string;
}

/** An aggregate whose states are merged by the same function, such as `sum` or `max`. */
function selfMerging(name: string): Decomposition {
  return {
    arity: 1,
    partial: (call, args) => [call(name, args)],
    merge: ([state]) => [`${name}(${state})`],
    final: ([merged]) => merged,
  };
}

function countDecomposition(name: string, arity: number): Decomposition {
  return {
    ...selfMerging(name),
    arity,
    merge: ([state]) => [sumOfCounts(state)],
    final: ([merged]) => `coalesce(${merged}, 0)`,
  };
}

const MEAN: Decomposition = {
  arity: 1,
  isNumericOnly: true,
  partial: (call, args) => [call('sum', args), call('count', args)],
  merge: ([sum, count]) => [`sum(${sum})`, sumOfCounts(count)],
  final: ([sum, count]) => `${sum} / nullif(${count}, 0)`,
};

/** arg_max skips rows whose first argument is NULL, so the min or max that is kept beside it must skip them too. */
function argExtreme(extreme: 'min' | 'max'): Decomposition {
  return {
    arity: 2,
    partial: (call, [arg, value]) => [
      call(`arg_${extreme}`, [arg, value]),
      call(extreme, [value], `${arg} IS NOT NULL`),
    ],
    merge: ([arg, value]) => [`arg_${extreme}(${arg}, ${value})`, `${extreme}(${value})`],
    final: ([arg]) => arg,
  };
}

/**
 * The state is a count, a mean and a variance. Means are shifted by the first one before they are squared, to avoid
 * catastrophic cancellation. `ddof` is the delta degrees of freedom: 1 for a sample, 0 for a population.
 */
function varianceDecomposition(ddof: 0 | 1, isStddev: boolean): Decomposition {
  return {
    arity: 1,
    isNumericOnly: true,
    partial: (call, args) => ['count', 'avg', 'var_pop'].map((name) => `CAST(${call(name, args)} AS DOUBLE)`),
    merge: (states) => {
      const parts = `(list([${states}]) FILTER (${states[0]} > 0))`;
      const mean = (term: string): string =>
        `(list_sum([part[1] * (${term}) FOR part IN ${parts}]) / sum(${states[0]}))`;
      const deviation = `part[2] - ${parts}[1][2]`;
      const variance = `abs(${mean(`part[3] + pow(${deviation}, 2)`)} - pow(${mean(deviation)}, 2))`;
      return [`sum(${states[0]})`, `${parts}[1][2] + ${mean(deviation)}`, variance];
    },
    final: ([count, , ofPopulation]) => {
      const variance = `${ofPopulation} * ${count} / nullif(${count} - ${ddof}, 0)`;
      return isStddev ? `sqrt(${variance})` : variance;
    },
  };
}

function sumOfCounts(state: string): string {
  return `CAST(sum(${state}) AS BIGINT)`;
}

function entriesFor(names: string, decompose: (name: string) => Decomposition): [string, Decomposition][] {
  return names.split(' ').map((name) => [name, decompose(name)]);
}

/** Any other aggregate is treated as holistic: it needs all the rows of its group in one task. */
export const DECOMPOSITIONS: ReadonlyMap<string, Decomposition> = new Map([
  ...entriesFor('sum min max product any_value bool_and bool_or bit_and bit_or bit_xor', selfMerging),
  ...entriesFor('count_if countif', (name) => ({ ...selfMerging(name), merge: ([state]) => [sumOfCounts(state)] })),
  ['count', countDecomposition('count', 1)],
  ['count_star', countDecomposition('count_star', 0)],
  ...entriesFor('avg mean', () => MEAN),
  ...entriesFor('arg_max argmax max_by', () => argExtreme('max')),
  ...entriesFor('arg_min argmin min_by', () => argExtreme('min')),
  ...entriesFor('var_samp variance', () => varianceDecomposition(1, false)),
  ...entriesFor('stddev_samp stddev', () => varianceDecomposition(1, true)),
  ['var_pop', varianceDecomposition(0, false)],
  ['stddev_pop', varianceDecomposition(0, true)],
]);
