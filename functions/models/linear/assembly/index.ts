export { sumCalibration } from './calibration';
export { createBatch, LANES } from './class-batch';
export { sumByClass } from './class-sums';
export { addGramProduct } from './gram-product';
export { computeInversePenalties, countClasses, countTotals } from './log-count-ratio';
export { createProblem, setObjective } from './problem';
export { centreColumns, roundWeights, typicalWeight } from './quantisation';
export { scoreRows, transposeWeights } from './scoring';
export { addDualSum, ascendDuals, createSdca } from './sdca';
export {
  averageHalf,
  createSolver,
  finishPass,
  finishSolving,
  planPass,
  REPLICAS,
  solveAlone,
  startReplica,
  visitRound,
} from './solver';
