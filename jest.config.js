import { availableParallelism } from 'node:os';

export default {
  roots: ['test'],
  testMatch: ['**/*.test.ts'],
  transform: { '\\.m?[jt]s$': ['@swc/jest', { jsc: { target: 'es2022' } }] },
  // These are published as ES modules only.
  transformIgnorePatterns: [
    '/node_modules/(?!p-map/|fast-string-|hy|htmlparser2/|dom|entities/|zstddec/|pbf/|franc|trigram|n-gram|collapse-)',
  ],
  moduleNameMapper: { '^#onnxruntime$': '<rootDir>/test/support/onnx-runtime.cjs' },
  // Looking these up through the sandbox's global object makes numeric loops many times slower.
  sandboxInjectedGlobals: ['Math', 'Number', 'Infinity'],
  // The deployed suite and the tests of the command often wait, so even two cores have room for three files.
  maxWorkers: Math.max(3, availableParallelism() - 1),
  globalSetup: './test/support/temporary-folder.cjs',
  testSequencer: './test/support/longest-first.cjs',
  testTimeout: 600_000,
};
