import { Command, CommanderError } from 'commander';
import { version } from '../package.json';
import {
  collect,
  INPUTS_HELP,
  MALFORMED_OPTION,
  withColumnFlags,
  withFeatureFlags,
  withInputs,
  withMultiLabelFlags,
  withOutputFlags,
  withProbabilityFlags,
  withRunFlags,
  withStackAndJsonFlags,
  withTableFlags,
  withTrainingFlags,
} from './flags/define-flags';
import { formatExamples } from './flags/help-examples';
import type { Flags, JobArguments } from './flags/parse-flags';
import { print, printToStderr } from './output/terminal';

const program = new Command('shoal')
  .description('Train and compare classifiers, here or on AWS Lambda.')
  .version(version)
  .addHelpText('afterAll', (context) => formatExamples(context.command.name()))
  .hook('preAction', async () => {
    (await import('../client/runners/local/worker-pool')).WorkerPool.ownsProcess = true;
  })
  .exitOverride();

function addCommand(name: string, description: string): Command {
  return program.command(name).description(description);
}

/** `toJobFields` gives what the command's arguments say. */
function addJobAction(subcommand: Command, toJobFields: (args: unknown[]) => JobArguments): void {
  withRunFlags(subcommand).action(async (...args: unknown[]) => {
    const fields = toJobFields(args);
    const flags: Flags = subcommand.opts();
    const command = async (): Promise<void> => (await import('./commands/run-job')).jobCommand(fields, flags);
    if (flags.stack !== undefined || flags.concurrency !== undefined) return command();
    // The workers take as long to load as the rest of a command does, so both are loaded at once.
    return (await import('../client/runners/local/worker-pool')).WorkerPool.startEarly(fields.type, command);
  });
}

addJobAction(
  withTrainingFlags(withInputs(addCommand('train', 'train models on labelled data and compare them'))),
  ([input]) => ({ type: 'train', input }),
);

addJobAction(
  withProbabilityFlags(
    withOutputFlags(
      withInputs(
        addCommand('predict', 'score rows with a trained model').argument(
          '<model>',
          "a .shoal file, or a run's folder for its best model",
        ),
      )
        .option('--columns <json>', 'how some columns are written: [{"name": "day", "format": "DD/MM/YYYY"}]')
        .option(...MALFORMED_OPTION),
    ),
  ),
  ([model, input]) => ({ type: 'predict', model, input }),
);

addJobAction(
  withOutputFlags(
    withFeatureFlags(withInputs(addCommand('cluster', 'group rows by k-means')))
      .optionsGroup('Clustering:')
      .option('--k <k>', 'the number of clusters, or a range to compare (default: 2-9)')
      .option('--start <method>', 'how the centroids are initialised: k-means++ (the default) or random')
      .option('--restarts <n>', 'initialisations to try, keeping the lowest inertia (default: 10)')
      .option('--max-iterations <n>', 'the maximum iterations of each restart (default: 100)'),
  ),
  ([input]) => ({ type: 'cluster', input }),
);

addJobAction(
  withMultiLabelFlags(
    withColumnFlags(
      withInputs(addCommand('inspect', "show an input's detected format, columns and labels, without training")),
    ),
  ),
  ([input]) => ({ type: 'inspect', input }),
);

const TABLE_OPTION = [
  '--table <name=input>',
  'a named input (repeatable; inputs with the same name form one table)',
  collect,
] as const;

addJobAction(
  withTableFlags(
    addCommand('sql', 'query CSV, Parquet and the rest with DuckDB, in parallel').argument('<query>'),
    'table=',
  )
    .option(...TABLE_OPTION)
    .option('--type <table.column=type>', "a column's type, in place of the inferred one (repeatable)", collect)
    .optionsGroup('The query:')
    .option('--output <format>', 'csv (the default) or parquet')
    .option(
      '--broadcast-size <size>',
      'broadcast a side of a join up to this size to every task; or "off" (default: 16MB)',
    )
    .option(
      '--single-task-size <size>',
      'the maximum input for one task, when the query cannot be split (default: 1GB)',
    )
    .option('--explain', 'print the query plan and the reasons for it, and run nothing'),
  ([query]) => ({ type: 'sql', query }),
);

