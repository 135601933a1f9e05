// The native addon makes its arrays outside the sandbox, where a sandboxed copy of the runtime would refuse them.
const realProcess = require('node:vm').runInThisContext('process');

module.exports = realProcess.getBuiltinModule('node:module').createRequire(__filename)('#onnxruntime');
