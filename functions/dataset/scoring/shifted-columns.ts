/**
 * Tells shifted or swapped columns from drift. Drift leaves a column's values unlike any of the training columns. After
 * a shift, the values that do not fit their own column fit another's, and moving them back makes the rows ordinary.
 */

import { BuiltRow, type Row } from '../../formats/rows';
import { indices } from '../../math/indices';
import { sum } from '../../math/statistics';
import { InputError } from '../../messages/errors';
import { quoteList } from '../../messages/phrases';
import type { ModelFile } from '../../models/model-description';
import { FIRST_BIN, type Histogram } from '../../models/profile';
import type { ColumnRoles } from '../../table/column-choice';
import { isMissing } from '../../table/missing-values';
import { baselineOf } from '../drift/baseline';
import { countNewRows } from '../drift/observe';
import type { RowReader } from './row-reader';

/** Gives the field from which to take the values of a field. */
type Arrangement = (field: number) => number;

const SAMPLE_ROWS = 32;
/** Fewer may fit another column by chance. */
const MIN_ROWS = 5;
/** A column misfits when this share of its values are unlike those of training, and fits below the second share. */
const MIN_MISFIT_SHARE = 0.5;
const MAX_FIT_SHARE = 0.2;
const OFFSETS = [1, -1, 2, -2];
/** Of the columns that a shift moves, the share that must then fit. The rest may have drifted too. */
const MIN_FITTED_SHARE = 0.75;
/** How many of the other misfits' places each is tried in. */
const MAX_TURNS = 32;

/** Keeps the first rows of a file, and checks them against the model's columns. */
export class ShiftCheck {
  private readonly fields: readonly number[];
  /** Sparse, by field. */
  private readonly rows: string[][] = [];

  /** A header vouches for its columns, so under one only values of another kind misfit, and no number does by its size. */
  constructor(
    private readonly file: string,
    private readonly roles: ColumnRoles,
    private readonly isByName: boolean,
  ) {
    this.fields = [...roles.text, ...roles.cells, ...(roles.label === undefined ? [] : [roles.label])];
  }

  add(row: Row): void {
    if (this.rows.length === SAMPLE_ROWS) return;
    const texts: string[] = [];
    for (const field of this.fields) texts[field] = row.text(field);
    this.rows.push(texts);
  }

  /** Throws if the columns are plainly shifted. It drops the rows that `reader` holds. */
  verify(model: ModelFile, reader: RowReader): void {
    const { rows, roles } = this;
    const { cells, cellColumns } = model.description.inputs;
    if (rows.length < MIN_ROWS || roles.cells.length < 2) return;
    const sharesUnder = (arrangement: Arrangement): Map<number, number> =>
      this.misfitShares(model, reader, arrangement);
    const misfits = [...sharesUnder((field) => field)]
      .filter(([field, share]) => share >= MIN_MISFIT_SHARE && !rows.every((texts) => isMissing(texts[field])))
      .map(([field]) => field)
      .sort((a, b) => a - b);
    if (misfits.length < 2) return;
    const fields = new Set(this.fields);
    const misfitRanks = new Map(misfits.map((field, rank) => [field, rank]));
    const cellOf = new Map(roles.cells.map((field, cell) => [field, cell]));
    const fitsUnder = (arrangement: Arrangement): ((field: number) => boolean) => {
      const shares = sharesUnder(arrangement);
      return (field) => fields.has(arrangement(field)) && (shares.get(field) ?? 0) <= MAX_FIT_SHARE;
    };
    const isBetweenMisfits = (field: number): boolean => field >= misfits[0] && field <= misfits[misfits.length - 1];
    const isShiftedBy = (offset: number): boolean => {
      const moved = roles.cells.filter(
        (field) => isBetweenMisfits(field) && isBetweenMisfits(field + offset) && fields.has(field + offset),
      );
      const fitted = moved.filter(fitsUnder((field) => field + offset));
      return (
        fitted.length >= MIN_FITTED_SHARE * moved.length &&
        fitted.some((field) => misfitRanks.has(field)) &&
        fitted.some((field) => misfitRanks.has(field + offset))
      );
    };
    const isReordered = (): boolean => {
      const turns = indices(Math.min(misfits.length - 1, MAX_TURNS));
      const tests = turns.map((turn) =>
        fitsUnder((field) => misfits[((misfitRanks.get(field) ?? -1) + turn + 1) % misfits.length]),
      );
      const fitted = misfits.filter((field) => tests.some((fits) => fits(field)));
      // A number may fit another column by chance, but a category's own values are in no other by chance.
      const isCategory = (field: number): boolean => cells[cellOf.get(field) as number].type === 'category';
      return fitted.length > misfits.length / 2 || fitted.some(isCategory);
    };
    if (!OFFSETS.some(isShiftedBy) && !isReordered()) return;
    const names = misfits.map((field) => (this.isByName && cellColumns[cellOf.get(field) as number].name) || field + 1);
    throw new InputError(
      `The columns of ${this.file} are shifted or out of order: columns ${quoteList(names, 5)} are unlike the model's, and fit it in other places. ` +
        "Put them in the order of the training input, or add --columns '*' to score them as they are.",
    );
  }

  /** By field, the share of its values that are unlike those of training. */
  private misfitShares(model: ModelFile, reader: RowReader, arrangement: Arrangement): Map<number, number> {
    const { rows, roles, fields } = this;
    const row = new BuiltRow(rows[0].length, fields);
    reader.clear();
    for (const texts of rows) {
      reader.check(
        row.fill((field) => texts[arrangement(field)] ?? '', String),
        roles,
      );
      reader.add(row, roles);
    }
    const counts = countNewRows(model, reader, { rangeWidths: this.isByName ? Infinity : 0 });
    const excessOf = ([usual]: Histogram['references'], cell: number): number =>
      sum(indices(FIRST_BIN).map((bin) => Math.max(0, counts[cell][bin] / rows.length - usual[bin] / sum(usual)) || 0));
    const { cells } = baselineOf(model).baseline;
    return new Map(cells.map(({ references }, cell) => [roles.cells[cell], excessOf(references, cell)]));
  }
}
