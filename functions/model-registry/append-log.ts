import { randomUUID } from 'node:crypto';
import pMap from 'p-map';
import { encodeJson } from '../engine/json';
import { PARALLEL_REQUESTS, readJson, type Store, writeIfAbsent } from '../engine/stores/store';
import { indices } from '../math/indices';
import { InputError } from '../messages/errors';

/** Entries are numbered from 1. */
export type Numbered<Entry> = Entry & { readonly version: number };

type Stored<Entry> = Numbered<Entry> & { readonly formatVersion: number; readonly token: string };

const FORMAT_VERSION = 1;

/** A list that only grows, with an object for each entry. A create-only write of the next is its compare-and-swap. */
export class AppendLog<Entry> {
  constructor(
    private readonly store: Store,
    private readonly folder: string,
  ) {}

  async at(version: number): Promise<Numbered<Entry>> {
    const { formatVersion, token, ...entry } = await readJson<Stored<Entry>>(this.store, this.keyOf(version));
    if (formatVersion === FORMAT_VERSION) return entry as Numbered<Entry>;
    throw new InputError(`${this.store.address(this.keyOf(version))} is from a later Shoal. Upgrade to read it.`);
  }

  async last(): Promise<Numbered<Entry> | undefined> {
    const length = await this.length();
    return length === 0 ? undefined : this.at(length);
  }

  async all(): Promise<Numbered<Entry>[]> {
    return pMap(indices(await this.length()), (index) => this.at(index + 1), { concurrency: PARALLEL_REQUESTS });
  }

  /** Returns false if another writer has taken the entry's number. */
  async append(entry: Numbered<Entry>): Promise<boolean> {
    const key = this.keyOf(entry.version);
    const stored: Stored<Entry> = { formatVersion: FORMAT_VERSION, ...entry, token: randomUUID() };
    if (await writeIfAbsent(this.store, key, [encodeJson(stored, 2)])) return true;
    // S3 also refuses the retry of a write that had succeeded.
    return (await readJson<Stored<Entry>>(this.store, key)).token === stored.token;
  }

  private async length(): Promise<number> {
    const objects = await this.store.list(this.folder);
    return objects.reduce((last, { key }) => Math.max(last, Number(/\/(\d+)\.json$/.exec(key)?.[1] ?? 0)), 0);
  }

  private keyOf(version: number): string {
    return `${this.folder}/${String(version).padStart(6, '0')}.json`;
  }
}
