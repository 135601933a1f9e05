import * as fs from 'node:fs';
import * as path from 'node:path';
import pMap from 'p-map';
import type { Store } from '../functions/engine/stores/store';
import { isWithin } from '../functions/formats/prefix/paths';
import { InputError, messageOf } from '../functions/messages/errors';
import { RESULT_KEY, SUMMARY_KEYS } from '../functions/report/result';
import { type Destination, openDestination, subfolderOf } from './destination';
import { isRemote, PARALLEL_FILES } from './local-inputs';
import { draftFolder, draftsFolder, listDraftIds, localRun } from './runners/local/local-run';

type RunStatus = { readonly status: string; readonly runner: string; readonly error?: { readonly kind: string } };

const CSV_PART = /^part-\d+\.csv(\.gz)?$/;
/** The files that a run writes beside result.json, by folder. No other file is ever removed. */
const RUN_FILES = {
  models: /^[\w-]+\.(shoal|rules\.txt)$/,
  features: /^[\w-]+\/(vocabulary\.csv|word-vectors\.txt|(train|test)\/part-\d+\.libsvm)$/,
  rejected: CSV_PART,
  predictions: /^part-\d+\.(csv(\.gz)?|parquet)$/,
  clusters: CSV_PART,
  disagreements: CSV_PART,
  output: /^part-[\d-]+\.(csv|parquet)$/,
};

/** A run's output folder or prefix. Results are staged in a draft folder first, so files from two runs are never mixed. */
export class OutFolder {
  private constructor(
    private readonly out: string,
    readonly runId: string,
    private readonly destination: Destination,
    private readonly mayOverwrite: boolean,
  ) {}

  /**
   * Checks that the folder can be written. Throws if the run would replace one of its own `inputs`, or would replace
   * earlier results without `overwrite`. A failed run's files can always be replaced.
   */
  static async open(out: string, runId: string, overwrite: boolean, inputs: ReadonlySet<string>): Promise<OutFolder> {
    const folder = new OutFolder(out, runId, await openDestination(out), overwrite);
    let existing: string[];
    try {
      if (!isRemote(out)) fs.mkdirSync(out, { recursive: true });
      fs.accessSync(isRemote(out) ? '.' : out, fs.constants.W_OK);
      existing = await folder.existingKeys();
    } catch (error) {
      throw new InputError(`Results cannot be written to ${out}: ${messageOf(error)}. Give another --out.`);
    }
    const isInput = (file: string): boolean =>
      isRemote(file) ? [...inputs].some((input) => isWithin(file, input)) : inputs.has(fs.realpathSync(file));
    const input = existing.map((key) => subfolderOf(out, key)).find(isInput);
    if (input) throw new InputError(`${input} is an input, and the results would replace it. Give another --out.`);
    if (!overwrite && (await folder.areResults(existing)))
      throw new InputError(`${out} already holds results. Give another --out, or add --overwrite to replace them.`);
    return folder;
  }

  /** Removes a run's files and drafts, and the folders that this leaves empty. */
  static async remove(out: string): Promise<void> {
    const folder = new OutFolder(out, '', await openDestination(out), true);
    const keys = (await folder.existingKeys()).toReversed();
    for (const id of listDraftIds(out)) await folder.discardDraft(id);
    await folder.destination.store.delete(keys);
    for (const key of isRemote(out) ? [] : [...keys, RESULT_KEY]) {
      const parts = key.split('/');
      while (parts.pop() && removeIfEmpty(path.resolve(out, ...parts)));
    }
  }

  /**
   * Moves the draft's results into place, and returns the folder that holds them. They go in a subfolder if they must
   * not replace the results that are there: when this run failed, or when another run finished there meanwhile and
   * --overwrite was not given. A local run that can be resumed keeps its draft, and publishes only its summary files.
   */
  async publish({ status, runner, error }: RunStatus): Promise<string> {
    const { store, put } = this.destination;
    const draft = this.draftResults();
    const isResumable = runner === 'local' && error !== undefined && error.kind !== 'input';
    const keys = isResumable ? SUMMARY_KEYS : (await draft.list('')).map(({ key }) => key);
    try {
      const existing = await this.existingKeys();
      const needsSubfolder = (status !== 'succeeded' || !this.mayOverwrite) && (await this.areResults(existing));
      const subfolder = needsSubfolder ? `${status}-${this.runId}` : '';
      if (!needsSubfolder) await store.delete(existing);
      const move = (key: string): Promise<void> =>
        put(path.posix.join(subfolder, key), draft.address(key), isResumable);
      await pMap(
        keys.filter((key) => key !== RESULT_KEY),
        move,
        { concurrency: PARALLEL_FILES },
      );
      await move(RESULT_KEY);
      if (!isResumable) await this.discardDraft();
      return needsSubfolder ? subfolderOf(this.out, subfolder) : this.out;
    } catch (cause) {
      if (!isRemote(this.out)) throw cause;
      const reason = messageOf(cause).replace(/\.$/, '');
      throw new InputError(`Results cannot be written to ${this.out}: ${reason}. They are in ${draft.address('')}.`);
    }
  }

  draftResults(): Store {
    return localRun(this.runId, this.out).stores.results;
  }

  /** Removing a folder waits for the disk, and the asynchronous call removes several at once. */
  async discardDraft(id = this.runId): Promise<void> {
    await fs.promises.rm(draftFolder(id, this.out), { recursive: true, force: true });
    if (isRemote(this.out) && listDraftIds(this.out).length === 0)
      fs.rmSync(draftsFolder(this.out), { recursive: true, force: true });
  }

  /** The files that an earlier run left here, with result.json first. */
  private async existingKeys(): Promise<string[]> {
    const { store } = this.destination;
    const found = await Promise.all([
      ...SUMMARY_KEYS.map(async (key) => (await store.stat(key)) ?? []),
      ...Object.entries(RUN_FILES).map(async ([name, pattern]) =>
        (await store.list(name)).filter(({ key }) => pattern.test(key.slice(name.length + 1))),
      ),
    ]);
    return found.flat().map(({ key }) => key);
  }

  private async areResults([first]: readonly string[]): Promise<boolean> {
    if (first !== RESULT_KEY) return first !== undefined;
    const text = Buffer.from(await this.destination.store.read(first)).toString();
    return !/^\{\s*"formatVersion"[^{]*"status": "failed"/.test(text);
  }
}

function removeIfEmpty(folder: string): boolean {
  const isEmpty = fs.existsSync(folder) && fs.readdirSync(folder).length === 0;
  if (isEmpty) fs.rmdirSync(folder);
  return isEmpty;
}
