const fs = require('node:fs');
const { tmpdir } = require('node:os');
const path = require('node:path');

/**
 * Gives the run a temporary folder of its own. A test file cannot tidy up after a process that it killed, nor at all if
 * its tests are skipped.
 */
module.exports = () => {
  const folder = fs.mkdtempSync(path.join(tmpdir(), 'shoal-jest-'));
  process.env.TMPDIR = folder;
  // A test file's `process.env` is a copy, which ONNX Runtime does not see.
  process.env.ORT_DISABLE_TELEMETRY = '1';
  Object.assign(process.env, { HF_HOME: path.join(folder, 'huggingface'), HF_HUB_OFFLINE: '1' });
  for (const name of ['HF_HUB_CACHE', 'HF_ASSETS_CACHE', 'HF_TOKEN', 'HF_TOKEN_PATH']) delete process.env[name];
  process.on('exit', () => fs.rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
};
