import * as z from 'zod';
import { FAN_OUT_MODES } from '../../engine/dispatch';
import { LAYOUT_FIELDS } from '../../formats/reading-options';
import { InputError } from '../../messages/errors';
import { METRICS } from '../../models/metrics/names';
import { byteSize } from './byte-size';
import { describeIssue } from './error-messages';
import { checkTrainingFields, evaluationFields, multiLabelFields, probabilityFields } from './evaluation';
import { columnFields, encoder, features, NESTED_FIELDS, writtenColumns } from './features';
import { kRange } from './k-range';
import { classWeight, modelFieldNames, models, settingFields } from './models';
import { TABLE_FIELDS, tableSource, tables } from './named-inputs';
import { prices } from './prices';
import { inputs, layoutFields, readingFields, SOURCE_FIELDS } from './source';
import { between, column, flag, oneOf, oneOrMore, wholeNumber } from './values';

/** Lambda's largest memory size holds a chunk this large, with its vectors. */
const MAX_CHUNK_BYTES = 2 ** 29;
const MAX_PROBLEMS = 8;

const chunkSize = (defaultSize: string) =>
  byteSize(1, MAX_CHUNK_BYTES)
    .prefault(defaultSize)
    .describe('The most input that one map task reads: bytes, or a size such as "8MB".');

const runFields = {
  $schema: z.string().optional(),
  formatVersion: z.literal(1, { error: 'must be 1; a later version needs a later Shoal' }).default(1),
  concurrency: wholeNumber(1, 10_000)
    .optional()
    .describe("The most tasks that run at once. By default the machine's cores, or the stack's concurrency."),
  // The default is filled in when the run begins, so that a sweep can tell whether the user chose.
  fanOut: oneOf(FAN_OUT_MODES)
    .optional()
    .describe('"auto", the default, runs a job or a stage in one function when that is quicker. "always" does not.'),
  maxCostUsd: between(1e-6, 1e6)
    .optional()
    .describe("The budget: stop between waves once this much is spent. By default, the stack's."),
  prices: prices.optional().describe('A price table to use in place of the built-in one.'),
  seed: wholeNumber(0, 2 ** 32 - 1)
    .default(1)
    .describe('Decides the split and the order in which solvers visit rows.'),
};

const sharedFields = {
  ...runFields,
  input: inputs.describe('Files, folders, archives, or sources with settings of their own.'),
  ...readingFields,
  chunkSize: z
    .union([z.literal('auto'), byteSize(1, MAX_CHUNK_BYTES)], {
      error: 'must be a size such as "8MB" or "64KB", from 1 to 512MB',
    })
    .default('auto')
    .describe(
      'The most input that one map task reads. "auto" is 8MB, rising to 64MB as the input grows from 8GB to 64GB.',
    ),
};

const malformedShare = between(0, 1).describe('The run fails above this share of malformed rows.');
const maxMalformedShare = malformedShare.default(0.05);

/** No malformed row is allowed by default: an aggregate that lacks rows is wrong, whereas a model barely changes. */
const tableFields = { ...runFields, ...layoutFields, maxMalformedShare: malformedShare.default(0) };

const learningFields = {
  ...sharedFields,
  ...columnFields,
  maxMalformedShare,
  features: features.optional().describe('How rows become vectors.'),
  encoder: encoder.optional().describe('A pretrained sentence encoder for the text: a model hub id or a folder.'),
  shards: wholeNumber(1, 10_000)
    .optional()
    .describe('Divide the training rows into this many shards. By default it depends on their size.'),
};

const scoringFields = {
  keep: oneOrMore(column, 'a column').optional().describe('Columns to copy to the output. By default, an id.'),
  gzip: flag.default(false).describe('Compress the output.'),
  escape: flag
    .default(true)
    .describe('Put an apostrophe before an id or a label that a spreadsheet would take for a formula.'),
};

const regression = flag
  .optional()
  .describe('The label is a number to predict. By default, if it is plainly an amount.');

