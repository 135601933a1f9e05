import { type Job, parseJob } from '../../../functions/jobs/schema/job';
import { InputError } from '../../../functions/messages/errors';
import { parseFlagValue } from '../../flags/parse-flags';

/** The flags that only `sweep` takes, still unparsed. */
export interface SweepFlags {
  readonly concurrency?: string;
  readonly chunkSize?: string;
  readonly sizes?: string;
  readonly vary?: readonly string[];
  readonly repeats?: string;
  readonly reuse?: boolean;
  readonly projectMemory?: string;
  readonly projectScale?: string;
  readonly deadline?: string;
}

export interface Combination {
  readonly job: Job;
  readonly varied: Readonly<Record<string, unknown>>;
  readonly oneFunction?: true;
}

const MAX_COMBINATIONS = 200;
const DEFAULT_CONCURRENCIES = '1,2,4';

/**
 * The grid: every combination of the axes' values, with concurrency changing fastest. All are validated before any is
 * run. They fan out unless the user says otherwise, since a sweep is there to show what concurrency does.
 */
export function expandGrid(job: Job, { concurrency, chunkSize, sizes, vary = [] }: SweepFlags): Combination[] {
  const axes: [field: string, values: unknown[]][] = vary.map(parseAxis);
  if (sizes !== undefined && job.type !== 'train')
    throw new InputError('--sizes is for training. For other jobs, vary the input with --vary.');
  if (sizes !== undefined) axes.unshift(['sample', parseSizes(sizes)]);
  if (chunkSize !== undefined) axes.push(['chunkSize', chunkSize.split(',')]);
  const concurrencies = (
    concurrency ?? (axes.some(([, values]) => values.length > 1) ? undefined : DEFAULT_CONCURRENCIES)
  )?.split(',');
  if (concurrencies)
    axes.push(['concurrency', [...new Set(concurrencies.map((level) => parseFlagValue('concurrency', level)))]]);
  if (axes.reduce((count, [, values]) => count * values.length, 1) > MAX_COMBINATIONS) {
    throw new InputError(`The sweep has more than ${MAX_COMBINATIONS} combinations. Vary fewer things at once.`);
  }
  const grid = axes.reduce<[string, unknown][][]>(
    (partial, [field, values]) =>
      partial.flatMap((assignments) => values.map((value): [string, unknown][] => [...assignments, [field, value]])),
    [[]],
  );
  const isVaried = (field: string): boolean =>
    field !== 'concurrency' && axes.some(([other, values]) => other === field && values.length > 1);
  return grid.map((assignments) => ({
    job: parseJob(
      assignments.reduce((changed, [field, value]) => withField(changed, field, value), {
        ...job,
        fanOut: job.fanOut ?? 'always',
      } as object),
      'The sweep',
    ),
    varied: Object.fromEntries(assignments.filter(([field]) => isVaried(field))),
  }));
}

export function parseIntegers(list: string | undefined, flag: string, min: number, max: number): number[] {
  const values = list?.split(',').map(Number) ?? [];
  if (values.every((value) => Number.isInteger(value) && value >= min && value <= max)) return values;
  throw new InputError(`${flag} takes whole numbers from ${min} to ${max}, not "${list}".`);
}

function parseSizes(sizes: string): number[] {
  const steps = /^\d+$/.test(sizes) ? Math.min(Number(sizes), MAX_COMBINATIONS + 1) : 0;
  if (steps > 0) return Array.from({ length: steps }, (_, step) => (step + 1) / steps);
  const shares = sizes.split(',').map((size) => (size.endsWith('%') ? Number(size.slice(0, -1)) / 100 : Number(size)));
  if (shares.every((share) => share > 0 && share <= 1)) return shares;
  throw new InputError(
    `--sizes takes shares of the input, such as 10%,50%,100%, or a number of steps; not "${sizes}".`,
  );
}

/** Values are parsed as JSON where possible, so that lists and numbers can be varied as well as strings. */
function parseAxis(axis: string): [string, unknown[]] {
  const [, field, list] = /^([\w.-]+)=(.+)$/s.exec(axis) ?? [];
  if (field === undefined)
    throw new InputError(`--vary takes a field and its values, such as forest.trees=10,100; not "${axis}".`);
  try {
    return [field, JSON.parse(`[${list}]`)];
  } catch {
    return [field, list.split(',')];
  }
}

/** Copies the job with one field set. `field` is a dotted path that starts with a job field or a model's name. */
function withField(job: object, field: string, value: unknown): object {
  const steps = field.split('.');
  const setPath = (parent: unknown, [step, ...rest]: string[]): object => ({
    ...Object(parent),
    [step]: rest.length > 0 ? setPath(Object(parent)[step], rest) : value,
  });
  const models = ((job as { models?: unknown[] }).models ?? []).map((item) =>
    typeof item === 'string' ? { model: item } : Object(item),
  );
  const isNamedModel = ({ name, model }: { name?: string; model: string }): boolean => (name ?? model) === steps[0];
  if (steps.length > 1 && steps[0] === 'encoder' && !models.some(isNamedModel))
    throw new InputError(
      `To vary ${field}, list the model: --models '["svm", {"model": "logreg", "name": "encoder"}]'.`,
    );
  if (steps.length === 1 || !models.some(isNamedModel)) return setPath(job, steps);
  return { ...job, models: models.map((entry) => (isNamedModel(entry) ? setPath(entry, steps.slice(1)) : entry)) };
}
