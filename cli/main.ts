import { Command, CommanderError } from 'commander';
import { version } from '../package.json';
import { ARGUMENT_HELP, COMMANDS, type CommandSpec } from './command-table';
import { FLAG_GROUPS, type FlagGroup } from './flags/flag-groups';
import type { Flags, JobArguments } from './flags/parse-flags';
import { print, printToStderr } from './output/terminal';

const program = new Command('shoal')
  .description('Train and compare classifiers, here or on AWS Lambda.')
  .version(version)
  .exitOverride();

const firstExamples = ['\nExamples:'];
for (const [usage, spec] of Object.entries(COMMANDS)) {
  const command = program.command(usage).description(spec.summary);
  for (const argument of command.registeredArguments) argument.description = ARGUMENT_HELP[argument.name()] ?? '';
  for (const { heading, ...flags } of spec.flags.map((group): FlagGroup => FLAG_GROUPS[group])) {
    if (heading) command.optionsGroup(heading);
    for (const [flag, help] of Object.entries(flags)) {
      if (help.includes('(repeatable')) command.option(flag, help, (value, all: string[] = []) => [...all, value]);
      else command.option(flag, help);
    }
  }
  const examples = spec.examples.map((example) => `  shoal ${command.name()} ${example}`);
  firstExamples.push(examples[0]);
  command.addHelpText('after', ['\nExamples:', ...examples].join('\n')).action(() => runAction(command, spec));
}
program.addHelpText('after', firstExamples.join('\n'));

async function runAction(command: Command, { load, job }: CommandSpec): Promise<void> {
  const { WorkerPool } = await import('../client/runners/local/worker-pool');
  WorkerPool.ownsProcess = true;
  const flags: Flags = command.opts();
  if (load) return (await load())(command.processedArgs[0] as never, flags);
  const given = command.registeredArguments.map((argument, index) => [argument.name(), command.processedArgs[index]]);
  const fields: JobArguments = { type: command.name(), ...job, ...Object.fromEntries(given) };
  const run = async (): Promise<void> => (await import('./commands/run-job')).jobCommand(fields, flags);
  // The workers take as long to load as the rest of a command does, so both are loaded at once.
  return flags.stack === undefined && flags.concurrency === undefined ? WorkerPool.startEarly(fields.type, run) : run();
}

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
