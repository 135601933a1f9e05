import type { FLAG_GROUPS } from './flags/flag-groups';
import type { Flags } from './flags/parse-flags';

export interface CommandSpec {
  readonly summary: string;
  readonly flags: readonly (keyof typeof FLAG_GROUPS)[];
  /** The top-level help shows the first of every command. */
  readonly examples: readonly string[];
  /** Loads a command that takes its argument and its flags. Any other runs a job of its name's type, or else `job`. */
  readonly load?: () => Promise<(argument: never, flags: Flags) => Promise<void>>;
  readonly job?: object;
}

/** A job's arguments are its fields of the same names. */
export const ARGUMENT_HELP: Readonly<Record<string, string>> = {
  input: 'files, folders, archives or, with --stack, s3:// addresses',
  model: "a name, a .shoal file, or a run's id or folder for its best model",
  a: 'the model in use, given as for predict',
  b: 'its rival',
  name: "a model's name",
  module: 'a file whose default export is a defineJob',
  run: "a run's id; on this machine its folder; or on a stack a name, for its latest retraining",
};

const RUNNING = ['running', 'results', 'stack'] as const;
const PLACES = ['stack', 'registry'] as const;
const FEATURES = ['layout', 'data', 'columns', 'features', 'malformed'] as const;
const TRAINING = [...FEATURES, 'labels', 'training', 'evaluation', ...RUNNING] as const;

/** By their names and arguments. */
export const COMMANDS: Readonly<Record<string, CommandSpec>> = {
  'train <input...>': {
    summary: 'train models on labelled data and compare them',
    flags: TRAINING,
    examples: [
      'reviews.csv',
      'reviews.csv --preset best',
      'train.csv --test test.csv --label stars --text review --models svm,forest',
      'orders.csv --label price --regression',
      'reviews.csv --stack Shoal --concurrency 50',
    ],
  },
  'predict <model> <input...>': {
    summary: 'score rows with a trained model',
    flags: [
      'layout',
      'data',
      'formats',
      'encoder',
      'malformed',
      'output',
      'probabilities',
      'predictions',
      ...RUNNING,
      'registry',
    ],
    examples: ['<name or run id> new.csv --keep id', 'svm.shoal new.csv --gzip'],
  },
  'compare <a> <b> <input...>': {
    summary: 'score two models on the same labelled rows, and test the difference',
    flags: ['layout', 'data', 'formats', 'malformed', 'output', 'gate', ...RUNNING, 'registry'],
    examples: ['tickets <run id> checked.csv --fail-if-worse'],
  },
  'cluster <input...>': {
    summary: 'group rows by k-means',
    flags: [...FEATURES, 'clustering', 'output', ...RUNNING],
    examples: ['orders.csv --k 2-9'],
  },
  'inspect <input...>': {
    summary: "show an input's detected format, columns and labels, without training",
    flags: ['layout', 'data', 'columns', 'labels', ...RUNNING],
    examples: ['reviews.xlsx', 'export.txt --delimiter ";" --encoding windows-1252'],
  },
  'sql <query>': {
    summary: 'query CSV, Parquet and the rest with DuckDB, in parallel',
    flags: ['layout', 'tables', 'named', 'types', 'query', ...RUNNING],
    examples: ['"SELECT vendor, avg(fare) FROM trips GROUP BY 1" --table trips=trips.csv'],
  },
  'convert <input...>': {
    summary: 'write an input as Parquet',
    flags: ['layout', 'tables', 'types', ...RUNNING],
    examples: ['trips.csv --out trips'],
    job: { type: 'sql', query: 'SELECT * FROM input', output: 'parquet' },
  },
  'mapreduce <module> [input...]': {
    summary: 'run your own map and reduce functions',
    flags: ['layout', 'tables', 'named', 'side', ...RUNNING],
    examples: ['word-count.ts book.txt'],
  },
  'run <job.json>': {
    summary: 'run a job file',
    flags: [...RUNNING, 'registry'],
    examples: ['job.json --out results'],
    load: async () => (await import('./commands/run-job')).runCommand,
  },
  'sweep <input...>': {
    summary: 'measure the time and cost of a job, or a job file, across concurrency levels and settings',
    flags: [...TRAINING, 'sweeping'],
    examples: ['reviews.csv --concurrency 1,2,4', 'reviews.csv --models forest --vary forest.trees=10,100 --reuse'],
    load: async () => (await import('./commands/sweep/sweep')).sweepCommand,
  },
  'estimate <input...>': {
    summary: 'estimate the time and cost of a training job, or a job file, from samples',
    flags: TRAINING,
    examples: ['reviews.csv'],
    load: async () => (await import('./commands/estimate')).estimateCommand,
  },
  runs: {
    summary: 'list the latest runs',
    flags: ['limit', 'stack'],
    examples: ['--stack Shoal'],
    load: async () => (await import('./commands/runs')).runsCommand,
  },
  'status <run>': {
    summary: 'follow a run, and show or download its results',
    flags: ['results', 'stack'],
    examples: ['<run id> --stack Shoal'],
    load: async () => (await import('./commands/runs')).statusCommand,
  },
  'resume <run>': {
    summary: 'continue a run that stopped',
    flags: ['results', 'stack', 'budget'],
    examples: ['<run id> --max-cost-usd 20'],
    load: async () => (await import('./commands/runs')).resumeCommand,
  },
  'cancel <run>': {
    summary: 'stop a run, which can then be resumed',
    flags: ['results', 'stack'],
    examples: ['<run id> --stack Shoal'],
    load: async () => (await import('./commands/runs')).cancelCommand,
  },
  'catch-up': {
    summary: 'start the runs of drops whose events never reached a stack',
    flags: ['since', 'stack'],
    examples: ['--stack Shoal'],
    load: async () => (await import('./commands/catch-up')).catchUpCommand,
  },
  'delete <run>': {
    summary: 'delete a run that no name needs',
    flags: PLACES,
    examples: ['<run id>'],
    load: async () => (await import('./commands/delete')).deleteCommand,
  },
  prune: {
    summary: 'delete the old runs that no name needs',
    flags: ['pruning', ...PLACES],
    examples: ['--older-than 30d --stack Shoal'],
    load: async () => (await import('./commands/delete')).pruneCommand,
  },
  'promote <run>': {
    summary: "make a run's best model the live one of a name",
    flags: ['name', ...PLACES],
    examples: ['<run id> --as tickets'],
    load: async () => (await import('./commands/models')).promoteCommand,
  },
  'rollback <name>': {
    summary: "undo a name's latest promotion",
    flags: PLACES,
    examples: ['tickets --stack Shoal'],
    load: async () => (await import('./commands/models')).rollbackCommand,
  },
  models: {
    summary: "list each name's live run, score and history",
    flags: PLACES,
    examples: ['--stack Shoal'],
    load: async () => (await import('./commands/models')).modelsCommand,
  },
  'serve <model>': {
    summary: "answer HTTP requests on this machine, as a stack's endpoint does",
    flags: ['serving', 'encoder', 'registry'],
    examples: ['tickets --port 8080'],
    load: async () => (await import('./commands/serve')).serveCommand,
  },
};
