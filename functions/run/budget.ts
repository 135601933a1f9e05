import { billedQuantities, computeCharges, TRANSITIONS, waveTransitions } from '../cost/bill';
import type { Prices } from '../cost/prices';
import { DEFAULT_MEMORY_MB } from '../engine/function-memory';
import type { PlanOptions } from '../engine/planner';

/**
 * Divides the remaining budget among a wave's lanes as running time, after paying for the wave's state transitions.
 * Scratch counts for its whole lifetime, since a run that stops leaves it to expire.
 */
export function budgetLimiter(budgetUsd: number, prices: Prices): NonNullable<PlanOptions['laneSecondsInBudget']> {
  return (spent, { kind, lanes, dispatch }) => {
    const used = billedQuantities(spent);
    const transitions = used.transitions + TRANSITIONS.plan + waveTransitions(dispatch, lanes);
    const remainingUsd = budgetUsd - computeCharges({ ...used, transitions }, prices).usd;
    const memoryMb = spent.findLast(({ role }) => role === kind)?.memoryMb ?? DEFAULT_MEMORY_MB[kind];
    return remainingUsd <= 0 ? 0 : Math.min(1e9, remainingUsd / (lanes * (memoryMb / 1024) * prices.lambdaGbSecond));
  };
}
