export const CLASSIFICATION_METRICS = [
  'accuracy',
  'balancedAccuracy',
  'macroF1',
  'microF1',
  'rocAuc',
  'prAuc',
  'logLoss',
] as const;
export const REGRESSION_METRICS = ['mse', 'mae', 'r2'] as const;
export const METRICS = [...CLASSIFICATION_METRICS, ...REGRESSION_METRICS] as const;

export type MetricName = (typeof METRICS)[number];
/** Weighted F1 is reported, but cannot be chosen by. */
export type ScoreName = MetricName | 'weightedF1';
export type MetricValues = Partial<Record<ScoreName, number>>;

export const METRIC_TITLES: Readonly<Record<ScoreName, string>> = {
  accuracy: 'accuracy',
  balancedAccuracy: 'balanced accuracy',
  macroF1: 'macro F1',
  microF1: 'micro F1',
  weightedF1: 'weighted F1',
  rocAuc: 'ROC AUC',
  prAuc: 'average precision',
  logLoss: 'log loss',
  mse: 'MSE',
  mae: 'MAE',
  r2: 'R²',
};

export function isLoss(metric: MetricName): boolean {
  return metric === 'logLoss' || metric === 'mse' || metric === 'mae';
}

export function defaultMetric(task: { readonly isRegression?: boolean; readonly isMultiLabel?: boolean }): MetricName {
  return task.isRegression ? 'mse' : task.isMultiLabel ? 'microF1' : 'accuracy';
}
