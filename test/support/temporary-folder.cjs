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
  process.on('exit', () => fs.rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
};
