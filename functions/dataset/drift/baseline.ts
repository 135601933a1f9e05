import {
  CATEGORY,
  CATEGORY_SEPARATOR,
  itemName,
  kindOf,
  MISSING_CATEGORY,
  partName,
  termName,
  termOrigins,
} from '../../features/term-kinds';
import { countCells } from '../../features/vocabulary';
import { indices } from '../../math/indices';
import type { ModelFile } from '../../models/model-description';
import { FIRST_BIN, type Histogram, MAX_CATEGORY_BINS, MISSING, UNSEEN } from '../../models/profile';
import type { CellColumn } from '../../table/column-types';

/** What new rows are compared with. */
export interface Baseline {
  readonly cells: readonly CellBaseline[];
  readonly text: readonly Histogram[];
  /** Absent, like a number's deciles and a text's length, from a model that has no profile. */
  readonly predictions?: Histogram;
}

export interface CellBaseline extends Histogram {
  /** Its categories, if each has a bin of its own. */
  readonly categories?: readonly string[];
}

/** The share of unseen words above which a text is taken to be in another language. */
export const MOSTLY_UNSEEN = 0.5;
const MAX_CATEGORY_LENGTH = 60;

/** The feature that stands for a column, so that a row counts once in it. */
export function profiledFeature({ name, type, parts }: CellColumn): string {
  return type === 'vector' ? itemName(name, 0) : type === 'time' && parts ? partName(name, parts[0]) : name;
}

export function readsWords({ description, sources }: ModelFile): boolean {
  return description.inputs.text.length > 0 && sources[0].terms.wordGrams?.[0] === 1;
}

const cache = new WeakMap<ModelFile, { baseline: Baseline; ranks: Int32Array }>();

/**
 * `ranks` numbers each column's categories, by term. How many unseen ones to expect is the Good-Turing estimate: the
 * training rows whose category occurred once. Good (1953), "The population frequencies of species and the estimation of
 * population parameters".
 */
export function baselineOf(model: ModelFile): { baseline: Baseline; ranks: Int32Array } {
  const cached = cache.get(model);
  if (cached) return cached;
  const { profile, description, sources } = model;
  const [{ vocabulary, documents }] = sources;
  const { cells } = description.inputs;
  const originOf = termOrigins(cells);
  const ranks = new Int32Array(countCells(vocabulary));
  const termsByFeature = new Map(cells.map(({ name }) => [name, [] as number[]]));
  for (const id of ranks.keys())
    if (kindOf(vocabulary, id) === CATEGORY) termsByFeature.get(originOf(vocabulary, id).feature)?.push(id);
  const fromVocabulary = ({ name, type }: CellColumn): CellBaseline => {
    const categories: string[] = [];
    const isCategory = type === 'category';
    const references = indices(2).map(() => [0, 0, 0, isCategory ? 0 : documents]);
    for (const id of termsByFeature.get(name) ?? []) {
      const category = termName(vocabulary, id).slice(name.length + CATEGORY_SEPARATOR.length);
      const rows = vocabulary.frequencies[id];
      if (category !== MISSING_CATEGORY && isCategory) ranks[id] = categories.push(category) - 1;
      const bin = category === MISSING_CATEGORY ? MISSING : FIRST_BIN + (ranks[id] % MAX_CATEGORY_BINS);
      for (const [index, counts] of references.entries()) {
        const target = index === 0 && rows === 1 && bin !== MISSING ? UNSEEN : bin;
        counts[target] = (counts[target] ?? 0) + rows;
        counts[bin] ??= 0;
        if (!isCategory) counts[FIRST_BIN] -= rows;
      }
    }
    if (!isCategory) return { edges: [], references };
    const areFew = categories.length <= MAX_CATEGORY_BINS;
    return { references, categories: areFew ? categories.map((text) => text.slice(0, MAX_CATEGORY_LENGTH)) : [] };
  };
  const baseline = {
    cells: cells.map((cell, index) => profile?.cells[index] ?? fromVocabulary(cell)),
    text: profile?.text ?? unprofiledText(model),
    predictions: profile?.predictions,
  };
  cache.set(model, { baseline, ranks });
  return { baseline, ranks };
}

/** Any length is usual, and up to half of the rows may be mostly unseen words. */
function unprofiledText(model: ModelFile): Histogram[] {
  const { terms, weighting } = model.members.reduce((a, b) => (b.terms > a.terms ? b : a));
  // A vocabulary that was cut short says nothing of what training saw.
  if (!readsWords(model) || weighting.minDf > 2 || terms >= (weighting.maxTerms ?? Infinity)) return [];
  const rows = model.sources[0].documents;
  const all = [0, 0, 0, rows];
  return [
    { edges: [], references: [all] },
    { edges: [MOSTLY_UNSEEN], references: [all, [0, 0, 0, rows / 2, rows / 2]] },
  ];
}
