// What `shoal` means to a user's module on a stack: the package without `run`, which a task has no way to carry out.

export { InputError } from '../../messages/errors';
export { loadModel } from '../../model-registry/load-model';
export { defineJob } from './define';
