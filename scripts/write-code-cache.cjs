// Preloaded into every thread of the build's sample runs. It saves the code caches that client/code-cache.ts reads.
const { writeFileSync } = require('node:fs');
const v8 = require('node:v8');
const vm = require('node:vm');
const { isMainThread, MessagePort } = require('node:worker_threads');

// A cache is valid only under the flags that it was saved with, which must be those of a new process.
v8.setFlagsFromString = () => {};

vm.Script = class extends vm.Script {
  constructor(source, options) {
    super(source, options);
    const save = () => writeFileSync(new URL(`${options.filename}.cache`), this.createCachedData());
    if (isMainThread) {
      process.on('exit', save);
      return;
    }
    // A worker is terminated with no notice, some time after a reply.
    const { postMessage } = MessagePort.prototype;
    MessagePort.prototype.postMessage = function (...args) {
      save();
      postMessage.apply(this, args);
    };
  }
};
require('node:module').syncBuiltinESMExports();
