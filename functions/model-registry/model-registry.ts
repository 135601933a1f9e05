import { readJsonIfPresent, type Store } from '../engine/stores/store';
import { InputError } from '../messages/errors';
import type { MetricName } from '../models/metrics/names';
import { bestModelOf, type Outcome } from '../report/outcomes';
import { RESULT_KEY, type Result } from '../report/result';
import { headlineScore } from '../report/score-text';
import { AppendLog, type Numbered } from './append-log';

export interface RunLocation {
  readonly runId: string;
  /** For a run on this machine: its folder, relative to the registry's. */
  readonly folder?: string;
}

/** The model that a run stands for, and its score on that run's test rows. */
export interface RunModel extends RunLocation {
  readonly model: string;
  /** Relative to the run's folder. */
  readonly path: string;
  readonly sha256: string;
  readonly metric?: MetricName;
  readonly score?: number;
}

export type ModelVersion = Numbered<
  RunModel & {
    readonly name: string;
    readonly action: 'promote' | 'retrain' | 'rollback';
    readonly time: string;
    /** The version that a rollback would return to. */
    readonly previous?: number;
  }
>;

/** A run that retrains a name, and what was live as it began. That version's `folder` is a full address. */
export interface Retraining {
  readonly name: string;
  readonly live?: ModelVersion;
}

/** Whoever appends it to a name's retrainings may start the run. */
export interface Claim {
  readonly runId: string;
  readonly claimedAt: number;
  /** When the latest of its files landed. */
  readonly newest: number;
}

/** It is a folder's name, and cannot be taken for a run's id. */
export const MODEL_NAME = /^(?!\d{8}-\d{6})[A-Za-z0-9][\w-]{0,39}$/;

function checkModelName(name: string): void {
  if (MODEL_NAME.test(name)) return;
  throw new InputError(
    `"${name}" cannot name a model. Use up to 40 letters, digits, hyphens and underscores, unlike a run's id.`,
  );
}

export function unknownModelError(model: string): InputError {
  return new InputError(
    `${model} is neither a model nor a run that has trained one. "shoal models" lists the names, and "shoal runs" the runs.`,
  );
}

/** Undefined for a run that trained no model. */
export function modelOfRun(outcome: Outcome, location: RunLocation): RunModel | undefined {
  if (outcome.type === 'train') {
    const { name, path, sha256 } = bestModelOf(outcome);
    return { ...location, model: name, path, sha256, ...headlineScore(outcome) };
  }
  const chosen = outcome.type === 'cluster' ? outcome.clusterings.find(({ k }) => k === outcome.k) : undefined;
  return chosen && { ...location, model: `kmeans-${chosen.k}`, path: chosen.path, sha256: chosen.sha256 };
}

/** Names for models. A name's history is a log of versions, each of which points to a run, and the last is live. */
export class ModelRegistry {
  constructor(
    readonly store: Store,
    readonly resultsOf: (run: RunLocation) => Store,
  ) {}

  async names(): Promise<string[]> {
    const objects = await this.store.list('');
    return [...new Set(objects.flatMap(({ key }) => /^([^/]+)\/versions\/\d+\.json$/.exec(key)?.[1] ?? []))].sort();
  }

  history(name: string): Promise<ModelVersion[]> {
    return this.versions(name).all();
  }

  version(name: string, version: number): Promise<ModelVersion> {
    return this.versions(name).at(version);
  }

  async live(name: string): Promise<ModelVersion | undefined> {
    return MODEL_NAME.test(name) ? this.versions(name).last() : undefined;
  }

  retrainings(name: string): AppendLog<Claim> {
    return new AppendLog(this.store, `${name}/retrainings`);
  }

  /** The model of a run that has succeeded, if it trained one. */
  async modelOf(location: RunLocation): Promise<RunModel | undefined> {
    const result = await readJsonIfPresent<Result>(this.resultsOf(location), RESULT_KEY);
    return result?.status === 'succeeded' ? modelOfRun(result, { ...location, runId: result.runId }) : undefined;
  }

  /** The model that a name or a run's id stands for. */
  async find(word: string): Promise<RunModel | undefined> {
    return (await this.live(word)) ?? this.modelOf({ runId: word });
  }

  addressOf(model: RunModel): string {
    return this.resultsOf(model).address(model.path);
  }

  /** Returns the new version, or undefined if the run is live already. */
  promote(name: string, model: RunModel): Promise<ModelVersion | undefined> {
    return this.update(name, 'promote', async (live) =>
      live?.runId === model.runId && live.folder === model.folder ? undefined : { ...model, previous: live?.version },
    );
  }

  /** Promotes only over the version that the model was compared with, which is 0 if there was none. */
  async promoteOver(name: string, model: RunModel, compared: number): Promise<ModelVersion | undefined> {
    const promoted = await this.update(name, 'retrain', async (live) =>
      (live?.version ?? 0) === compared ? { ...model, previous: live?.version } : undefined,
    );
    // An earlier attempt may have done it.
    const next = promoted ?? (await this.version(name, compared + 1));
    return next.runId === model.runId ? next : undefined;
  }

  /** Undoes the latest promotion that has not been undone. */
  async rollback(name: string): Promise<ModelVersion> {
    const version = await this.update(name, 'rollback', async (live) => {
      if (live === undefined) throw new InputError(`No model is named "${name}". "shoal models" lists the names.`);
      if (live.previous === undefined) throw new InputError(`"${name}" has no earlier version to roll back to.`);
      const earlier = await this.version(name, live.previous);
      if ((await this.modelOf(earlier))?.sha256 === earlier.sha256) return earlier;
      throw new InputError(`Run ${earlier.runId}, which "${name}" would return to, was deleted. Promote another.`);
    });
    return version as ModelVersion;
  }

  /** Of every name: the live version, the one before it, and the one that a rollback would return to. */
  async versionsInUse(): Promise<ModelVersion[]> {
    const inUse: ModelVersion[] = [];
    for (const name of await this.names()) {
      const live = (await this.live(name)) as ModelVersion;
      const others = [live.version - 1, live.previous ?? 0].filter((version) => version > 0);
      inUse.push(live, ...(await Promise.all(others.map((version) => this.version(name, version)))));
    }
    return inUse;
  }

  /** If another writer comes first, `next` is asked again. */
  private async update(
    name: string,
    action: ModelVersion['action'],
    next: (live?: ModelVersion) => Promise<(RunModel & Pick<ModelVersion, 'previous'>) | undefined>,
  ): Promise<ModelVersion | undefined> {
    checkModelName(name);
    for (;;) {
      const live = await this.live(name);
      const model = await next(live);
      if (model === undefined) return undefined;
      const version = { ...model, name, version: (live?.version ?? 0) + 1, action, time: new Date().toISOString() };
      if (await this.versions(name).append(version)) return version;
    }
  }

  private versions(name: string): AppendLog<ModelVersion> {
    return new AppendLog(this.store, `${name}/versions`);
  }
}
