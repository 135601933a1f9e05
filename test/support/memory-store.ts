import { randomUUID } from 'node:crypto';
import { ExistingObjectError, MissingObjectError } from '../../functions/messages/errors';

/**
 * An in-memory store. Its addresses are unique unless it is given a name, so that no cache entry survives between
 * tests.
 */
export class MemoryStore {
  objects = new Map();

  constructor(
    files = {},
    private name = `${randomUUID()}/`,
  ) {
    for (const [key, content] of Object.entries(files)) this.objects.set(key, Buffer.from(content));
  }

  address(key) {
    return key.startsWith(this.name) ? key : this.name + key;
  }

  async read(key, range) {
    const bytes = this.objects.get(key);
    if (bytes === undefined) throw new MissingObjectError(this.address(key));
    if (range && range.end > bytes.length) throw new RangeError(`${key} ends before byte ${range.end}.`);
    return new Uint8Array(bytes.subarray(range?.start, range?.end));
  }

  async write(key, pieces, mustBeNew) {
    if (mustBeNew && this.objects.has(key)) throw new ExistingObjectError(key);
    this.objects.set(key, Buffer.concat(pieces));
  }

  async stat(key) {
    const bytes = this.objects.get(key);
    return bytes && { key, size: bytes.length, version: '1', modifiedAt: 0 };
  }

  async list(folder) {
    const keys = [...this.objects.keys()].filter((key) => folder === '' || key.startsWith(`${folder}/`));
    return Promise.all(keys.reverse().map((key) => this.stat(key)));
  }

  async delete(keys) {
    for (const key of keys) this.objects.delete(key);
  }

  text(key) {
    return this.objects.get(key).toString();
  }
}

export function memoryStores(files = {}) {
  return { inputs: new MemoryStore(files, ''), scratch: new MemoryStore(), results: new MemoryStore() };
}
