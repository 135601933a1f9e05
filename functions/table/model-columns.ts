import type { Table } from '../formats/detected-table';
import { InputError } from '../messages/errors';
import { quoteList } from '../messages/phrases';
import { type CellFormat, resolveCellFormats } from './cell-formats';
import type { ColumnRoles, RequestedColumns } from './column-choice';
import { chooseText, columnsNamed, findColumn } from './column-lookup';
import { profileColumn } from './column-statistics';
import { statedFormat } from './feature-columns';
import { describeIndicators, indicatorNames } from './indicator-columns';
import { findLabelColumns } from './label-choice';
import type { ModelInputs, TrainingColumn } from './model-inputs';
import { countedRows, findToolColumns } from './tool-columns';

/**
 * Finds a model's columns in new input. They are matched by name, or by position (with or without the label column) if
 * either side has no header. A text-only model can also take the text of a file that has a different layout. `means`
 * has the training mean of each numeric feature.
 */
export function findModelColumns(
  table: Table,
  inputs: ModelInputs,
  stated: Pick<RequestedColumns, 'label' | 'text' | 'columns'>,
  means: ReadonlyMap<string, number> = new Map(),
): ColumnRoles {
  if ((table.detected.format === 'libsvm') !== inputs.cells.some(({ type }) => type === 'pairs')) {
    throw new InputError(
      `${table.name} and the model's training input are not both index:value lines. Give the same kind.`,
    );
  }
  const find = columnFinder(table, inputs);
  const describeAbsent = (columns: readonly TrainingColumn[]): string => {
    const names = columns
      .filter((column) => find(column) === undefined)
      .map(({ name, position }) => name ?? String(position));
    return `${names.length === 1 ? 'column' : 'columns'} ${quoteList(names, 20)}`;
  };
  if (inputs.cellColumns.some((column) => find(column) === undefined)) {
    throw new InputError(
      `${table.name} lacks the model's ${describeAbsent(inputs.cellColumns)}. Give a file with the columns that it was trained on.`,
    );
  }
  const cells = inputs.cellColumns.map(find) as number[];
  const trainingText = inputs.text.map(find);
  const usesTrainingText = !stated.text && trainingText.every((column) => column !== undefined);
  // The training label's column is trusted only if the text columns were found too. Otherwise the layout may differ,
  // and that column may hold something else.
  const trainingLabel = usesTrainingText ? find(inputs.label) : undefined;
  const tool = findToolColumns(table, inputs.multiLabel?.separator);
  const defaultLabel = trainingLabel ?? [inputs.label.name, 'label'].flatMap((name) => columnsNamed(table, name)).at(0);
  const indicators = inputs.multiLabel?.columns?.map((name) => columnsNamed(table, name).at(0));
  const usual = indicators ?? [defaultLabel];
  const found = usual.every((column) => column !== undefined) ? usual : [];
  const labels = stated.label === undefined ? found : findLabelColumns(table, stated.label);
  const label = labels.at(0);
  if (!usesTrainingText && !stated.text && (cells.length > 0 || trainingText.some((column) => column !== undefined))) {
    throw new InputError(
      `${table.name} lacks the model's text ${describeAbsent(inputs.text)}. Name the text with --text.`,
    );
  }
  const toolText = tool?.text?.map((column) => column + 1);
  const text = usesTrainingText
    ? (trainingText as number[])
    : chooseText(table, stated.text ?? toolText, [...labels, ...cells, ...(tool?.metadata ?? [])]);
  const statedFormats = new Map<number, CellFormat>(
    (stated.columns ?? []).flatMap((item) =>
      typeof item === 'object' ? [[findColumn(table, item.name, 'columns'), statedFormat(item)]] : [],
    ),
  );
  const expected = inputs.cells.map(({ name, type, notation }, index) => ({
    column: cells[index],
    type,
    stated: statedFormats.get(cells[index]) ?? {},
    usual: { ...inputs.cellColumns[index], notation },
    typical: means.get(name),
  }));
  const labelRoles =
    labels.length > 1
      ? { indicators: describeIndicators(table, labels, indicatorNames(table, labels)) }
      : { isMultiHot: inputs.multiLabel?.isMultiHot, counted: countedRows(table, inputs.multiLabel?.separator, label) };
  return { label, ...labelRoles, text, cells, formats: resolveCellFormats(table, expected) };
}

function columnFinder(table: Table, inputs: ModelInputs): (column: TrainingColumn) => number | undefined {
  const features = [...inputs.text, ...inputs.cellColumns];
  const matchesByName = table.columns[0].name !== undefined && features.every(({ name }) => name !== undefined);
  const labelPosition = inputs.label.position ?? Infinity;
  const lacksLabel = labelPosition < Infinity && table.columns.length + 1 === inputs.width;
  return ({ name, position = 0 }) => {
    if (matchesByName) {
      const isInPlace = (column: number): number => Number(column + 1 === position);
      const unnamed = name === '' && table.columns[position - 1]?.name === '' ? position - 1 : undefined;
      return columnsNamed(table, name).toSorted((a, b) => isInPlace(b) - isInPlace(a))[0] ?? unnamed;
    }
    if (position === 0 || (lacksLabel ? position === labelPosition : table.columns.length !== inputs.width))
      return undefined;
    return position - 1 - Number(lacksLabel && position > labelPosition);
  };
}

/**
 * Presents new input as the model's training input was read. A key of a map or a nested object that no new row has is
 * an empty column.
 */
export function adaptToModel(table: Table, { cellColumns, readsRawParquet }: ModelInputs): Table {
  const hasKeys = table.detected.format === 'json' || table.detected.format === 'parquet';
  const parentOf = (name = ''): string => name.split('.')[0].toLowerCase();
  const parents = new Set(table.columns.map(({ name }) => parentOf(name)));
  const absentKeys = cellColumns
    .map(({ name = '' }) => name)
    .filter((name) => hasKeys && name.includes('.') && columnsNamed(table, name).length === 0)
    .filter((name) => parents.has(parentOf(name)));
  return {
    ...table,
    columns: [...table.columns, ...absentKeys.map((name) => profileColumn([], name))],
    constants: absentKeys.length > 0 ? [...(table.constants ?? []), ...absentKeys.map(() => '')] : table.constants,
    bodies: table.bodies.map((body) =>
      readsRawParquet && body.format === 'parquet' ? { ...body, conversions: [] } : body,
    ),
  };
}
