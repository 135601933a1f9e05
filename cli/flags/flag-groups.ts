/** Flags and their help, with the heading that they go under, unless that is the previous group's. */
export type FlagGroup = Readonly<Record<`--${string}`, string>> & { readonly heading?: string };

/** A flag whose help has "(repeatable" gives a list. One that takes `<n>` or the like gives a number. */
export const FLAG_GROUPS = {
  layout: {
    heading: 'Detected unless given:',
    '--format <name>': 'delimited, json, fasttext, libsvm, lines, documents or mail',
    '--encoding <name>': 'such as utf-8, utf-16le, windows-1252 or shift_jis',
    '--delimiter <char>': 'one character, or comma, semicolon, tab, pipe or space',
    '--quoting <style>': 'how quotes are escaped: double, single, backslash or none',
    '--multiline': 'a quoted field may contain line breaks',
    '--no-multiline': 'every line is a row, whatever its quotes',
    '--header': 'the first row names the columns',
    '--no-header': 'the first row is data',
    '--skip-lines <n>': 'lines to skip above the table',
    '--keep-totals': 'read rows that are totals of other rows as data',
  },
  data: {
    heading: 'Data:',
    '--label <column>': 'the label (target) column: a name, or a position from 1 (repeatable, for a 0/1 column each)',
    '--text <column>': 'a text column (repeatable)',
    '--label-map <pairs>': 'rename labels, or drop them: 0=bad,4=good,2=',
  },
  columns: {
    '--columns <names>': 'the feature columns of a table, separated by commas; * is all the rest',
    '--ignore <names>': 'columns to leave out',
  },
  features: {
    '--features <json>': 'feature extraction settings, as in a job file',
    '--encoder <name>': 'a pretrained sentence encoder for the text: a model hub id or a folder',
    '--shards <n>': 'divide the training rows into this many shards (default: by their size)',
  },
  malformed: { '--max-malformed-share <share>': 'fail above this share of malformed rows (default: 0.05)' },
  labels: {
    '--multi-label': 'a row has any number of labels (default: if the labels are lists or 0/1 columns)',
    '--label-separator <char>': 'the same, for labels with this between them',
    '--no-multi-label': 'each cell is one class, even if it looks like a list',
    '--regression': 'the label is a number to predict (default: if it is plainly an amount)',
    '--no-regression': "the label's values are classes",
  },
  training: {
    heading: 'Training:',
    '--models <names>':
      'any of nb,svm,logreg,knn,tree,forest,boost,mlp,ridge,blend; or JSON with hyperparameters (default: a few that suit the data)',
    '--preset <name>': '"best" to blend in a pretrained encoder, or "basic" for the textbook pipeline, with no tuning',
    '--class-weight <weights>': '"balanced", or JSON with a weight for each label',
    '--min-class-size <rows>': 'drop classes with fewer rows',
    '--sample <share>': 'use a random sample of this share of the input rows',
    '--export-features': "also write the models' vocabularies and feature vectors",
  },
  evaluation: {
    heading: 'Evaluation:',
    '--test <input>': 'the test set (repeatable; default: hold out part of the input)',
    '--test-sample <share>': 'use a random sample of this share of the rows of --test',
    '--test-size <share>': 'the share of the input to hold out (default: 0.25)',
    '--group <column>': "keep each value's rows on one side of the split",
    '--time <column>': 'test on the latest rows',
    '--split <mode>': '"random" ignores the groups, time order and copies that "auto", the default, looks for',
    '--folds <n>': 'also cross-validate in this many folds',
    '--metric <name>':
      'what chooses settings, the threshold and the best model: accuracy (the default), balancedAccuracy, macroF1, microF1, rocAuc, prAuc or logLoss; mse, mae or r2',
    '--positive <label>': 'of two classes, the one that the threshold and AUC refer to (default: the rarer)',
  },
  formats: { '--columns <json>': 'how some columns are written: [{"name": "day", "format": "DD/MM/YYYY"}]' },
  encoder: { '--encoder <folder>': "the model's encoder, if it is not in the cache or on the model hub" },
  clustering: {
    heading: 'Clustering:',
    '--preset <name>': '"best" to cluster a text by its embedding',
    '--k <k>': 'the number of clusters, or a range to compare (default: 2-9)',
    '--start <method>': 'how the centroids are initialised: k-means++ (the default) or random',
    '--restarts <n>': 'initialisations to try, keeping the lowest inertia (default: 10)',
    '--max-iterations <n>': 'the maximum iterations of each restart (default: 100)',
  },
  output: {
    heading: 'Output:',
    '--keep <column>': 'copy this column to the output (repeatable; default: an id)',
    '--gzip': 'compress the output',
    '--no-escape': 'write ids and labels as they are, with no guard against spreadsheet formulas',
  },
  probabilities: {
    '--probabilities': "write each class's probability",
    '--top-k <n>': 'write the n likeliest labels',
    '--threshold <probability>':
      "the probability threshold for the positive class, or for each of several labels (default: the model's)",
    '--positive <label>': "of two classes, the one that --threshold is for (default: the model's)",
  },
  predictions: {
    '--output <format>': 'csv (the default) or parquet',
    '--fail-on-drift': 'exit with 3 if a column or the predictions have drifted from the training rows',
  },
  tables: {
    heading: 'Tables:',
    '--columns <[table=]names>': 'names for the columns, separated by commas (repeatable)',
    '--max-malformed-share <share>': 'fail above this share of malformed rows (default: 0)',
  },
  named: { '--table <name=input>': 'a named input (repeatable; inputs with the same name form one table)' },
  side: { '--side <name=input>': 'a small table that is broadcast to every task (repeatable)' },
  types: { '--type <[table.]column=type>': "a column's type, in place of the inferred one (repeatable)" },
  query: {
    heading: 'The query:',
    '--output <format>': 'csv (the default) or parquet',
    '--broadcast-size <size>': 'broadcast a side of a join up to this size to every task; or "off" (default: 16MB)',
    '--single-task-size <size>': 'the maximum input for one task, when the query cannot be split (default: 1GB)',
    '--explain': 'print the query plan and the reasons for it, and run nothing',
  },
  running: {
    heading: 'Running:',
    '--concurrency <n>': "the maximum tasks at once (default: the number of cores, or the stack's maximum)",
    '--fan-out <mode>':
      '"auto" runs a job or a stage in one function when that is quicker; "always" does not (default: auto)',
    '--chunk-size <size>': 'the maximum input for one map task (default: 8MB, or more for SQL and huge inputs)',
    '--seed <n>': 'the random seed for the train/test split and for training (default: 1)',
    '--max-cost-usd <dollars>': "the budget, at which the run stops and can be resumed (default: none, or the stack's)",
    '--prices <file>': 'a price table to use in place of the built-in one',
  },
  results: {
    '--out <dir>': 'the folder or s3:// prefix for the results (default: shoal-runs/<run id>)',
    '--overwrite': 'replace the results that --out already holds',
  },
  stack: {
    '--stack <name>': 'use this deployed stack, not this machine',
    '--json': 'print the result as JSON, and nothing else, on stdout',
  },
  sweeping: {
    heading: 'Sweeping, where --concurrency and --chunk-size take lists too:',
    '--sizes <shares>': 'shares of the input, such as 10%,50%,100%; or a number of even steps',
    '--vary <field=values>': 'any job field or hyperparameter, such as forest.trees=10,100 (repeatable)',
    '--repeats <n>': 'runs of each point, of which the median is taken (default: 3)',
    '--reuse': "let later runs reuse the first run's feature vectors",
    '--project-memory <sizes>': 'also project to these memory sizes, in MB',
    '--project-scale <factors>': 'also project to inputs this many times larger',
    '--deadline <time>': 'recommend the cheapest concurrency that takes no longer on AWS, such as 90s, 5m or 1h',
  },
  gate: {
    '--metric <name>': 'what the models are judged by, as for train',
    '--fail-if-worse': 'exit with 3 if B is worse than A by more than chance',
  },
  registry: { '--registry <folder>': "the folder that holds the models' names (default: shoal-models)" },
  name: { '--as <name>': 'the name, whose live model this becomes' },
  serving: {
    '--port <port>': 'the port on 127.0.0.1, or 0 for any that is free (default: 8080)',
    '--json': 'print its address as JSON',
  },
  pruning: {
    '--older-than <time>': 'delete the runs that began longer ago than this, such as 30d',
    '--dry-run': 'list them, and delete nothing',
  },
  since: { '--since <time>': 'how far back to look (default: 1d)' },
  limit: { '--limit <n>': 'how many to list (default: 20)' },
  budget: { '--max-cost-usd <dollars>': 'a new budget, which includes what is already spent' },
} satisfies Record<string, FlagGroup>;
