/** The keys of the intermediate objects that a run's tasks pass to each other in the scratch store. */
export const SCRATCH_KEYS = {
  survey: (round: number, task: number) => `survey/${round}.${task}`,
  /** A chunk that is read again from a corrected start offset gets new keys, through `attempt`. */
  parsed: ({ chunk, attempt }: ChunkAttempt) => `parsed/${chunk}.${attempt}`,
  texts: ({ chunk, attempt }: ChunkAttempt) => `texts/${chunk}.${attempt}`,
  embeddings: (encoder: string, chunk: number, part: number) => `embeddings/${encoder}/${chunk}.${part}`,
  rejected: ({ chunk, attempt }: ChunkAttempt) => `rejected/${chunk}.${attempt}`,
  ids: (source: number, { chunk, attempt }: ChunkAttempt) => `joins/${source}/ids.${chunk}.${attempt}`,
  matches: (source: number, partition: number) => `joins/${source}/matches.${partition}`,
  exchange: (stage: string, { chunk, attempt }: ChunkAttempt) => `exchanges/${stage}/${chunk}.${attempt}`,
  draft: (stage: string, { chunk, attempt }: ChunkAttempt) => `drafts/${stage}/${chunk}.${attempt}`,
  tally: (task: number) => `tallies/${task}`,
  labelCounts: (firstChunk: number) => `labels/${firstChunk}`,
  keptClasses: 'kept-classes',
  copies: (task: number) => `copies/${task}`,
  times: (task: number) => `times/${task}`,
  split: (fold?: number) => `${foldPrefix(fold)}split`,
  regrouped: (chunk: number, fold?: number) => `${foldPrefix(fold)}regrouped/${chunk}`,
  groupCounts: (set: SetAddress, group: number, partition: number) => `${setFolder(set)}/group.${group}.${partition}`,
  vocabulary: (set: SetAddress & { floor?: number }, partition: number) =>
    `${setFolder(set)}/vocabulary.${set.floor ?? 1}.${partition}`,
  moments: (set: SetAddress) => `${setFolder(set)}/moments`,
  vectors: (set: SetAddress, chunk: number) => `${setFolder(set)}/vectors.${chunk}`,
  rankings: (name: string, task: number | string) => `rankings/${name}/${task}`,
  validationScores: (trial: string) => `fits/${trial}/scores`,
  update: (fit: string, round: number, block: number, shard: number) => `fits/${fit}/${round}/update.${block}.${shard}`,
  combinedUpdate: (fit: string, round: number, block: number, range: number) =>
    `fits/${fit}/${round}/combined.${block}.${range}`,
  localState: (fit: string, round: number, block: number, shard: number) =>
    `fits/${fit}/${round}/kept.${block}.${shard}`,
  sharedState: (fit: string, round: number | 'last', block: number) => `fits/${fit}/${round}/shared.${block}`,
} as const;

export interface ChunkAttempt {
  readonly chunk: number;
  readonly attempt: number;
}

/** A term set of the run's own split, or of one fold of a cross-validation. */
export interface SetAddress {
  readonly index: number;
  readonly fold?: number;
}

function foldPrefix(fold?: number): string {
  return fold ? `folds/${fold}/` : '';
}

function setFolder({ index, fold }: SetAddress): string {
  return `${foldPrefix(fold)}sets/${index}`;
}
