export { run } from './client/run';
export { RunError, type RunJob, type RunOptions, type RunProgress, type RunResult } from './client/run-types';
export type { Input, Model, Prediction, PredictOptions } from './functions/dataset/scoring/open-model';
export { type Context, defineJob, type JobDefinition, type Key, type Row } from './functions/jobs/mapreduce/define';
export { InputError } from './functions/messages/errors';
export { type LoadOptions, loadModel } from './functions/model-registry/load-model';
