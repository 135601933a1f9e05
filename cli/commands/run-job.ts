import * as path from 'node:path';
import { openDestination, subfolderOf } from '../../client/destination';
import { runToEnd } from '../../client/execute';
import { isRemote } from '../../client/local-inputs';
import { resolvePaths } from '../../client/session';
import { type CompareJob, type Job, type PredictJob, parseJob, type SqlJob } from '../../functions/jobs/schema/job';
import { RUNS_FOLDER } from '../../functions/model-registry/local-models';
import { hasDrifted } from '../../functions/report/outcomes';
import { isUserError, type Result, type SucceededResult } from '../../functions/report/result';
import { tableJobFields } from '../flags/named-inputs';
import { type Flags, type JobArguments, jobFields, type RunFlags } from '../flags/parse-flags';
import { readJobFile } from '../job-files';
import { formatInspection } from '../output/inspection';
import { ProgressLog } from '../output/progress-log';
import { formatPlan } from '../output/query-rows';
import { formatResult } from '../output/result-summary';
import { print, printToStderr } from '../output/terminal';
import { runOptions } from '../run-options';

/** Builds a job from a command's arguments and flags, and runs it. */
export function jobCommand(fields: JobArguments, flags: Flags): Promise<void> {
  const hasTables = fields.type === 'sql' || fields.type === 'mapreduce';
  const { a, b, ...others } = fields;
  const given = fields.type === 'compare' ? { ...others, models: [a, b] } : fields;
  const job = hasTables ? tableJobFields(fields, flags) : { ...given, ...jobFields(flags) };
  return execute(resolvePaths(parseJob(job, 'The command line'), '.', flags), flags);
}

export async function runCommand(file: string, flags: Flags): Promise<void> {
  return execute(await readJobFile(file, flags), flags);
}

async function execute(job: Job, flags: RunFlags): Promise<void> {
  const log = new ProgressLog(process.stderr);
  const result = await runToEnd(job, { ...runOptions(flags), onProgress: log.show }).finally(() => log.close());
  await showResult(result, result.folder, flags);
}

/** Prints how a run ended, and sets the exit status. */
export async function showResult(result: Result, out: string | undefined, { json, stack }: RunFlags): Promise<void> {
  if (json) print(JSON.stringify(result, undefined, 2));
  const rejectedFolder = out && subfolderOf(out, 'rejected');
  const hasRejected = out && (await (await openDestination(out)).store.list('rejected')).length > 0;
  if (result.status === 'failed') {
    if (hasRejected) printToStderr(`The rejected rows are in ${rejectedFolder}`);
    const { kind, message } = result.error;
    const isCustomFolder = out !== undefined && out !== path.join(RUNS_FOLDER, result.runId);
    const outFlag = isCustomFolder ? ` --out ${out.replace(/[\\/]failed-[^\\/]*$/, '')}` : '';
    const resumeFlags = stack === undefined ? outFlag : ` --stack ${stack}${isRemote(out ?? '') ? outFlag : ''}`;
    printToStderr(`shoal: ${message}${kind === 'input' ? '' : resumeFlags}`);
    process.exitCode = isUserError(result.error) ? 2 : 1;
    return;
  }
  if (failsGate(result)) process.exitCode = 3;
  if (!json && result.type === 'inspect') print(formatInspection(result));
  for (const note of result.notes) printToStderr(note);
  for (const warning of result.warnings) printToStderr(`Warning: ${warning}`);
  if (hasRejected) printToStderr(`The rejected rows are in ${rejectedFolder}`);
  if (json || result.type === 'inspect') return;
  print(
    result.type === 'sql' && (result.job as SqlJob).explain ? formatPlan(result) : formatResult(result, out as string),
  );
}

function failsGate(result: SucceededResult): boolean | undefined {
  if (result.type === 'compare') return (result.job as CompareJob).failIfWorse && result.isWorse;
  return result.type === 'predict' && (result.job as PredictJob).failOnDrift && hasDrifted(result.drift);
}
