import type { Resources } from '../../cost/workload';
import { addResources } from '../../cost/workload';
import { parse } from '../../dataset/parse/parse-chunk';
import type { ChunkRef } from '../../dataset/parse/row-metadata';
import { mergeTaskRankings } from '../../dataset/scoring/rankings';
import { shardSources, vectorise } from '../../dataset/shards';
import { findCopies } from '../../dataset/split/copies';
import { regroup } from '../../dataset/split/regroup';
import { computeSplit } from '../../dataset/split/split-rows';
import { BUCKETS, FIT, TEST, VALIDATION } from '../../dataset/split/stratified-buckets';
import { tallyChunks } from '../../dataset/split/tallies';
import type { RowSelection, TermSet } from '../../dataset/storage/load-rows';
import type { Fit } from '../../dataset/training/fit';
import { combineGroup, groupCount, mergeUpdates, trainShard } from '../../dataset/training/rounds';
import { saveModel } from '../../dataset/training/save-model';
import { type CountLayout, mergeGroup, mergeTerms, pruneTerms } from '../../dataset/vocabulary/term-merging';
import type { Operation } from '../../engine/stage';
import { chunkBytes } from '../../formats/chunks';
import { weighBlend } from '../../jobs/train/blend';
import { evaluate } from '../../jobs/train/evaluation';
import { exportFeatures } from '../../jobs/train/export-features';
import { trainAndValidate, type ValidateInput, validate } from '../../jobs/train/validation';
import { indices } from '../../math/indices';
import { sum } from '../../math/statistics';
import { outputCount } from '../../models/model';
import { LEARNERS } from '../../models/registry';
import type { NamedTask } from './job-trace';
import type { SimulatedData } from './simulated-data';

/*
 * What each task of a training job would use. Requests and bytes follow from the layout of scratch. CPU time has a part
 * that depends on the data and the model, whose rate is fitted to the measured run, and a small part that does not.
 */

export interface Demand extends Partial<Resources> {
  /** CPU time besides `cpuMs`, in units whose rate is fitted for each `name`. */
  readonly work?: { readonly name: string; readonly units: number };
  /** A lane loads this set's vocabulary once for all its tasks. */
  readonly set?: TermSet;
}

/** The sizes of things in scratch. */
const BYTES = {
  rowMetadata: 5,
  rowHeader: 4,
  entry: 2.4,
  chunkTerm: 10,
  vocabularyTerm: 16,
  weight: 4,
  score: 8,
  exportedEntry: 16,
  ranking: 11_000,
};
/** Measured on the machine that docs/benchmarks.md describes. */
const NANOSECONDS = {
  tallyRow: 10,
  unpackEntry: 8,
  packEntry: 12,
  weighEntry: 12,
  term: 120,
  weight: 4,
  rankingByte: 30,
};
/** Parsing a byte takes about this share of the time of counting an entry. */
const ENTRIES_PER_BYTE = 0.07;
/** A round of a linear model over shards makes this share of the passes that training in one task does. */
const LINEAR_ROUND_SHARE = 0.5;