const model = z.string().min(1).describe("A model's file or name, or a run's folder or id for its best model.");

const kError = 'must be a number from 1 to 1000, or a range such as "2-9" of up to 30';
const { k: _, ...kMeansFields } = settingFields('kmeans');

const JOB_SCHEMAS = {
  train: z
    .strictObject({
      type: z.literal('train').default('train'),
      ...learningFields,
      test: inputs.optional().describe('Inputs to evaluate on. Without them a quarter of the input is held out.'),
      sample: between(1e-9, 1).optional().describe('Take only this share of the input rows.'),
      testSample: between(1e-9, 1).optional().describe('The same for the rows of "test".'),
      minClassSize: wholeNumber(1, 2 ** 32)
        .optional()
        .describe('Classes with fewer input rows than this are dropped.'),
      models: models.optional().describe('The models to train and compare. By default, a few that suit the data.'),
      preset: oneOf(['default', 'basic', 'best'])
        .default('default')
        .describe('"basic" is the textbook pipeline, with no tuning. "best" blends in a pretrained encoder.'),
      regression,
      classWeight,
      ...evaluationFields,
      exportFeatures: flag.default(false).describe("Also write each model's vocabulary and vectors."),
      promote: oneOf(['auto', 'never'])
        .optional()
        .describe(
          'Under datasets/, "auto" promotes a model that is not worse. With either, a row keeps its side of the split as the input grows.',
        ),
    })
    .superRefine(checkTrainingFields),
  predict: z.strictObject({
    type: z.literal('predict'),
    model: model,
    ...sharedFields,
    encoder: encoder.optional().describe("The folder of the model's encoder, if it is not in the cache or on the hub."),
    columns: writtenColumns,
    ...probabilityFields,
    maxMalformedShare,
    ...scoringFields,
    output: oneOf(['csv', 'parquet']).optional().describe('How the predictions are written. By default, as CSV.'),
    failOnDrift: flag.optional().describe('The command exits with 3 if a column or the predictions have drifted.'),
  }),
  compare: z.strictObject({
    type: z.literal('compare'),
    models: z
      .array(model)
      .length(2, { error: 'must be two models' })
      .describe('A, the model in use, and B, its rival.'),
    ...sharedFields,
    columns: writtenColumns,
    metric: oneOf(METRICS).optional().describe('What the models are judged by. By default accuracy, micro F1 or MSE.'),
    failIfWorse: flag.default(false).describe('The command exits with 3 if B is worse than A by more than chance.'),
    maxMalformedShare,
    ...scoringFields,
  }),
  cluster: z.strictObject({
    type: z.literal('cluster'),
    ...learningFields,
    k: z
      .union([z.int(), z.string().regex(/^\d+(-\d+)?$/, { error: kError })], { error: kError })
      .refine((k) => kRange(k).length > 0, { error: kError })
      .default('2-9')
      .describe('The number of clusters, or a range to compare.'),
    preset: oneOf(['default', 'best']).optional().describe('"best" clusters a text by its embedding.'),
    ...kMeansFields,
    ...scoringFields,
  }),
  inspect: z.strictObject({
    type: z.literal('inspect'),
    ...sharedFields,
    ...columnFields,
    ...multiLabelFields,
    regression,
  }),
  sql: z.strictObject({
    type: z.literal('sql'),
    query: oneOrMore(z.string(), 'a query')
      .transform((lines) => lines.join('\n'))
      .describe("A SELECT in DuckDB's dialect, whole or as a list of lines."),
    tables: tables.default({}).describe('The inputs, by the names that the query uses.'),
    output: oneOf(['csv', 'parquet']).default('csv').describe('How the result is written.'),
    broadcastSize: z
      .union([z.literal('off').transform(() => 0), byteSize(0, 2 ** 30)], {
        error: 'must be a size up to 1GB, such as "16MB", or "off"',
      })
      .prefault('16MB')
      .describe('A side of a join up to this size is sent to every task. With "off", none is.'),
    singleTaskSize: byteSize(0, 2 ** 33)
      .prefault('1GB')
      .describe('The most that one task takes, when a query cannot be split.'),
    explain: flag.default(false).describe('Plan the query without running it.'),
    ...tableFields,
    chunkSize: chunkSize('32MB'),
  }),
  mapreduce: z
    .strictObject({
      type: z.literal('mapreduce'),
      module: z
        .string()
        .min(1)
        .describe('A file whose default export is a defineJob. A stack must have been given it.'),
      input: tableSource.optional().describe('The table named "input".'),
      tables: tables.optional().describe('Several inputs, by name.'),
      side: tables.optional().describe('Small tables that every task gets whole.'),
      ...tableFields,
      chunkSize: chunkSize('8MB'),
    })
    .refine((job) => (job.input === undefined) !== (Object.keys(job.tables ?? {}).length === 0), {
      path: ['module'],
      error: 'must come with either "input" or "tables"',
    }),
};

