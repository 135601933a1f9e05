import type { ChunkAttempt } from '../engine/scratch-keys';
import { type Operation, type Stages, stage } from '../engine/stage';
import { type Chunk, checkChain, type Extent, type PieceOrigin } from '../formats/chunks';
import type { SelectedBody } from '../formats/readers';

export interface ChunkTask<B extends SelectedBody = SelectedBody> extends ChunkAttempt {
  readonly pieces: Chunk<B>;
}

/** The pieces of the input that any task reads. There are none unless it is a `ChunkTask`. */
export function piecesOf({ input }: { readonly input: unknown }): Chunk {
  return (input as Partial<ChunkTask> | null)?.pieces ?? [];
}

/** The input and output of a chunk's final attempt. */
export type ChunkRead<Input, Output> = Output &
  ChunkAttempt & { readonly task: Input; readonly origins: readonly PieceOrigin[] };

/**
 * Runs an operation over every chunk. A chunk has to guess where its first record starts, so those that guessed wrongly
 * are run again until each chunk starts exactly where the previous one ended.
 */
export function* readChunks<Input extends ChunkTask, Output extends { readonly extents: Extent[] }>(
  name: string,
  operation: Operation<Input, Output>,
  tasks: readonly Input[],
): Stages<ChunkRead<Input, Output>[]> {
  const chunks = tasks.map(({ pieces }) => pieces);
  const latest: (Output & ChunkAttempt & { task: Input })[] = [];
  let pending = new Map(chunks.entries());
  for (let attempt = 0; ; attempt++) {
    const inputs = [...pending].map(([index, pieces]) => ({ ...tasks[index], attempt, pieces }));
    const outputs = yield* stage(attempt === 0 ? name : `${name}-again-${attempt}`, operation, inputs);
    for (const [taskIndex, index] of [...pending.keys()].entries())
      latest[index] = { ...outputs[taskIndex], task: inputs[taskIndex], chunk: tasks[index].chunk, attempt };
    const extents = latest.map((read) => read.extents);
    const { redo, origins } = checkChain(chunks, extents);
    if (redo.size === 0) return latest.map((read, index) => ({ ...read, origins: origins[index] }));
    pending = redo;
  }
}
