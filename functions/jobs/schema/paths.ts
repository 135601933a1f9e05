import type { Input, TableSource } from '../../table/job-settings';
import type { FeatureFields } from './features';
import type { Job, MapReduceJob, SqlJob } from './job';

/** What a path is for. A file may be in several tables, but is `data` only once. An `encoder` may be a hub id, and a `model` a name or a run's id. */
export type PathUse = 'data' | 'table' | 'module' | 'encoder' | 'model' | 'other';

/** The same job, with each of its paths rewritten. */
export function withPaths<J extends Job>(job: J, rewrite: (path: string, use: PathUse) => string): J {
  const rewriteTable = (table: TableSource): TableSource => ({
    ...table,
    path: table.path.map((path) => rewrite(path, 'table')),
  });
  const rewriteTables = (tables?: Record<string, TableSource>) =>
    tables && Object.fromEntries(Object.entries(tables).map(([name, table]) => [name, rewriteTable(table)]));
  if (job.type === 'sql') return { ...job, tables: rewriteTables(job.tables) };
  if (job.type === 'mapreduce') {
    const { module, input, tables, side } = job;
    return {
      ...job,
      module: rewrite(module, 'module'),
      input: input && rewriteTable(input),
      tables: rewriteTables(tables),
      side: rewriteTables(side),
    };
  }
  const rewriteInput = (input: Input): Input => {
    if (typeof input === 'string') return rewrite(input, 'data');
    const path = input.path.map((path) => rewrite(path, 'data'));
    return {
      ...input,
      path,
      labels: input.labels && { ...input.labels, path: input.labels.path.map((path) => rewrite(path, 'other')) },
    };
  };
  const rewriteEncoder = <T extends object>(owner: T): T =>
    'encoder' in owner && typeof owner.encoder === 'string'
      ? { ...owner, encoder: rewrite(owner.encoder, 'encoder') }
      : owner;
  const rewriteFeatures = <T extends { features?: FeatureFields }>(owner: T): T => {
    if (owner.features === undefined) return owner;
    const features = rewriteEncoder(owner.features);
    const { stopWords } = features;
    if (typeof stopWords !== 'object' || !('file' in stopWords)) return { ...owner, features };
    return { ...owner, features: { ...features, stopWords: { file: rewrite(stopWords.file, 'other') } } };
  };
  const rewritten = rewriteEncoder({ ...job, input: job.input.map(rewriteInput) } as Exclude<
    Job,
    SqlJob | MapReduceJob
  >);
  if (rewritten.type === 'inspect') return rewritten as J;
  if (rewritten.type === 'predict') return { ...rewritten, model: rewrite(rewritten.model, 'model') } as J;
  if (rewritten.type === 'compare')
    return { ...rewritten, models: rewritten.models.map((model) => rewrite(model, 'model')) } as J;
  if (rewritten.type === 'cluster') return rewriteFeatures(rewritten) as J;
  const models = rewritten.models?.map((model) => (typeof model === 'string' ? model : rewriteFeatures(model)));
  return { ...rewriteFeatures(rewritten), test: rewritten.test?.map(rewriteInput), models } as J;
}

/** The first input comes first. */
export function pathsOf(job: Job): { path: string; use: PathUse }[] {
  const paths: { path: string; use: PathUse }[] = [];
  withPaths(job, (path, use) => {
    paths.push({ path, use });
    return path;
  });
  return paths;
}

/** Whether it is a model's name or a run's id, and so no path. */
export function isModelWordIn({ path, use }: { path: string; use: PathUse }): boolean {
  return use === 'model' && /^[\w-]+$/.test(path);
}

/** Puts its file's address in place of each model's name or run id, so that a later promotion does not change the job. */
export async function pinModels<J extends Job>(
  job: J,
  find: (word: string) => Promise<string | undefined>,
): Promise<J> {
  const addresses = new Map<string, string | undefined>();
  for (const { path } of pathsOf(job).filter(isModelWordIn)) addresses.set(path, await find(path));
  return addresses.size === 0 ? job : withPaths(job, (path, use) => (use === 'model' && addresses.get(path)) || path);
}
