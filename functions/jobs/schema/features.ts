import * as z from 'zod';
import { STOP_WORD_LANGUAGES } from '../../dataset/vocabulary/stop-words';
import { IDF_KINDS, REMOVABLE, SCALINGS, TF_KINDS } from '../../features/feature-settings';
import { STEMMED_LANGUAGES } from '../../features/stemmers';
import { parseFormatSetting } from '../../table/cell-formats';
import { COLUMN_TYPES } from '../../table/column-types';
import { between, column, flag, oneOf, wholeNumber } from './values';

function ngramRange(maxLength: number) {
  const error = `must be the shortest and the longest, such as [1, 2], up to ${maxLength}; or null`;
  return z
    .tuple([wholeNumber(1, maxLength), wholeNumber(1, maxLength)], { error })
    .refine(([shortest, longest]) => shortest <= longest, { error })
    .nullable();
}

const word2vec = z.strictObject({
  dimensions: wholeNumber(2, 1000).default(100),
  window: wholeNumber(1, 50).default(5),
  negatives: wholeNumber(1, 50).default(5),
  epochs: wholeNumber(1, 100).default(5),
});

export const encoder = z.string().min(1, { error: 'must be a model hub id or a folder' });

export const features = z
  .strictObject({
    lowercase: flag.describe('Whether case is folded.'),
    remove: z.array(oneOf(REMOVABLE), { error: 'must be a list' }).describe('What to take out of the text.'),
    minWordLength: wholeNumber(1, 10).describe('Shorter words are skipped.'),
    punctuation: flag.describe('Whether each punctuation mark is a word.'),
    stopWords: z
      .union([oneOf(STOP_WORD_LANGUAGES), z.strictObject({ file: z.string().min(1) }), z.array(z.string())], {
        error: `must be a list of words, { "file": path }, or one of ${STOP_WORD_LANGUAGES.join(', ')}`,
      })
      .describe('Words to skip: a language, a file or a list.'),
    stem: oneOf(STEMMED_LANGUAGES).nullable().describe('The language to stem words in.'),
    wordGrams: ngramRange(5).describe('The shortest and longest word n-grams (ngram_range).'),
    charGrams: ngramRange(8).describe('The shortest and longest character n-grams, within words.'),
    hashing: wholeNumber(2, 2 ** 24)
      .nullable()
      .describe('Feature hashing into this many buckets (n_features).'),
    minDf: wholeNumber(1, 1e9).describe('The minimum document frequency, in training rows (min_df).'),
    maxTerms: wholeNumber(1, 1e9).nullable().describe('Keep only this many terms, the commonest (max_features).'),
    topShare: between(0.01, 1).describe("Keep this share of each training row's terms, by TF-IDF."),
    tf: oneOf(TF_KINDS).describe('The term frequency weighting.'),
    idf: oneOf(IDF_KINDS).describe('The inverse document frequency weighting.'),
    norm: oneOf(['l2', 'none']).describe("Whether each row's text is scaled to length 1."),
    scaling: oneOf(SCALINGS).describe('How columns of numbers are scaled.'),
    word2vec: word2vec.nullable().describe('Use the mean of word vectors that are trained on the input.'),
    encoder: encoder.nullable().describe('Use the embeddings of this pretrained encoder: a model hub id or a folder.'),
  })
  .partial()
  .refine(({ wordGrams, charGrams }) => wordGrams !== null || charGrams, {
    error: 'must have "wordGrams" or "charGrams"',
  })
  .refine((fields) => !(fields.word2vec && fields.encoder), { error: 'must not have both "word2vec" and "encoder"' });

export type FeatureFields = z.output<typeof features>;

const formatFields = {
  decimal: oneOf(['.', ',']).optional(),
  format: z
    .string()
    .refine(parseFormatSetting, {
      error: 'must be a pattern such as "DD/MM/YYYY" or "%m/%d/%y", or a unit such as "milliseconds"',
    })
    .optional()
    .describe('How a date or a duration is written, where its values leave that open.'),
};

const columnSettings = z
  .strictObject({
    name: column,
    type: oneOf(COLUMN_TYPES).optional(),
    ...formatFields,
    oneHot: flag.optional().describe('Whether a number, date or duration is a category as well.'),
    mixed: flag.optional().describe('Whether a value that is not of the type is a category.'),
    min: z.number().optional(),
    max: z.number().optional(),
    missing: z
      .union([z.enum(['mean', 'drop']), z.number()], { error: 'must be "mean", "drop" or a number' })
      .optional()
      .describe('What to impute for a missing value, or "drop" to reject its row.'),
    outside: oneOf(['drop', 'missing']).optional().describe('What a number outside min and max means.'),
  })
  .refine(({ min = -Infinity, max = Infinity }) => min <= max, { error: 'must not have "min" above "max"' })
  .refine(
    ({ type = 'number', min, max, missing }) =>
      type === 'number' ||
      (min === undefined && max === undefined && (missing === undefined || (missing === 'drop' && type !== 'text'))),
    {
      error: 'must be of type "number" to have a range, or a value for what is missing',
    },
  )
  .refine(({ type = 'date', format }) => format === undefined || type === 'date' || type === 'duration', {
    error: 'must be of type "date" or "duration" to have a "format"',
  })
  .refine(({ type, oneHot, mixed }) => !(oneHot || mixed) || (type !== 'text' && type !== 'vector'), {
    error: 'must be of type "number", "date" or "duration" to have "oneHot" or "mixed"',
  });

/** A model remembers its columns' types, so new input can only say how they are written. */
export const writtenColumns = z
  .array(
    z.union([z.literal('*'), z.strictObject({ name: column, type: oneOf(COLUMN_TYPES).optional(), ...formatFields })], {
      error: 'must be a name with a "format" or a "decimal"',
    }),
    { error: 'must be a list' },
  )
  .optional()
  .describe('How some columns are written, where their values leave that open.');

export const columnFields = {
  columns: z
    .array(z.union([column, columnSettings], { error: 'must be a column, or its settings' }), {
      error: 'must be a list',
    })
    .min(1)
    .optional()
    .describe('The features of a table. "*" stands for all that are not named.'),
  ignore: z.array(column, { error: 'must be a list of columns' }).optional().describe('Columns to leave out.'),
};

export const NESTED_FIELDS = {
  features: Object.keys(features.shape),
  word2vec: Object.keys(word2vec.shape),
  columns: Object.keys(columnSettings.shape),
  stopWords: ['file'],
};