addJobAction(
  withTableFlags(addCommand('convert', 'write an input as Parquet').argument('<input...>', INPUTS_HELP), '').option(
    '--type <column=type>',
    "a column's type, in place of the inferred one (repeatable)",
    collect,
  ),
  ([input]) => ({ type: 'sql', query: 'SELECT * FROM input', output: 'parquet', input }),
);

addJobAction(
  withTableFlags(
    addCommand('mapreduce', 'run your own map and reduce functions')
      .argument('<module>', 'a file whose default export is a defineJob')
      .argument('[input...]', INPUTS_HELP),
    'table=',
  )
    .option(...TABLE_OPTION)
    .option('--side <name=input>', 'a small table that is broadcast to every task (repeatable)', collect),
  ([module, input]) => ({ type: 'mapreduce', module, input }),
);

withRunFlags(addCommand('run', 'run a job file').argument('<job.json>')).action(async (file: string, flags: Flags) =>
  (await import('./commands/run-job')).runCommand(file, flags),
);

withRunFlags(
  withTrainingFlags(
    withInputs(
      addCommand('sweep', 'measure the time and cost of a job, or a job file, across concurrency levels and settings'),
    ),
  ),
)
  .optionsGroup('Sweeping, where --concurrency and --chunk-size take lists too:')
  .option('--sizes <shares>', 'shares of the input, such as 10%,50%,100%; or a number of even steps')
  .option('--vary <field=values>', 'any job field or hyperparameter, such as forest.trees=10,100 (repeatable)', collect)
  .option('--repeats <n>', 'runs of each point, of which the median is taken (default: 3)')
  .option('--reuse', "let later runs reuse the first run's feature vectors")
  .option('--project-memory <sizes>', 'also project to these memory sizes, in MB')
  .option('--project-scale <factors>', 'also project to inputs this many times larger')
  .action(async (inputs: string[], flags: Flags) =>
    (await import('./commands/sweep/sweep')).sweepCommand(inputs, flags),
  );

withRunFlags(
  withTrainingFlags(
    withInputs(addCommand('estimate', 'estimate the time and cost of a training job, or a job file, from samples')),
  ),
).action(async (inputs: string[], flags: Flags) =>
  (await import('./commands/estimate')).estimateCommand(inputs, flags),
);

withStackAndJsonFlags(
  addCommand('runs', 'list the latest runs').option('--limit <n>', 'how many to list (default: 20)'),
).action(async (flags: Flags) => (await import('./commands/runs')).runsCommand(flags));

function withRunArgument(subcommand: Command): Command {
  return withStackAndJsonFlags(subcommand.argument('<run>', "a run's id or, on this machine, its folder"))
    .option('--out <dir>', 'the folder or s3:// prefix where its results are, or go (default: shoal-runs/<run id>)')
    .option('--overwrite', 'replace the results that --out already holds');
}

withRunArgument(addCommand('status', 'follow a run, and show or download its results')).action(
  async (run: string, flags: Flags) => (await import('./commands/runs')).statusCommand(run, flags),
);

withRunArgument(addCommand('resume', 'continue a run that stopped'))
  .option('--max-cost-usd <dollars>', 'a new budget, which includes what is already spent')
  .action(async (run: string, flags: Flags) => (await import('./commands/runs')).resumeCommand(run, flags));

withRunArgument(addCommand('cancel', 'stop a run, which can then be resumed')).action(
  async (run: string, flags: Flags) => (await import('./commands/runs')).cancelCommand(run, flags),
);

// A closed pipe, as when the output goes to `head`, must not abort the run.
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') throw error;
  });
}

program.parseAsync().catch(async (error: unknown) => {
  const isUsageError = error instanceof CommanderError;
  if (isUsageError && error.exitCode === 0) return;
  const { InputError, messageOf } = await import('../functions/messages/errors');
  const { DISK_FULL_MESSAGE, classifyFailure } = await import('../functions/run/failures');
  const isInputError = isUsageError || error instanceof InputError;
  const rawMessage = messageOf(error);
  const message = !isInputError && classifyFailure(rawMessage) === 'disk' ? DISK_FULL_MESSAGE : rawMessage;
  if (process.argv.includes('--json')) {
    const failure = {
      formatVersion: 1,
      status: 'failed',
      error: { kind: isInputError ? 'input' : 'internal', message },
    };
    print(JSON.stringify(failure, undefined, 2));
  }
  if (!isUsageError) printToStderr(`shoal: ${message}`); // commander has already printed its own message
  process.exitCode = isInputError ? 2 : 1;
});