export class TaskDemands {
  private readonly byOperation = new Map([
    demands(parse, ({ chunk, pieces }) => ({
      ...written(this.chunkFileBytes(chunk)),
      reads: pieces.length,
      bytesRead: chunkBytes(pieces),
      work: { name: 'parse', units: ENTRIES_PER_BYTE * chunkBytes(pieces) + this.chunkEntries(chunk) },
    })),
    demands(findCopies, ({ suspects, originals }) => this.tally([...suspects, ...originals], 0)),
    demands(tallyChunks, ({ chunks }) => this.tally(chunks, 0)),
    demands(computeSplit, ({ chunks, tallyKeys }) => this.tally(chunks, tallyKeys.length)),
    demands(regroup, ({ chunk }) => ({
      ...written(this.chunkFileBytes(chunk)),
      reads: 2,
      bytesRead: this.chunkFileBytes(chunk),
      cpuMs: cpuMs(this.chunkEntries(chunk), NANOSECONDS.unpackEntry + 2 * NANOSECONDS.packEntry),
    })),
    demands(mergeGroup, ({ layout }) => this.mergeTerms(layout, layout.files.trainChunks / layout.groups)),
    demands(mergeTerms, ({ layout }) =>
      layout.groups === 1 ? this.mergeTerms(layout, layout.files.trainChunks) : this.mergeGroups(layout),
    ),
    demands(pruneTerms, ({ set }) => ({
      ...written((BYTES.vocabularyTerm * this.data.terms(set.index, set.floor)) / set.partitions),
      ...this.vocabulary(this.data.terms(set.index) / set.partitions, 1),
    })),
    demands(vectorise, ({ set, chunks }) => {
      const rows = this.rowsIn({ chunks, sides: [FIT, VALIDATION] });
      const packing = { cpuMs: cpuMs(rows * this.data.entriesPerRow(set.index), NANOSECONDS.packEntry) };
      const loading = this.load(set, { chunks, sides: [FIT, VALIDATION] });
      return { ...addResources(loading, packing, written(rows * this.rowBytes(set.index))), set };
    }),
    demands(trainShard, ({ fit, round, shard }) => this.learn(fit, round, shard)),
    demands(combineGroup, ({ fit }) => this.combine(fit, fit.problem.shards / groupCount(fit))),
    demands(mergeUpdates, ({ fit }) => this.combine(fit, 1 + (groupCount(fit) || fit.problem.shards))),
    demands(trainAndValidate, (trials) => {
      const { work, ...learning } = this.learn(trials[0].fit, 0, 0);
      return {
        ...addResources(learning, ...trials.map((trial) => this.validate(trial))),
        work: work && { ...work, units: trials.length * work.units },
        set: learning.set,
      };
    }),
    demands(validate, (input) => this.validate(input)),
    demands(weighBlend, ({ trials }) => ({ reads: trials.length, work: { name: 'blend', units: 1 } })),
    demands(saveModel, ({ fit }) => ({
      reads: 1,
      writes: 1,
      bytesRead: weightBytes(fit),
      bytesWritten: weightBytes(fit) + BYTES.vocabularyTerm * fit.terms,
      cpuMs: cpuMs(fit.terms, NANOSECONDS.term),
      set: fit.set,
    })),
    demands(evaluate, ({ model: { fit }, chunk, parts, rows, parseTask, importanceSample, rankingsKey }) => {
      const bytesRead = parseTask ? chunkBytes(parseTask.pieces) : 0;
      const quoting = parseTask && { reads: 2 + parseTask.pieces.length, bytesRead, cpuMs: cpuMs(bytesRead, 5) };
      return {
        ...addResources(
          this.load(fit.set, { chunks: [chunk], sides: [TEST] }),
          quoting ?? {},
          importanceSample ? this.load(fit.set, importanceSample) : {},
          rankingsKey ? written(BYTES.ranking * outputCount(fit.problem)) : {},
        ),
        work: { name: `score ${fit.learner}`, units: (rows / parts) * this.data.entriesPerRow(fit.set.index) },
        set: fit.set,
      };
    }),
    demands(mergeTaskRankings, ({ length }) => {
      const bytesRead = length * BYTES.ranking * outputCount({ classes: this.data.byClass([]).length });
      return { reads: length, bytesRead, cpuMs: cpuMs(bytesRead, NANOSECONDS.rankingByte) };
    }),
    demands(exportFeatures, ({ fit: { set }, chunk }) => ({
      ...this.load(set, { chunks: [chunk], sides: [FIT, VALIDATION, TEST] }),
      writes: 2,
      bytesWritten: BYTES.exportedEntry * this.chunkEntries(chunk),
      work: { name: 'export', units: this.chunkEntries(chunk) },
      set,
    })),
  ]);

  constructor(private readonly data: SimulatedData) {}

  /** Undefined for an operation that cannot be simulated. */
  of({ operation, input }: NamedTask): Demand | undefined {
    return this.byOperation.get(operation)?.(input as never);
  }

  /** What it takes to load a set's vocabulary. */
  vocabularyOf({ index, floor, partitions }: TermSet): Partial<Resources> {
    return this.vocabulary(this.data.terms(index, floor), partitions + 2);
  }

  private vocabulary(terms: number, reads: number): Partial<Resources> {
    return { reads, bytesRead: BYTES.vocabularyTerm * terms, cpuMs: cpuMs(terms, 3 * NANOSECONDS.term) };
  }

  private tally(chunks: readonly ChunkRef[], tallies: number): Demand {
    const rows = sum(chunks.map(({ chunk }) => sum(this.data.sideRows[chunk])));
    const tallyBytes = 4 * BUCKETS * this.data.byClass([]).length;
    return {
      ...written(tallyBytes),
      reads: 2 * chunks.length + tallies,
      bytesRead: BYTES.rowMetadata * rows + tallies * tallyBytes,
      cpuMs: cpuMs(rows, NANOSECONDS.tallyRow),
    };
  }

  /** Merges one hash range of this many chunks. */
  private mergeTerms({ index, partitions }: CountLayout, chunks: number): Demand {
    const terms = (chunks * this.data.chunkTerms(index, 0)) / partitions;
    return {
      ...written(BYTES.vocabularyTerm * Math.min(terms, this.data.terms(index) / partitions)),
      reads: 2 * chunks,
      bytesRead: BYTES.chunkTerm * terms,
      cpuMs: cpuMs(terms, NANOSECONDS.term),
    };
  }

