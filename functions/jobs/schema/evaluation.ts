import * as z from 'zod';
import { CLASSIFICATION_METRICS, METRICS, REGRESSION_METRICS } from '../../models/metrics/names';
import { between, column, flag, oneOf, wholeNumber } from './values';

const positive = z
  .union([z.string().min(1), z.number(), z.boolean()], { error: 'must be a label' })
  .transform(String)
  .optional();
const shareError = 'must be a share above 0 and below 1, such as 0.2';

export const multiLabelFields = {
  multiLabel: flag.optional().describe('A row has any number of labels, as a list.'),
  labelSeparator: z
    .string({ error: 'must be one character' })
    .regex(/^.$/su, { error: 'must be one character' })
    .optional()
    .describe('A row has any number of labels, with this between them.'),
};

/** The fields of a train job that say how its models are judged. */
export const evaluationFields = {
  ...multiLabelFields,
  testSize: z
    .number({ error: shareError })
    .gt(0, { error: shareError })
    .lt(1, { error: shareError })
    .optional()
    .describe('The share of the input that is held out for testing. By default 0.25.'),
  split: oneOf(['auto', 'random'])
    .optional()
    .describe('"auto", the default, keeps detected groups and stretches of time on one side. "random" does not.'),
  group: column.optional().describe('Rows with the same value of this column stay on one side of every split.'),
  time: column
    .optional()
    .describe('The test rows, and the validation rows before them, are the latest by this column.'),
  folds: wholeNumber(2, 20).optional().describe('Also cross-validate, in this many folds.'),
  metric: oneOf(METRICS)
    .optional()
    .describe('What chooses hyperparameters, thresholds and the best model. By default accuracy, micro F1 or MSE.'),
  positive: positive.describe('Of two classes, the one that the threshold and AUC refer to. By default the rarer.'),
};

export const probabilityFields = {
  probabilities: flag.optional().describe("Write each class's probability."),
  topK: wholeNumber(1, 2000).optional().describe('Write this many of the likeliest labels.'),
  threshold: between(0, 1)
    .optional()
    .describe(
      "The probability threshold for the positive class, or for each of several labels. By default the model's.",
    ),
  positive: positive.describe("Of two classes, the one that the threshold is for. By default the model's."),
};

const CLASS_FIELDS = ['classWeight', 'minClassSize', 'labelMap', 'positive', 'multiLabel', 'labelSeparator'];
const SINGLE_LABEL_FIELDS = ['classWeight', 'minClassSize', 'positive'];

/** Refuses fields that make no sense together. */
export function checkTrainingFields(job: Readonly<Record<string, unknown>>, context: z.RefinementCtx): void {
  const refuse = (field: string, message: string): void => context.addIssue({ code: 'custom', path: [field], message });
  const has = (field: string): boolean => job[field] !== undefined && job[field] !== false;
  const isMultiLabel = has('multiLabel') || has('labelSeparator');
  for (const field of job.regression ? CLASS_FIELDS.filter(has) : [])
    refuse('regression', `must not come with "${field}", which is for classes`);
  for (const field of isMultiLabel && !job.regression ? SINGLE_LABEL_FIELDS.filter(has) : [])
    refuse(field, 'must not come with several labels');
  if (has('test') && has('testSize')) refuse('testSize', 'must not come with "test", which gives the test rows itself');
  for (const field of job.split === 'random' ? ['group', 'time'].filter(has) : [])
    refuse('split', `must not be "random" with "${field}", which says how to split`);
  if (has('group') && has('time')) refuse('group', 'must not come with "time": rows are split by one or the other');
  const metrics: readonly unknown[] = job.regression
    ? REGRESSION_METRICS
    : CLASSIFICATION_METRICS.filter((metric) => !isMultiLabel || metric !== 'balancedAccuracy');
  if (has('metric') && !metrics.includes(job.metric))
    refuse(
      'metric',
      `must be one of ${metrics.join(', ')} ${job.regression ? 'with "regression"' : isMultiLabel ? 'for several labels' : 'without "regression"'}`,
    );
}
