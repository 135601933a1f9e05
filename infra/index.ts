export type { ShoalProps } from './props';
export { type GrantPredictOptions, Shoal } from './shoal';
