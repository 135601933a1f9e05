import type { CellFormat } from './cell-formats';
import type { ReferenceTable } from './choice-notes';
import { columnMatcher } from './column-choice';
import { referenceTo } from './column-lookup';
import type { CellColumn } from './column-types';
import { toCellColumn } from './feature-columns';
import type { LabelMap } from './job-settings';
import type { LabelLists } from './label-lists';

/**
 * A column of the training input: its name if it had one, its one-based position if matching may need it, and how its
 * values were written.
 */
export interface TrainingColumn extends CellFormat {
  readonly name?: string;
  readonly position?: number;
}

/** The input schema that is saved in a model file, so that the same columns can be found in new input. */
export interface ModelInputs {
  /** The number of columns in the training input. Absent if columns are matched by name alone. */
  readonly width?: number;
  readonly label: TrainingColumn;
  readonly labelMap?: LabelMap;
  /** Set if a row has any number of labels. */
  readonly multiLabel?: LabelLists & {
    /** The names of the labels' own columns, if they have those. */
    readonly columns?: readonly string[];
  };
  readonly text: readonly TrainingColumn[];
  readonly cells: readonly CellColumn[];
  /** Where each of `cells` was in the training input. */
  readonly cellColumns: readonly TrainingColumn[];
  /** Parquet's times stay counts of ticks, and its maps stay lists of values. */
  readonly readsRawParquet?: boolean;
}

export function describeModelInputs(
  { table, choice }: ReferenceTable,
  isLibsvm: boolean,
  isForClustering: boolean,
): ModelInputs {
  // Positions are omitted if all the features are named text columns, so that the model file does not depend on the
  // table's layout.
  const isByName =
    choice.cells.length === 0 && choice.text.every((column) => typeof referenceTo(table, column) === 'string');
  const describeColumn = (column: number): TrainingColumn => {
    const { name } = table.columns[column];
    return isByName ? { name: name?.toLowerCase() } : { name, position: column + 1 };
  };
  const text = choice.text.map(describeColumn);
  const shared = {
    width: isByName ? undefined : table.columns.length,
    label: choice.label === undefined ? { name: 'label' } : describeColumn(choice.label),
  };
  if (isLibsvm) return { ...shared, text: [], cells: [{ name: 'pairs', type: 'pairs' }], cellColumns: text };
  const { formats } = columnMatcher(table, choice)(table);
  const cells = choice.cells.map((typed) => toCellColumn(table, typed, isForClustering));
  const cellColumns = choice.cells.map(({ column }, index) => {
    const { type } = cells[index];
    const { decimal, order, unit } = formats[column] ?? {};
    return {
      ...describeColumn(column),
      decimal: type === 'number' && decimal === ',' ? decimal : undefined,
      order,
      // A date's unit is told from its size, so new input may use another.
      unit: type === 'date' ? undefined : unit,
    };
  });
  return { ...shared, text, cells, cellColumns };
}
