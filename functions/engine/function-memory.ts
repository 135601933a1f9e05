import type { FunctionRole } from './stage';

/** The stack's defaults. Lambda gives one whole vCPU at 1,769 MB, and only training uses a second. */
export const DEFAULT_MEMORY_MB: Readonly<Record<FunctionRole | 'endpoint', number>> = {
  trigger: 512,
  plan: 1769,
  report: 1769,
  map: 1769,
  reduce: 1769,
  train: 3008,
  evaluate: 1769,
  sql: 1769,
  endpoint: 1769,
};

/** The memory size of this Lambda. Undefined in a local run. */
export function functionMemoryMb(): number | undefined {
  return Number(process.env.AWS_LAMBDA_FUNCTION_MEMORY_SIZE) || undefined;
}
