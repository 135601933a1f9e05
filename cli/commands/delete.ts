import { type Catalog, describeUse, type RunState } from '../../client/catalog/catalog';
import { openCatalog } from '../../client/catalog/open-catalog';
import { InputError } from '../../functions/messages/errors';
import { pluralise } from '../../functions/messages/phrases';
import { timeOfRunId } from '../../functions/run/request';
import { parseDuration } from '../flags/duration';
import type { Flags } from '../flags/parse-flags';
import { print } from '../output/terminal';

export async function deleteCommand(run: string, flags: Flags): Promise<void> {
  const catalog = await openCatalog(flags);
  const { status } = await catalog.readState(run);
  if (status === 'missing')
    throw new InputError(`There is no run ${run}. "shoal runs" lists them; add --stack for a stack's.`);
  const reason = await reasonToKeep(catalog, run, status);
  if (reason) throw new InputError(`${reason} It was not deleted.`);
  await catalog.delete(run);
  print(flags.json ? JSON.stringify({ deleted: [run] }) : `Deleted ${run}.`);
}

export async function pruneCommand(_: undefined, flags: Flags): Promise<void> {
  if (flags.olderThan === undefined) throw new InputError('Say which runs to delete, as in --older-than 30d.');
  if (/^[\d.]+ *m$/.test(flags.olderThan as string))
    throw new InputError('"m" could mean minutes or months. Write --older-than in min, h or d, as in 30d.');
  const cutOff = Date.now() - 1000 * parseDuration(flags.olderThan as string, '--older-than');
  const catalog = await openCatalog(flags);
  const deleted: string[] = [];
  const kept: { runId: string; reason: string }[] = [];
  for (const runId of (await catalog.runIds()).filter((id) => timeOfRunId(id) < cutOff).sort()) {
    const { status } = await catalog.readState(runId);
    if (status === 'missing') continue;
    const reason = await reasonToKeep(catalog, runId, status);
    if (reason) kept.push({ runId, reason });
    else deleted.push(runId);
    if (!reason && !flags.dryRun) await catalog.delete(runId);
    if (!flags.json) print(reason ? `Kept: ${reason}` : `  ${runId}`);
  }
  const total = `${flags.dryRun ? 'Would delete' : 'Deleted'} ${pluralise(deleted.length, 'run')}.`;
  print(flags.json ? JSON.stringify({ deleted, kept }, undefined, 2) : total);
}

async function reasonToKeep(catalog: Catalog, run: string, status: RunState['status']): Promise<string | undefined> {
  if (status === 'running') return `Run ${run} is still running.`;
  const version = await catalog.versionUsing(run);
  return version && describeUse(version);
}
