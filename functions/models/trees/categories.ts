import type { Vectors } from '../../features/vectors';

/** The one-hot columns of each categorical feature, ascending. */
export function columnsByCategory(featureOfColumn: Int32Array): number[][] {
  const categories: number[][] = [];
  for (let column = 0; column < featureOfColumn.length; column++) {
    if (featureOfColumn[column] < 0) continue;
    categories[featureOfColumn[column]] ??= [];
    categories[featureOfColumn[column]].push(column);
  }
  return categories;
}

/** For each of some categories, each row's value as an index into the category's columns, or -1 if it has none. */
export function categoryCodes(rows: Vectors, categories: readonly number[][], columnCount: number): Int32Array[] {
  const { starts, columns, labels } = rows;
  const categoryOfColumn = new Int32Array(columnCount).fill(-1);
  const codeOfColumn = new Int32Array(columnCount);
  for (const [category, ownColumns] of categories.entries()) {
    for (let code = 0; code < ownColumns.length; code++) {
      categoryOfColumn[ownColumns[code]] = category;
      codeOfColumn[ownColumns[code]] = code;
    }
  }
  const codes = categories.map(() => new Int32Array(labels.length).fill(-1));
  for (let row = 0; row < labels.length && codes.length > 0; row++) {
    for (let entry = starts[row], end = starts[row + 1]; entry < end; entry++) {
      const category = categoryOfColumn[columns[entry]];
      if (category >= 0) codes[category][row] = codeOfColumn[columns[entry]];
    }
  }
  return codes;
}