/** What a job of each type may have, as it is written. */
export type JobFields = { [Type in keyof typeof JOB_SCHEMAS]: z.input<(typeof JOB_SCHEMAS)[Type]> };

/** Jobs with their defaults filled in. */
export type TrainJob = z.output<typeof JOB_SCHEMAS.train>;
export type PredictJob = z.output<typeof JOB_SCHEMAS.predict>;
export type CompareJob = z.output<typeof JOB_SCHEMAS.compare>;
export type ClusterJob = z.output<typeof JOB_SCHEMAS.cluster>;
export type InspectJob = z.output<typeof JOB_SCHEMAS.inspect>;
export type SqlJob = z.output<typeof JOB_SCHEMAS.sql>;
export type MapReduceJob = z.output<typeof JOB_SCHEMAS.mapreduce>;
export type Job = TrainJob | PredictJob | CompareJob | ClusterJob | InspectJob | SqlJob | MapReduceJob;

/** Checks a job from a file or from flags, and reports every problem at once. `source` says where it came from. */
export function parseJob(value: unknown, source: string): Job {
  const { type = 'train', runId } = Object(value);
  if (runId !== undefined)
    throw new InputError(`${source} is a result, not a job. Save its "job" as a file, and run that.`);
  if (!Object.hasOwn(JOB_SCHEMAS, type))
    throw new InputError(`${source}: "type" must be one of ${Object.keys(JOB_SCHEMAS).join(', ')}.`);
  const schema = JOB_SCHEMAS[type as keyof typeof JOB_SCHEMAS];
  // Compiling a parser takes longer than checking one job does.
  const parsed = schema.safeParse(value, { reportInput: true, jitless: true });
  if (parsed.success) return parsed.data;
  const fieldsAt = (path: readonly PropertyKey[]): string[] => {
    if (path.length === 0) return Object.keys(schema.shape).filter((field) => field !== '$schema');
    const owner = path.findLast((step) => typeof step === 'string') as string;
    if (owner === 'prices') return Object.keys(prices.shape);
    if (type === 'sql' || type === 'mapreduce') return TABLE_FIELDS;
    if (owner === 'models') return modelFieldNames(Object(value).models[path[1]]);
    if (owner in NESTED_FIELDS) return NESTED_FIELDS[owner as keyof typeof NESTED_FIELDS];
    return owner === 'labels' ? ['path', 'id', 'label', ...LAYOUT_FIELDS] : SOURCE_FIELDS;
  };
  const problems = parsed.error.issues.flatMap((issue) => describeIssue(issue, fieldsAt));
  throw new InputError(`${source}: ${problems.slice(0, MAX_PROBLEMS).join(' ')}`);
}

export function jobJsonSchema(): object {
  return z.toJSONSchema(z.union(Object.values(JOB_SCHEMAS)).meta({ title: 'Shoal job' }), {
    io: 'input',
    reused: 'ref',
  });
}
