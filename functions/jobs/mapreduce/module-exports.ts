// What `shoal` means to a user's module on a stack: the package without `run`, which a task has no way to carry out.
export { loadModel } from '../../dataset/scoring/load-model';
export { InputError } from '../../messages/errors';
export { defineJob } from './define';
