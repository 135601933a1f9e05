import { ValueReader } from '../../features/cell-values';
import { TermTable } from '../../features/term-table';
import type { RejectReason, Row } from '../../formats/rows';
import { hashBytes } from '../../math/hash';
import type { FeatureColumns, SplitRoles } from '../../table/column-choice';
import { normaliseLabel } from '../../table/labels';
import { isMissingCategory } from '../../table/missing-values';

type Roles = SplitRoles & Pick<FeatureColumns, 'formats'>;

/** Collects what decides each row's side of the split, besides its content. */
export class SplitKeys {
  /** By accepted row: a hash of its group, and its time. Each is empty if not needed. */
  readonly groups: number[] = [];
  readonly times: number[] = [];
  private roles!: Roles;
  private timeReader?: ValueReader;
  private tableGroup?: number;
  private groupHashes?: CellMemo<number>;
  private rowsSeen = 0;
  private copiesSeen = 0;

  /** `copies` has the numbers of the rows to leave out, in order, counted among those that nothing else rejects. */
  constructor(private readonly copies: ArrayLike<number> = []) {}

  get needsEachRow(): boolean {
    const { group, time } = this.roles;
    return (group ?? time ?? this.tableGroup) !== undefined || this.copies.length > 0;
  }

  startFile(roles: Roles): void {
    this.roles = roles;
    this.timeReader = roles.time && new ValueReader(roles.time.type);
    const prefix = roles.groupPrefix === undefined ? undefined : new RegExp(roles.groupPrefix);
    const hashOf = (value: string): number => {
      const name = groupName(value);
      return hashGroup(prefix?.exec(name)?.[0] ?? name);
    };
    this.groupHashes = roles.group === undefined ? undefined : (this.groupHashes ?? new CellMemo(hashOf));
    this.tableGroup = roles.groupOfTable === undefined ? undefined : hashOf(roles.groupOfTable);
  }

  /** Takes a row that nothing else rejects. Returns the reason if it has to be rejected after all. */
  add(row: Row): RejectReason | undefined {
    const { group, time, formats } = this.roles;
    const value = time && this.timeReader?.read(row, time.column, formats[time.column]);
    if (Number.isNaN(value) && !time?.keepsUndated) return 'no time';
    if (this.copiesSeen < this.copies.length && this.copies[this.copiesSeen] === this.rowsSeen++) {
      this.copiesSeen++;
      return 'copy of another row';
    }
    if (value !== undefined) this.times.push(Number.isNaN(value) ? -Infinity : value);
    if (this.groupHashes) this.groups.push(this.groupHashes.read(row, group as number));
    else if (this.tableGroup !== undefined) this.groups.push(this.tableGroup);
    return undefined;
  }
}

/** Applies a function to cells, once for each distinct value. */
export class CellMemo<T> {
  private readonly values = new TermTable();
  private readonly results: T[] = [];

  constructor(private readonly compute: (text: string) => T) {}

  read(row: Row, field: number): T {
    const id = this.values.internBytes(row.bytes, row.starts[field], row.ends[field]);
    this.results[id] ??= this.compute(row.text(field));
    return this.results[id];
  }
}

/** The same however the value is spelt, and empty if it is missing. */
export function groupName(value: string): string {
  return isMissingCategory(value) ? '' : normaliseLabel(value);
}

/** 0 stands for no group. */
function hashGroup(name: string): number {
  const bytes = Buffer.from(name);
  return name === '' ? 0 : hashBytes(bytes, 0, bytes.length) || 1;
}
