import * as z from 'zod';
import { between } from './values';

const dollars = between(0, 1e6);

export const prices = z.strictObject({
  asOf: z.iso.date({ error: 'must be a date such as "2026-12-01"' }),
  region: z.string().min(1).max(100),
  lambdaGbSecond: dollars,
  lambdaMillionRequests: dollars,
  thousandTransitions: dollars,
  s3ThousandReads: dollars,
  s3ThousandWrites: dollars,
  s3GbMonth: dollars.optional(),
  eventBridgeMillionEvents: dollars.optional(),
});
