import * as z from 'zod';
import { FORMATS, HIVE_DELIMITER, type LAYOUT_FIELDS } from '../../formats/reading-options';
import { column, flag, oneOf, oneOrMore, wholeNumber } from './values';

const NAMED_DELIMITERS: Readonly<Record<string, string>> = {
  comma: ',',
  semicolon: ';',
  tab: '\t',
  '\\t': '\t',
  pipe: '|',
  bar: '|',
  space: ' ',
  [HIVE_DELIMITER]: HIVE_DELIMITER,
};
const delimiterError = 'must be a single ASCII character, not a quote; or comma, semicolon, tab, pipe or space';

export const layoutFields = {
  format: oneOf(FORMATS).optional().describe('What kind of text the files hold. Detected.'),
  encoding: z.string().min(1).optional().describe('The character encoding, such as "windows-1252". Detected.'),
  delimiter: z
    .union([z.enum(Object.keys(NAMED_DELIMITERS)), z.string().regex(/^[\t !#-~]$/, { error: delimiterError })], {
      error: delimiterError,
    })
    .transform((delimiter) => NAMED_DELIMITERS[delimiter] ?? delimiter)
    .optional()
    .describe(
      'What separates fields: a character, or comma, semicolon, tab, pipe or space. Detected among those five.',
    ),
  quoting: oneOf(['double', 'single', 'backslash', 'none']).optional().describe('How quotes are escaped. Detected.'),
  multiline: flag.optional().describe('Whether a quoted field may hold line breaks, as it may by default.'),
  header: flag.optional().describe('Whether the first row names the columns. Detected.'),
  skipLines: wholeNumber(0, 1000).optional().describe('Lines above the table. Detected.'),
  keepTotals: flag
    .optional()
    .describe('Whether rows that are totals of other rows are data. By default they are left out.'),
} satisfies Record<(typeof LAYOUT_FIELDS)[number], z.ZodType>;

/** At the top of a job these apply to every input. A source can have its own. */
export const readingFields = {
  label: z
    .union([column, z.array(column).min(1)], { error: 'must be a column, or a list of columns' })
    .optional()
    .describe('The label column, or a column of 0 and 1 for each label. Inferred when there is only one candidate.'),
  text: oneOrMore(column, 'a column').optional().describe('The text columns. Inferred likewise.'),
  labelMap: z
    .record(
      z.string(),
      z.union([z.string().regex(/\S/), z.number(), z.null()], { error: 'must be a label, or null' }),
      { error: 'must pair labels with new names: {"0": "bad"} in a file, 0=bad,4=good as a flag' },
    )
    .optional()
    .describe('New names for labels. Rows whose label maps to null are dropped.'),
  ...layoutFields,
};

export const paths = oneOrMore(z.string().min(1), 'a file or a folder');

const labelFile = z.strictObject({
  path: paths,
  id: column.optional().describe("The label file's id column, if its name differs from the source's."),
  label: column.optional().describe('The label column. Inferred when there is only one candidate.'),
  ...layoutFields,
});

const source = z
  .strictObject({
    path: paths.describe('Files, folders or archives that have the same columns.'),
    ...readingFields,
    id: column.optional().describe('The column by which labels are joined.'),
    labels: labelFile.optional().describe('A second file that has the labels, by id.'),
  })
  .refine(({ id, labels }) => (id === undefined) === (labels === undefined), {
    error: 'must have both "id" and "labels" to join labels, or neither',
  });

export const inputs = oneOrMore(
  z.union([z.string().min(1), source], { error: 'must be a path or a source' }),
  'a path or a source',
);

export const SOURCE_FIELDS = Object.keys(source.shape);
