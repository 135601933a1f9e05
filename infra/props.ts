import { existsSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import type { IBucket } from 'aws-cdk-lib/aws-s3';
import type { Prices } from '../functions/cost/prices';
import { folderName } from '../functions/encoders/encoder-spec';
import { isEmulated } from '../functions/engine/emulation';
import { moduleName } from '../functions/jobs/mapreduce/modules';
import { prices } from '../functions/jobs/schema/prices';

export interface ShoalProps {
  /**
   * The maximum number of tasks that a run executes at once, unless its job says otherwise.
   * @default 100, or on an emulator the machine's cores, up to 8
   */
  readonly concurrency?: number;
  /**
   * A run's budget in dollars, unless its job sets one. A run that reaches it stops, and can be resumed.
   * @default 10
   */
  readonly maxCostUsd?: number;
  /**
   * The prices used to estimate a run's cost, unless its job says otherwise.
   * @default the list prices of us-east-1
   */
  readonly prices?: Prices;
  /**
   * Other buckets that jobs may read.
   * @default none
   */
  readonly inputBuckets?: readonly IBucket[];
  /**
   * Memory for parsing, counting, vectorising and encoding chunks.
   * @default 1769
   */
  readonly mapMemoryMb?: number;
  /**
   * Memory for merging vocabularies and updates, and for writing models.
   * @default 1769
   */
  readonly reduceMemoryMb?: number;
  /**
   * Memory for training on a shard.
   * @default 3008
   */
  readonly trainMemoryMb?: number;
  /**
   * Memory for scoring held-out rows, and for running a small job whole.
   * @default 1769
   */
  readonly evaluateMemoryMb?: number;
  /**
   * Memory for running SQL.
   * @default 1769
   */
  readonly sqlMemoryMb?: number;
  /**
   * Files whose default export is a `defineJob`. They are bundled at synthesis. A job refers to one by file name.
   * @default none
   */
  readonly modules?: readonly string[];
  /**
   * The sentence encoders that jobs and models may use: model hub ids, or folders. They are fetched at synthesis.
   * `--preset best` takes `intfloat/e5-small-v2` for English, and otherwise
   * `sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2`.
   * @default none
   */
  readonly encoders?: readonly string[];
  /**
   * Memory for planning and for the report.
   * @default 1769
   */
  readonly planMemoryMb?: number;
  /**
   * Adds a function URL, behind IAM, that answers `POST /models/<name>/predict` and `POST /runs/<runId>/predict`.
   * @default false
   */
  readonly endpoint?: boolean;
  /**
   * Memory for the endpoint, of which half is for the models that it keeps warm.
   * @default 1769
   */
  readonly endpointMemoryMb?: number;
  /**
   * How long no file must land under `datasets/<name>/` before the model is retrained.
   * @default 60, or on an emulator 5
   */
  readonly retrainDelaySeconds?: number;
}

const AWS_CONCURRENCY = 100;
/** On an emulator each lane is a process or a container on this machine. */
const MAX_EMULATED_CONCURRENCY = 8;
/** They are listed in a function's environment, which holds 4 KB. */
const MAX_ENCODERS = 6;
export const DEFAULT_MAX_COST_USD = 10;

export function defaultConcurrency(): number {
  return isEmulated() ? Math.min(availableParallelism(), MAX_EMULATED_CONCURRENCY) : AWS_CONCURRENCY;
}

export function defaultRetrainDelaySeconds(): number {
  return isEmulated() ? 5 : 60;
}

/** Reports every problem at once. */
export function validateProps({
  maxCostUsd = DEFAULT_MAX_COST_USD,
  prices: priceTable,
  modules = [],
  encoders = [],
  inputBuckets,
  endpoint = false,
  ...props
}: ShoalProps): void {
  const problems = Object.entries(props).flatMap(([name, value]) => {
    const [min, max] = name.endsWith('MemoryMb') ? [128, 10_240] : [1, 10_000];
    const isValid = value === undefined || (Number.isInteger(value) && value >= min && value <= max);
    return isValid ? [] : [`${name} must be a whole number from ${min} to ${max}, not ${value}.`];
  });
  if (typeof endpoint !== 'boolean') problems.push(`endpoint must be true or false, not ${endpoint}.`);
  if (!(maxCostUsd > 0 && maxCostUsd <= 1e6))
    problems.push(`maxCostUsd must be above 0 and at most a million, not ${maxCostUsd}.`);
  const issues = priceTable === undefined ? [] : (prices.safeParse(priceTable).error?.issues ?? []);
  problems.push(...issues.map(({ path, message }) => `prices.${path.join('.')}: ${message}.`));
  const names = modules.map(moduleName);
  for (const [index, file] of modules.entries()) {
    if (!existsSync(file)) problems.push(`The module ${file} does not exist.`);
    if (names.indexOf(names[index]) < index) problems.push(`Two modules are named ${names[index]}. Rename one.`);
  }
  if (!Array.isArray(encoders) || encoders.length > MAX_ENCODERS || encoders.some((name) => typeof name !== 'string'))
    problems.push(`encoders must be a list of up to ${MAX_ENCODERS} hub ids or folders.`);
  else if (new Set(encoders.map(folderName)).size < encoders.length)
    problems.push('Two encoders have the same name. Rename or remove one.');
  if (problems.length > 0) throw new RangeError(`Shoal: ${problems.join(' ')}`);
}
