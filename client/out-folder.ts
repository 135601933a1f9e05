import * as fs from 'node:fs';
import * as path from 'node:path';
import { InputError } from '../functions/engine/errors';
import type { Store } from '../functions/engine/stores/store';
import { RESULT_KEY, SUMMARY_KEYS } from '../functions/report/result';
import { draftFolder, localRun } from './runners/local/local-run';

type RunStatus = { readonly status: string; readonly runner: string; readonly error?: { readonly kind: string } };

const CSV_PART = /^part-\d+\.csv(\.gz)?$/;
/** The files that a run writes beside result.json, by folder. No other file is ever removed. */
const RUN_FILES = {
  models: /^[\w-]+\.(shoal|rules\.txt)$/,
  features: /^[\w-]+[\\/](vocabulary\.csv|word-vectors\.txt|(train|test)[\\/]part-\d+\.libsvm)$/,
  rejected: CSV_PART,
  predictions: CSV_PART,
  clusters: CSV_PART,
  output: /^part-[\d-]+\.(csv|parquet)$/,
};

/** A run's output folder. Results are staged in a draft folder first, so files from two runs are never mixed. */
export class OutFolder {
  private mayOverwrite = false;

  constructor(
    readonly folder: string,
    readonly runId: string,
  ) {}

  /**
   * Checks that the folder can be written. Throws if the run would replace one of its own `inputs`, or would replace
   * earlier results without `overwrite`. A failed run's files can always be replaced.
   */
  open(overwrite: boolean, inputs: ReadonlySet<string>): void {
    this.mayOverwrite = overwrite;
    let existing: string[];
    try {
      fs.mkdirSync(this.folder, { recursive: true });
      fs.accessSync(this.folder, fs.constants.W_OK);
      existing = this.existingFiles();
    } catch (error) {
      throw new InputError(
        `Results cannot be written to ${this.folder}: ${(error as Error).message}. Give another --out.`,
      );
    }
    const input = existing.find((file) => inputs.has(fs.realpathSync(file)));
    if (input) throw new InputError(`${input} is an input, and the results would replace it. Give another --out.`);
    if (this.holdsResults() && !overwrite) {
      throw new InputError(
        `${this.folder} already holds results. Give another --out, or add --overwrite to replace them.`,
      );
    }
  }

  /**
   * Moves the draft's results into place, and returns the folder that holds them. They go in a subfolder if they must
   * not replace the results that are there: when this run failed, or when another run finished there meanwhile and
   * --overwrite was not given. A local run that can be resumed keeps its draft, and publishes only its summary files.
   */
  publish({ status, runner, error }: RunStatus): string {
    const needsSubfolder = (status !== 'succeeded' || !this.mayOverwrite) && this.holdsResults();
    const target = needsSubfolder ? path.join(this.folder, `${status}-${this.runId}`) : this.folder;
    if (!needsSubfolder) for (const file of this.existingFiles()) fs.rmSync(file);
    const results = path.join(draftFolder(this.runId, this.folder), 'results');
    const isResumable = runner === 'local' && error !== undefined && error.kind !== 'input';
    const names = isResumable ? SUMMARY_KEYS : fs.readdirSync(results, { recursive: true, encoding: 'utf8' });
    for (const name of [...names.filter((file) => file !== RESULT_KEY), RESULT_KEY]) {
      if (fs.statSync(path.join(results, name)).isDirectory()) continue;
      fs.mkdirSync(path.dirname(path.join(target, name)), { recursive: true });
      (isResumable ? fs.copyFileSync : fs.renameSync)(path.join(results, name), path.join(target, name));
    }
    if (!isResumable) this.discardDraft();
    return target;
  }

  draftResults(): Store {
    return localRun(this.runId, this.folder).stores.results;
  }

  discardDraft(id = this.runId): void {
    fs.rmSync(draftFolder(id, this.folder), { recursive: true, force: true });
  }

  /** The files that an earlier run left here, with result.json first. */
  private existingFiles(): string[] {
    const summaries = SUMMARY_KEYS.map((name) => path.join(this.folder, name)).filter((file) => fs.existsSync(file));
    const others = Object.entries(RUN_FILES).flatMap(([name, pattern]) => {
      const subfolder = path.join(this.folder, name);
      const files = fs.existsSync(subfolder) ? fs.readdirSync(subfolder, { recursive: true, encoding: 'utf8' }) : [];
      return files.filter((file) => pattern.test(file)).map((file) => path.join(subfolder, file));
    });
    return [...summaries, ...others];
  }

  private holdsResults(): boolean {
    const [first] = this.existingFiles();
    if (first === undefined || path.basename(first) !== RESULT_KEY) return first !== undefined;
    return !/^\{\s*"formatVersion"[^{]*"status": "failed"/.test(fs.readFileSync(first, 'utf8'));
  }
}
