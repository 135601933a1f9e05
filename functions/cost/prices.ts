import listPrices from './prices.json';

/** In dollars. */
export interface Prices {
  readonly asOf: string;
  readonly region: string;
  readonly lambdaGbSecond: number;
  readonly lambdaMillionRequests: number;
  readonly thousandTransitions: number;
  readonly s3ThousandReads: number;
  readonly s3ThousandWrites: number;
  /** A table that leaves out this price of storage, or the next, gets the list price. */
  readonly s3GbMonth?: number;
  readonly eventBridgeMillionEvents?: number;
}

export const LIST_PRICES: Required<Prices> = listPrices;
