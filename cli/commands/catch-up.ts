import { openStackCatalog } from '../../client/catalog/open-catalog';
import { DROP_PREFIXES, datasetOf } from '../../functions/handlers/cloud-run';
import { groupBy } from '../../functions/math/grouping';
import { parseDuration } from '../flags/duration';
import type { Flags } from '../flags/parse-flags';
import { print } from '../output/terminal';

/** Reports recent drops to the trigger again. One that has had its run starts nothing. */
export async function catchUpCommand(_: undefined, flags: Flags): Promise<void> {
  const since = Date.now() - 1000 * parseDuration((flags.since as string | undefined) ?? '1d', '--since');
  const catalog = await openStackCatalog(flags);
  const bucket = catalog.stores('').inputs;
  const objects = (await Promise.all(DROP_PREFIXES.map((prefix) => bucket.list(prefix)))).flat();
  const recent = objects.filter(({ modifiedAt }) => modifiedAt >= since);
  const started: { key: string; runId: string }[] = [];
  for (const [{ key }] of groupBy(recent, ({ key }) => datasetOf(key) ?? key).values()) {
    const { runId } = await catalog.trigger({ missed: key });
    if (runId !== undefined) started.push({ key, runId });
  }
  const lines = started.map(({ key, runId }) => `Started ${runId} for ${key}.`);
  print(flags.json ? JSON.stringify(started, undefined, 2) : lines.join('\n') || 'No drop was missed.');
}
