/** Whether this is `npm run test:release`, which runs in full what other runs take a sample of. */
export const isRelease = process.env.SHOAL_RELEASE === 'true';
