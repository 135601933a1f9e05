import { openCatalog } from '../../client/catalog/open-catalog';
import { InputError } from '../../functions/messages/errors';
import type { ModelVersion } from '../../functions/model-registry/model-registry';
import { METRIC_TITLES } from '../../functions/models/metrics/names';
import { formatMetric } from '../../functions/report/score-text';
import type { Flags } from '../flags/parse-flags';
import { formatTable } from '../output/aligned-columns';
import { print } from '../output/terminal';

export async function modelsCommand(_: undefined, flags: Flags): Promise<void> {
  const { registry } = await openCatalog(flags);
  const histories = await Promise.all((await registry.names()).map((name) => registry.history(name)));
  const models = histories.map((history) => ({ ...history[history.length - 1], history }));
  const rows = histories.flatMap((history) =>
    history
      .toReversed()
      .map((entry, age) => [
        age === 0 ? entry.name : '',
        age === 0 ? `${entry.version} (live)` : String(entry.version),
        entry.runId,
        formatScore(entry),
        entry.action,
        `${entry.time.slice(0, 16).replace('T', ' ')} UTC`,
      ]),
  );
  if (flags.json) print(JSON.stringify(models, undefined, 2));
  else if (rows.length === 0) print('No model has a name yet. Give one with "shoal promote".');
  else print(formatTable([['name', 'version', 'run', 'score', 'by', 'since'], ...rows], 6));
}

export async function promoteCommand(run: string, flags: Flags): Promise<void> {
  const name = flags.as as string | undefined;
  if (name === undefined) throw new InputError('Give the model a name with --as.');
  if (run.endsWith('.shoal'))
    throw new InputError("A name points to a run's best model. Give that run's id or folder.");
  const catalog = await openCatalog(flags);
  showLive((await catalog.promote(run, name)) ?? ((await catalog.registry.live(name)) as ModelVersion), flags);
}

export async function rollbackCommand(name: string, flags: Flags): Promise<void> {
  showLive(await (await openCatalog(flags)).rollback(name), flags);
}

function showLive(live: ModelVersion, { json }: Flags): void {
  const sentence = `Version ${live.version} of "${live.name}" is live: run ${live.runId}, ${formatScore(live)}.`;
  print(json ? JSON.stringify(live, undefined, 2) : sentence);
}

function formatScore({ model, metric, score }: ModelVersion): string {
  return metric ? `${model} with ${METRIC_TITLES[metric]} ${formatMetric(metric, score)}` : model;
}
