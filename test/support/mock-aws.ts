// Replaces the handlers' ways out to AWS. Import it before any handler.
jest.mock('../../functions/handlers/environment', () => ({
  openRun: jest.fn(),
  openRegistry: jest.fn(),
  requireEnv: (name) => ({ SHOAL_DEFAULTS: '{"concurrency":2}', SHOAL_RETRAIN_DELAY: '60' })[name] ?? name,
}));
jest.mock('../../functions/handlers/event-bus', () => ({ sendEvent: jest.fn() }));
jest.mock('../../functions/handlers/executions', () => ({ Executions: jest.fn() }));