  private mergeGroups({ index, partitions, groups }: CountLayout): Demand {
    const terms = this.data.terms(index) / partitions;
    return { ...written((BYTES.vocabularyTerm * terms) / groups), ...this.vocabulary(terms, 2 * groups) };
  }

  /** A shard is loaded again in each round, since Lambda need not give its lane the same instance. */
  private learn(fit: Fit, round: number, shard: number): Demand {
    const { learner, problem, set } = fit;
    const { trainsInPlace, schedule } = LEARNERS[learner];
    const { rounds, estimatedWork, blocks } = schedule(problem);
    const rows = problem.rows / problem.shards;
    const entries = problem.entries / problem.shards;
    const sources = shardSources(fit, shard);
    const loading =
      'selection' in sources
        ? this.load(set, sources.selection)
        : {
            reads: 2 * sources.slices.length,
            bytesRead: rows * this.rowBytes(set.index),
            cpuMs: cpuMs(entries, NANOSECONDS.unpackEntry),
          };
    const stateBytes = trainsInPlace ? (BYTES.weight * rows * outputCount(problem)) / blocks : 0;
    const resuming = round > 0 ? { reads: 2, bytesRead: stateBytes + (2 * weightBytes(fit)) / blocks } : {};
    const roundShare = rounds === 1 ? 1 : trainsInPlace ? LINEAR_ROUND_SHARE : 1 / rounds;
    return {
      ...addResources(
        loading,
        resuming,
        { cpuMs: cpuMs(entries, NANOSECONDS.weighEntry) },
        written(weightBytes(fit) / blocks),
        round + 1 < rounds ? written(stateBytes) : {},
      ),
      work: { name: `learn ${learner}`, units: (roundShare * estimatedWork) / problem.shards },
      set,
    };
  }

  private combine(fit: Fit, updates: number): Demand {
    const bytes = weightBytes(fit) / LEARNERS[fit.learner].schedule(fit.problem).blocks;
    return {
      ...written(2 * bytes),
      reads: updates,
      bytesRead: updates * bytes,
      cpuMs: cpuMs((updates * bytes) / BYTES.weight, NANOSECONDS.weight),
    };
  }

  private validate({ fit, selection, keepsScores }: ValidateInput): Demand {
    const loading = this.load(fit.set, { ...selection, sides: [VALIDATION] });
    return {
      ...addResources(
        loading,
        { reads: 1, bytesRead: weightBytes(fit) },
        keepsScores
          ? written(BYTES.score * this.rowsIn({ ...selection, sides: [VALIDATION] }) * fit.problem.classes)
          : {},
      ),
      set: fit.set,
    };
  }

  /** For each chunk: its index, its terms and its rows. */
  private load({ index }: TermSet, selection: RowSelection): Partial<Resources> {
    const rows = this.rowsIn(selection);
    const terms = sum(selection.chunks.map((chunk) => this.data.chunkTerms(index, chunk)));
    return {
      reads: 3 * selection.chunks.length,
      bytesRead: rows * this.rowBytes(index) + BYTES.chunkTerm * terms,
      cpuMs: cpuMs(rows * this.data.entriesPerRow(index), NANOSECONDS.unpackEntry) + cpuMs(terms, NANOSECONDS.term),
    };
  }

  private rowsIn({ chunks, sides, share = 1 }: RowSelection): number {
    return share * sum(chunks.flatMap((chunk) => sides.map((side) => this.data.sideRows[chunk][side])));
  }

  private rowBytes(set: number): number {
    return BYTES.rowHeader + BYTES.entry * this.data.entriesPerRow(set);
  }

  private chunkEntries(chunk: number): number {
    return sum(this.data.sideRows[chunk]) * sum(indices(this.data.setCount).map((set) => this.data.entriesPerRow(set)));
  }

  private chunkFileBytes(chunk: number): number {
    const rows = sum(this.data.sideRows[chunk]);
    const bySet = indices(this.data.setCount).map(
      (set) => rows * this.rowBytes(set) + BYTES.chunkTerm * this.data.chunkTerms(set, chunk),
    );
    return BYTES.rowMetadata * rows + sum(bySet);
  }
}

/** Ties a demand to the type of its operation's input. */
function demands<Input>(
  { name }: Operation<Input>,
  demandOf: (input: Input) => Demand,
): [string, (input: never) => Demand] {
  return [name, demandOf];
}

function written(bytes: number): Partial<Resources> {
  return { writes: 1, bytesWritten: bytes, scratchBytes: bytes };
}

function cpuMs(count: number, nanosecondsEach: number): number {
  return (count * nanosecondsEach) / 1e6;
}

/** That of a linear model, which stands for any other. */
function weightBytes({ problem }: Pick<Fit, 'problem'>): number {
  return BYTES.weight * problem.columns * outputCount(problem);
}
