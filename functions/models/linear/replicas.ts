/**
 * One batch of classes on two cores. Each of two replicas of the weights takes half of the rows, and they are averaged
 * after each round of rows. That is CoCoA+ with σ′ = 2: a replica moves twice as far as its own steps take it, as if the
 * other did the same, so the mean has exactly the steps of both. Ma et al. (2015), "Adding vs. Averaging in Distributed
 * Primal-Dual Optimization". See github.com/gingsmith/cocoa.
 *
 * Shoal's rounds are much shorter than a pass, and its steps are over-relaxed, so it needs about as many passes as one
 * replica does. Four replicas took half as much work again as two. On one core the two take turns, with the same result.
 */

import type { Arena } from '../../wasm/arena';
import type { Address } from '../../wasm/kernel-module';
import type { ItemKernelName, ParallelFor } from '../../wasm/parallel-for';
import { REPLICAS } from './generated/constants';
import { LINEAR_KERNELS, type LinearKernels } from './kernels';

/** A round visits at least this many entries for each weight that is then averaged, and at least this many rows. */
const ENTRIES_PER_WEIGHT = 4;
const MIN_ROWS_PER_ROUND = 2 ** 14;

export interface ReplicatedSolver {
  readonly arena: Arena;
  readonly address: Address<'Solver'>;
  readonly weights: number;
  readonly entriesPerRow: number;
}

export function solveWithReplicas(
  { arena, address, weights, entriesPerRow }: ReplicatedSolver,
  parallelFor: ParallelFor,
): void {
  const { planPass, finishPass, finishSolving } = arena.kernels(LINEAR_KERNELS);
  const rowsPerRound = Math.max(MIN_ROWS_PER_ROUND, (ENTRIES_PER_WEIGHT * weights) / Math.max(1, entriesPerRow));
  const forEachReplica = (kernel: ItemKernelName<LinearKernels, 'Solver'>): void =>
    parallelFor({ arena, module: LINEAR_KERNELS }, kernel, address, REPLICAS);
  forEachReplica('startReplica');
  do {
    for (let rounds = planPass(address, rowsPerRound); rounds > 0; rounds--) {
      forEachReplica('visitRound');
      forEachReplica('averageHalf');
    }
  } while (finishPass(address));
  finishSolving(address);
}
