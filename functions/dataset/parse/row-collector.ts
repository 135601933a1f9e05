import { BulkRows } from '../../features/bulk-rows';
import { readTarget } from '../../features/cell-values';
import type { RowEncoder } from '../../features/row-encoder';
import { TermTable, termText } from '../../features/term-table';
import {
  type BulkSink,
  type IndexedRecords,
  LIST_SEPARATOR,
  type RejectReason,
  type Row,
  type RowPosition,
  type RowSink,
} from '../../formats/rows';
import type { ColumnRoles } from '../../table/column-choice';
import type { Source } from '../../table/job-settings';
import { joinLabels, splitLabels } from '../../table/label-sets';
import { labelMapper, markCase, normaliseLabel, plainLabel } from '../../table/labels';
import { isMissing } from '../../table/missing-values';
import type { ModelInputs } from '../../table/model-inputs';
import { RowFindings } from '../../table/row-findings';
import { isPlainLabel, labelCellReader } from '../../table/row-labels';
import { samplingHash } from '../../table/sampling';
import { SplitKeys } from './split-keys';

/**
 * The most distinct raw labels (cells as they are written) in a chunk, which 16 bits can number. Any more share one id,
 * which is safe because the split then fails the run before any training.
 */
export const MAX_RAW_LABELS = 65_000;

export interface LabelRules {
  readonly isRegression?: boolean;
  readonly labelMap?: Source['labelMap'];
  readonly multiLabel?: ModelInputs['multiLabel'];
  /** The rows to leave out as copies, by their numbers among those that nothing else rejects. */
  readonly copies?: ArrayLike<number>;
  /** The fraction of the rows to sample. The others are skipped, and are not counted as read. */
  readonly sample?: number;
  /** The normalised labels of the classes that reach `minClassSize`, once class sizes are known. */
  readonly keptClasses?: readonly string[];
}

/** Is shown some of the accepted rows, which it lists by their numbers, in order. With no list, it is shown all. */
export interface RowWatcher {
  readonly rows?: readonly number[];
  see(row: Row, roles: ColumnRoles, number: number, label: string): void;
}

/** Receives a chunk's rows from the readers, encodes the valid ones, and records why the others were rejected. */
export class RowCollector extends RowFindings implements RowSink {
  readonly splitKeys: SplitKeys;
  private acceptedRows = 0;
  private watchedRows = 0;
  private roles!: ColumnRoles;
  /** Absent if a row's label is simply its label field. */
  private readLabel?: (row: Row) => string | undefined;
  private readonly rawLabels = new TermTable();
  /** By the raw label's id: the label, after the label map. Regression and unlabelled rows all have the one label ''. */
  readonly labels: string[] = [];
  /** By the raw label's id: why its rows are rejected, if they are. */
  private readonly rejectReasons: (RejectReason | undefined)[] = [];
  private readonly labelMap: ReturnType<typeof labelMapper>;
  private readonly keptClasses?: Set<string>;

  /** The label map's keys that matched a row. */
  readonly usedLabelMapKeys = new Set<string>();

  constructor(
    private readonly encoder: RowEncoder,
    private readonly rules: LabelRules,
    private readonly watcher?: RowWatcher,
  ) {
    super();
    this.splitKeys = new SplitKeys(rules.copies);
    this.labelMap = labelMapper(rules.labelMap);
    this.keptClasses = rules.keptClasses && new Set(rules.keptClasses);
  }

  startFile(roles: ColumnRoles): void {
    this.startPiece();
    this.roles = roles;
    this.readLabel = isPlainLabel(roles) ? undefined : labelCellReader(roles);
    this.splitKeys.startFile(roles);
  }

