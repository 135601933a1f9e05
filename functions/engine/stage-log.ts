import { LRUCache } from 'lru-cache';
import pMap from 'p-map';
import { DEFAULT_MEMORY_MB, functionMemoryMb } from './function-memory';
import { collectGarbageIfGrown } from './garbage';
import { decodeJson, encodeJson } from './json';
import type { FinishedStage } from './receipts';
import { PARALLEL_REQUESTS, type Store, type StoredObject, writeIfAbsent } from './stores/store';

const STAGE_LOG_FOLDER = 'stages';
const NEWLINE = 10;
/** The share of the function's memory that cached segments may take. */
const CACHE_SHARE = 1 / 8;

/** Segments by address. One that this process wrote has no version until it is next listed. */
const cache = new LRUCache<string, { readonly bytes: Uint8Array; version?: string }>({
  maxSize: Math.floor(CACHE_SHARE * (functionMemoryMb() ?? DEFAULT_MEMORY_MB.plan) * 2 ** 20),
  sizeCalculation: ({ bytes }) => bytes.length,
});

/**
 * A run's finished stages, as an append-only log. It is stored in segments of JSON Lines, each keyed by the position of
 * its first stage and written create-only. So of two writers that continue from the same stage only one succeeds. That
 * matters because they may have surveyed different versions of a file, and must go on with the same one.
 */
export class StageLog {
  /** Encoded as they are appended, since a job is free to change the outputs that it is given. */
  private unsaved: Uint8Array[] = [];

  private constructor(
    private readonly scratch: Store,
    readonly stages: FinishedStage[],
  ) {}

  static async read(scratch: Store): Promise<StageLog> {
    // A warm planner may still hold the log that its last call decoded.
    collectGarbageIfGrown();
    const segments = await pMap(await scratch.list(STAGE_LOG_FOLDER), (object) => readSegment(scratch, object), {
      concurrency: PARALLEL_REQUESTS,
    });
    const stages = segments.flatMap(decodeSegment).sort((a, b) => a.position - b.position);
    // A listing of several pages can miss a segment that is written meanwhile, and still have a later one.
    return new StageLog(
      scratch,
      stages.filter(({ position }, index) => position === index),
    );
  }

  get unsavedStages(): readonly FinishedStage[] {
    return this.stages.slice(this.stages.length - this.unsaved.length);
  }

  append(stage: Omit<FinishedStage, 'position'>): void {
    const positioned = { ...stage, position: this.stages.length };
    this.unsaved.push(encodeJson(positioned));
    this.stages.push(positioned);
  }

  /** Stores the appended stages in one write. Returns false if another writer came first: the log must be read again. */
  async save(): Promise<boolean> {
    if (this.unsaved.length === 0) return true;
    const key = `${STAGE_LOG_FOLDER}/${this.stages.length - this.unsaved.length}`;
    const bytes = Buffer.concat(this.unsaved);
    if (!(await writeIfAbsent(this.scratch, key, [bytes]))) return false;
    this.unsaved = [];
    cache.set(this.scratch.address(key), { bytes });
    return true;
  }
}

async function readSegment(scratch: Store, { key, size, version }: StoredObject): Promise<Uint8Array> {
  const cached = cache.get(scratch.address(key));
  if (cached?.bytes.length === size) {
    cached.version ??= version;
    if (cached.version === version) return cached.bytes;
  }
  const bytes = await scratch.read(key);
  cache.set(scratch.address(key), { bytes, version });
  return bytes;
}

function decodeSegment(segment: Uint8Array): FinishedStage[] {
  const bytes = Buffer.from(segment.buffer, segment.byteOffset, segment.length);
  const stages: FinishedStage[] = [];
  for (let start = 0; start < bytes.length; ) {
    const end = bytes.indexOf(NEWLINE, start) + 1 || bytes.length;
    stages.push(decodeJson(bytes.subarray(start, end)));
    start = end;
  }
  return stages;
}
