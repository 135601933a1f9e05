const TEST_SHARE = 0.25;
const VALIDATION_SHARE = 0.15;

/** The shares of the input's rows that are held out. `validation` is a share of those that `test` leaves. */
export interface HoldOut {
  readonly test: number;
  readonly validation: number;
}

export const NO_HOLD_OUT: HoldOut = { test: 0, validation: 0 };

export function holdOutShares(test = TEST_SHARE): HoldOut {
  return { test, validation: VALIDATION_SHARE };
}
