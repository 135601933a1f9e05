import type { Command } from 'commander';

export const MALFORMED_OPTION = [
  '--max-malformed-share <share>',
  'fail above this share of malformed rows (default: 0.05)',
] as const;

export const INPUTS_HELP = 'files, folders, archives or, with --stack, s3:// addresses';

/** One --label is a column, and several are a list of them. */
function collectLabels(value: string, previous?: string | string[]): string | string[] {
  return previous === undefined ? value : [previous, value].flat();
}

export function collect(value: string, previous: string[] = []): string[] {
  return [...previous, value];
}

export function withRunFlags(command: Command): Command {
  return withStackAndJsonFlags(command.optionsGroup('Running:'))
    .option('--out <dir>', 'the folder or s3:// prefix for the results (default: shoal-runs/<run id>)')
    .option('--overwrite', 'replace the results that --out already holds')
    .option('--concurrency <n>', "the maximum tasks at once (default: the number of cores, or the stack's maximum)")
    .option(
      '--fan-out <mode>',
      '"auto" runs a job or a stage in one function when that is quicker; "always" does not (default: auto)',
    )
    .option('--chunk-size <size>', 'the maximum input for one map task (default: 8MB, or more for SQL and huge inputs)')
    .option('--seed <n>', 'the random seed for the train/test split and for training (default: 1)')
    .option(
      '--max-cost-usd <dollars>',
      "the budget, at which the run stops and can be resumed (default: none, or the stack's)",
    )
    .option('--prices <file>', 'a price table to use in place of the built-in one');
}

export function withInputs(command: Command): Command {
  return withLayoutFlags(command.argument('<input...>', INPUTS_HELP))
    .optionsGroup('Data:')
    .option(
      '--label <column>',
      'the label (target) column: a name, or a position from 1; repeat it for a 0/1 column for each label',
      collectLabels,
    )
    .option('--text <column>', 'a text column (repeatable)', collect)
    .option('--label-map <pairs>', 'rename labels, or drop them: 0=bad,4=good,2=');
}

/** In commands that take several tables, `prefix` shows that a value starts with its table's name. */
export function withTableFlags(command: Command, prefix: 'table=' | ''): Command {
  return withLayoutFlags(command)
    .optionsGroup('Tables:')
    .option(`--columns <${prefix}names>`, 'names for the columns, separated by commas', collect)
    .option('--max-malformed-share <share>', 'fail above this share of malformed rows (default: 0)');
}

function withLayoutFlags(command: Command): Command {
  return command
    .optionsGroup('Detected unless given:')
    .option('--format <name>', 'delimited, json, fasttext, libsvm, lines, documents or mail')
    .option('--encoding <name>', 'such as utf-8, utf-16le, windows-1252 or shift_jis')
    .option('--delimiter <char>', 'one character, or comma, semicolon, tab, pipe or space')
    .option('--quoting <style>', 'how quotes are escaped: double, single, backslash or none')
    .option('--multiline', 'a quoted field may contain line breaks')
    .option('--no-multiline', 'every line is a row, whatever its quotes')
    .option('--header', 'the first row names the columns')
    .option('--no-header', 'the first row is data')
    .option('--skip-lines <n>', 'lines to skip above the table')
    .option('--keep-totals', 'read rows that are totals of other rows as data');
}

export function withColumnFlags(command: Command): Command {
  return command
    .option('--columns <names>', 'the feature columns of a table, separated by commas; * is all the rest')
    .option('--ignore <names>', 'columns to leave out');
}

export function withFeatureFlags(command: Command): Command {
  return withColumnFlags(command)
    .option('--features <json>', 'feature extraction settings, as in a job file')
    .option('--shards <n>', 'train in rounds over this many shards (default: as few as fit)')
    .option(...MALFORMED_OPTION);
}

export function withOutputFlags(command: Command): Command {
  return command
    .optionsGroup('Output:')
    .option('--keep <column>', 'copy this column to the output (repeatable; default: an id)', collect)
    .option('--gzip', 'compress the output')
    .option('--no-escape', 'write ids and labels as they are, with no guard against spreadsheet formulas');
}

export function withTrainingFlags(command: Command): Command {
  return withMultiLabelFlags(withFeatureFlags(command))
    .optionsGroup('Training:')
    .option(
      '--models <names>',
      'any of nb,svm,logreg,knn,tree,forest,boost,mlp,blend; or JSON with hyperparameters (default: a few that suit the data)',
    )
    .option('--preset <name>', '"basic" for the textbook pipeline, with no hyperparameter tuning')
    .option('--class-weight <weights>', '"balanced", or JSON with a weight for each label')
    .option('--min-class-size <rows>', 'drop classes with fewer rows')
    .option('--sample <share>', 'use a random sample of this share of the input rows')
    .option('--export-features', "also write the models' vocabularies and feature vectors")
    .optionsGroup('Evaluation:')
    .option('--test <input>', 'the test set (repeatable; default: hold out part of the input)', collect)
    .option('--test-sample <share>', 'use a random sample of this share of the rows of --test')
    .option('--test-size <share>', 'the share of the input to hold out (default: 0.25)')
    .option('--group <column>', "keep each value's rows on one side of the split")
    .option('--time <column>', 'test on the latest rows')
    .option('--split <mode>', '"random" ignores the groups, time order and copies that "auto", the default, looks for')
    .option('--folds <n>', 'also cross-validate in this many folds')
    .option(
      '--metric <name>',
      'what chooses settings, the threshold and the best model: accuracy (the default), balancedAccuracy, macroF1, microF1, rocAuc, prAuc or logLoss; mse, mae or r2',
    )
    .option('--positive <label>', 'of two classes, the one that the threshold and AUC refer to (default: the rarer)');
}

export function withStackAndJsonFlags(command: Command): Command {
  return command
    .option('--stack <name>', 'use this deployed stack, not this machine')
    .option('--json', 'print the result as JSON, and nothing else, on stdout');
}

export function withMultiLabelFlags(command: Command): Command {
  return command
    .option('--multi-label', 'a row has any number of labels (default: if the labels are lists or 0/1 columns)')
    .option('--label-separator <char>', 'the same, for labels with this between them')
    .option('--no-multi-label', 'each cell is one class, even if it looks like a list')
    .option('--regression', 'the label is a number to predict (default: if it is plainly an amount)')
    .option('--no-regression', "the label's values are classes");
}

export function withProbabilityFlags(command: Command): Command {
  return command
    .option('--probabilities', "write each class's probability")
    .option('--top-k <n>', 'write the n likeliest labels')
    .option(
      '--threshold <probability>',
      "the probability threshold for the positive class, or for each of several labels (default: the model's)",
    )
    .option('--positive <label>', "of two classes, the one that --threshold is for (default: the model's)");
}
