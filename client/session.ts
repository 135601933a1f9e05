import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import * as path from 'node:path';
import { isHubId } from '../functions/encoders/encoder-spec';
import type { Job } from '../functions/jobs/schema/job';
import { pathsOf, withPaths } from '../functions/jobs/schema/paths';
import { InputError } from '../functions/messages/errors';
import { isModelWord, RUNS_FOLDER } from '../functions/model-registry/local-models';
import { createRunId } from '../functions/run/request';
import { describeUse } from './catalog/catalog';
import { LocalCatalog } from './catalog/local-catalog';
import { checkInputs, isRemote } from './local-inputs';
import { OutFolder } from './out-folder';
import type { RunOptions } from './run-types';
import { openRunner } from './runners/open-runner';
import type { Runner } from './runners/runner';

export interface Session {
  readonly runner: Runner;
  readonly folder: OutFolder;
  /** If false, the output folder is temporary and is removed afterwards. */
  readonly keepsResults: boolean;
}

/** Makes the job's paths absolute. */
export function resolvePaths<J extends Job>(job: J, base: string, { stack }: RunOptions): J {
  return withPaths(job, (input, use) => {
    if (use === 'encoder' && isHubId(input) && !fs.existsSync(path.resolve(base, input))) return input;
    if (use === 'model' && isModelWord(input, base)) return input;
    if (!isRemote(input)) return path.resolve(base, input);
    if (stack === undefined) throw new InputError(`${input} is in S3. Add --stack, or download it first.`);
    return input;
  });
}

/** Picks a run id, checks the inputs and the output folder, and gives `work` a runner. */
export async function withSession<T>(
  job: Job,
  options: RunOptions,
  keepsResultsByDefault: boolean,
  work: (session: Session) => Promise<T>,
): Promise<T> {
  const id = createRunId(Date.now(), pathsOf(job)[0]?.path ?? '', randomBytes(3).toString('hex'));
  const keepsResults = keepsResultsByDefault || options.out !== undefined;
  const out = options.out ?? (keepsResults ? path.join(RUNS_FOLDER, id) : path.join(tmpdir(), `.shoal-${id}`));
  const inputs = await checkInputs(job, out);
  if (options.overwrite) await checkOverwrite(out, options);
  const runner = await openRunner(out, options);
  const folder = await OutFolder.open(out, id, options.overwrite ?? false, inputs);
  try {
    return await work({ runner, folder, keepsResults });
  } finally {
    if (!keepsResults) fs.rmSync(out, { recursive: true, force: true });
  }
}

export async function checkOverwrite(out: string, { registry }: RunOptions): Promise<void> {
  const version = fs.existsSync(out) && (await new LocalCatalog(registry).versionUsing(out));
  if (version) throw new InputError(`${describeUse(version)} The results would replace it, so give another --out.`);
}
