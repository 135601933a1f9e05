import { requireCached } from '../../code-cache';
import type * as Worker from './worker';

// Code from a cache cannot import an ES module, which a user's job is.
export default requireCached<typeof Worker>(new URL('./worker.cjs', import.meta.url)).start((url) => import(url));
