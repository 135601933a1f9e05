import * as z from 'zod';
import type { HyperparameterSpec } from '../../models/hyperparameter-specs';
import { BLEND, CLASSIFIER_NAMES, type ClassifierName, MODELS, type ModelName } from '../../models/registry';
import { type FeatureFields, features } from './features';
import { translateEstimator } from './scikit-learn-names';
import { between, oneOf, wholeNumber } from './values';

export const classWeight = z
  .union([z.literal('balanced'), z.record(z.string(), between(1e-6, 1e6))], {
    error: 'must be "balanced", or a weight for each label',
  })
  .optional()
  .describe('What a row of each class counts for in training.');

/** A model with settings of its own. The fields that are not named here are the model's settings. */
export interface ModelFields {
  readonly model: ClassifierName;
  readonly name?: string;
  readonly features?: FeatureFields;
  readonly classWeight?: z.output<typeof classWeight>;
}

export function settingFields(model: ModelName): Record<string, z.ZodOptional> {
  return Object.fromEntries(
    Object.entries(MODELS[model].settings).map(([name, setting]) => [
      name,
      schemaOf(setting).optional().describe(setting.description),
    ]),
  );
}

function schemaOf({ choices, range = [0, 0], isInteger, default: defaultValue }: HyperparameterSpec): z.ZodType {
  if (choices) return oneOf(choices);
  const number = (isInteger ? wholeNumber : between)(...range);
  return Array.isArray(defaultValue) ? z.array(number, { error: 'must be a list of numbers' }).min(1).max(8) : number;
}

const commonFields = {
  name: z
    .string()
    .regex(/^[a-z\d][\w-]{0,39}$/i, { error: 'must be up to 40 letters, digits, hyphens or underscores' })
    .optional(),
  features: features.optional(),
  classWeight,
};

const [first, ...rest] = CLASSIFIER_NAMES.map((model) =>
  z.strictObject({ model: z.literal(model), ...commonFields, ...settingFields(model) }),
);

/** The input is a model's name, or an entry with a `model` field. */
function unknownModel({ input }: { input?: unknown }): string {
  const name = typeof input === 'string' ? input : Object(input).model;
  const message = `must be one of ${CLASSIFIER_NAMES.join(', ')}${typeof input === 'string' ? `, ${BLEND}` : ''}`;
  if (typeof name !== 'string') return message;
  const model = translateEstimator(name);
  const hint = model === undefined ? '' : `. The nearest to scikit-learn's ${name} is "${model}"`;
  return `${message}, not ${JSON.stringify(name)}${hint}`;
}

export const models = z
  .array(
    z.union(
      [
        oneOf([...CLASSIFIER_NAMES, BLEND]),
        z.discriminatedUnion('model', [first, ...rest], { error: unknownModel }) as unknown as z.ZodType<ModelFields>,
      ],
      { error: unknownModel },
    ),
    { error: 'must be a list of models' },
  )
  .min(1)
  .max(100)
  .refine((items) => new Set(items.map((item) => JSON.stringify(item))).size === items.length, {
    error: 'must not name a model twice',
  })
  .refine(
    (items) => {
      const names = items.flatMap((item) => (typeof item === 'object' && item.name ? [item.name.toLowerCase()] : []));
      return new Set(names).size === names.length && !(names.includes(BLEND) && items.includes(BLEND));
    },
    { error: 'must not give two models one name' },
  );

export function modelFieldNames(item: unknown): string[] {
  const { model } = Object(item);
  return ['model', ...Object.keys(commonFields), ...Object.keys(MODELS[model as ModelName]?.settings ?? {})];
}
