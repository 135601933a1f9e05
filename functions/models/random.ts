/**
 * A seeded pseudorandom number generator: SplitMix32, a counter that advances by 2³² over the golden ratio and is put
 * through a hash finaliser. See github.com/bryc/code, jshash/PRNGs.md.
 *
 * That version's first shift and second multiplier differ slightly from those here, which are MurmurHash3's. The seed
 * is a hash of any number of keys, so that a task can derive its own stream from the job's seed, its shard and its
 * round. The state is 32 bits, so it is fit for shuffling and sampling, and not for cryptography.
 */
import { fmix32 } from '../math/hash';

export class Random {
  private state: number;

  /** The same keys give the same stream. Any other keys give an unrelated one. */
  constructor(...keys: number[]) {
    this.state = keys.reduce((state, key) => fmix32((state + 0x9e3779b9) ^ key), 0);
  }

  /** Uniform in [0, 1). */
  nextFloat(): number {
    this.state = (this.state + 0x9e3779b9) | 0;
    return (fmix32(this.state) >>> 0) * 2 ** -32;
  }

  /** A uniform integer in [0, bound). */
  nextInt(bound: number): number {
    return Math.floor(this.nextFloat() * bound);
  }

  /** A Fisher-Yates shuffle of the first `count` items, in place. */
  shuffle(items: Int32Array, count: number): void {
    for (let last = count - 1; last > 0; last--) {
      const other = this.nextInt(last + 1);
      const item = items[last];
      items[last] = items[other];
      items[other] = item;
    }
  }
}
