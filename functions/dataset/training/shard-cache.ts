import type { Vectors } from '../../features/vectors';
import type { Arena } from '../../wasm/arena';
import { borrowArena, returnArena } from '../../wasm/arena-pool';

/** An arena never shrinks, so one that a large model grew far beyond its rows is not worth keeping for them. */
const MAX_WASTED_BYTES = 2 ** 28;

/** The rows that this thread trained on last. While a task is using them, they are not here. */
let idle: { readonly key: string; readonly arena: Arena; readonly rows: Vectors } | undefined;

/** Runs `train` on the rows that `key` stands for. If they have to be loaded, they take the memory of the last ones. */
export async function withShard<T>(
  key: string,
  load: (arena: Arena) => Promise<Vectors>,
  train: (rows: Vectors) => T,
): Promise<T> {
  let shard = idle?.key === key ? idle : undefined;
  if (idle && !shard) returnArena(idle.arena);
  idle = undefined;
  if (shard === undefined) {
    const arena = borrowArena();
    shard = { key, arena, rows: await load(arena) };
  }
  const result = train(shard.rows);
  if (shard.arena.peakSize <= Math.max(MAX_WASTED_BYTES, 8 * shard.arena.size)) idle = shard;
  return result;
}