  row(row: Row, position: RowPosition, offset: number): void {
    const { roles, encoder } = this;
    if (this.rules.sample !== undefined && samplingHash(row, roles, offset) >= this.rules.sample) return;
    let rejectReason = encoder.check(row, roles);
    let id = 0;
    let target: number | undefined;
    if (roles.label === undefined || this.rules.isRegression) this.labels[0] = '';
    if (rejectReason === undefined && roles.label !== undefined) {
      const cell = this.readLabel?.(row);
      if (this.readLabel && cell === undefined) rejectReason = 'no label';
      else if (this.rules.isRegression) {
        target = readTarget(row, roles.label, roles.formats[roles.label]);
        if (Number.isNaN(target))
          rejectReason = isMissing(row.text(roles.label)) ? 'no label' : 'label is not a number';
      } else {
        id = this.internLabel(row, roles.label, cell);
        rejectReason = this.rejectReasons[id];
      }
    }
    rejectReason ??= this.splitKeys.add(row);
    if (rejectReason !== undefined) {
      this.reject(rejectReason, position, row.raw());
      return;
    }
    if (encoder.cells.warning !== undefined) this.warn(encoder.cells.warning, position);
    if (this.watcher && this.nextWatchedRow === this.acceptedRows) {
      this.watchedRows++;
      this.watcher.see(row, roles, this.acceptedRows, target === undefined ? this.labels[id] : String(target));
    }
    this.acceptedRows++;
    encoder.add(row, roles, id, target);
    this.accept();
  }

  /** Only for labelled text of which nothing else is asked. */
  inBulk(width: number, mayBeHeader: (value: string) => boolean): BulkSink | undefined {
    const { roles, rules, encoder, rawLabels } = this;
    const { label, text, cells } = roles;
    const needsEachRow =
      rules.isRegression || this.readLabel || rules.sample !== undefined || this.splitKeys.needsEachRow;
    if (label === undefined || cells.length > 0 || needsEachRow || !encoder.takesTextAsItIs) return undefined;
    const bulk = new BulkRows(encoder.arena, { width, label, text });
    const isPlain = (id: number): boolean =>
      this.rejectReasons[id] === undefined && !mayBeHeader(termText(rawLabels, id));
    const take = (records: IndexedRecords): number => {
      if (rawLabels.size > bulk.knownLabels) bulk.learnLabels(rawLabels.terms(), isPlain);
      const unwatched = this.nextWatchedRow - this.acceptedRows;
      const taken = encoder.addInBulk(bulk, { ...records, count: Math.min(records.count, unwatched) });
      this.acceptedRows += taken;
      this.accept(taken);
      return taken;
    };
    return { arena: encoder.arena, take };
  }

  private get nextWatchedRow(): number {
    const { watcher, watchedRows } = this;
    if (watcher === undefined) return Infinity;
    return watcher.rows ? (watcher.rows[watchedRows] ?? Infinity) : watchedRows;
  }

  /** `cell` stands in for the field's text. */
  private internLabel(row: Row, field: number, cell?: string): number {
    if (this.rawLabels.size > MAX_RAW_LABELS) return MAX_RAW_LABELS;
    const bytes = cell === undefined ? undefined : Buffer.from(cell);
    const id = bytes
      ? this.rawLabels.internBytes(bytes, 0, bytes.length)
      : this.rawLabels.internBytes(row.bytes, row.starts[field], row.ends[field]);
    if (id < this.labels.length) return id;
    const { multiLabel } = this.rules;
    if (multiLabel) {
      const labels = splitLabels(cell ?? row.text(field), multiLabel.separator).map(
        (label) => this.mapLabel(label) ?? '',
      );
      this.labels.push(joinLabels(labels.filter((label) => normaliseLabel(label) !== '')));
      return id;
    }
    const label = this.mapLabel(plainLabel(row.text(field).trim()));
    this.labels.push(label ?? '');
    this.rejectReasons[id] = label === null ? 'label mapped to null' : this.rejectReasonFor(label);
    return id;
  }

  private mapLabel(rawLabel: string): string | null {
    const mappedLabel = this.labelMap(rawLabel);
    if (mappedLabel === undefined) return this.roles.casedLabels?.includes(rawLabel) ? markCase(rawLabel) : rawLabel;
    this.usedLabelMapKeys.add(normaliseLabel(rawLabel));
    return mappedLabel;
  }

  private rejectReasonFor(label: string): RejectReason | undefined {
    if (label === '') return 'no label';
    if (label.includes(LIST_SEPARATOR)) return 'several labels';
    return this.keptClasses?.has(normaliseLabel(label)) === false ? 'class too small' : undefined;
  }
}
