import type { Store } from '../../engine/stores/store';
import { csvLine } from '../../formats/csv-writer';
import { quoteList } from '../../messages/phrases';
import { partName } from '../../table/output/parts';
import { OUTPUT_FOLDER, PREVIEW_ROWS } from '../../table/output/preview';
import { formatValue } from './task-context';

/** Writes a task's records as CSV. The first record's fields are the columns. */
export class PartWriter {
  columns?: string[];
  rows = 0;
  bytes = 0;
  readonly previewRows: unknown[][] = [];
  private lines: string[] = [];
  private partCount = 0;

  add(record: unknown): void {
    if (typeof record !== 'object' || record === null || Array.isArray(record) || Object.keys(record).length === 0) {
      throw new TypeError(
        `it gave ${formatValue(record)}, where the output needs an object with a field for each column`,
      );
    }
    const fields = Object.keys(record);
    this.columns ??= fields;
    const { columns } = this;
    if (fields.length !== columns.length || !columns.every((column) => column in record)) {
      throw new TypeError(`it gave the fields ${quoteList(fields, 20)}, and before that ${quoteList(columns, 20)}`);
    }
    const values = columns.map((column) => toScalar((record as Record<string, unknown>)[column]));
    if (this.rows++ < PREVIEW_ROWS) this.previewRows.push(values);
    const line = csvLine(values.map((value) => (value === null ? '' : String(value))));
    // Most CSV readers skip a blank line, so an empty value is quoted.
    this.lines.push(line === '\n' ? '""\n' : line);
    this.bytes += line.length;
  }

  async flush(results: Store, task: number): Promise<void> {
    if (this.lines.length === 0) return;
    const name = `${partName(task)}-${String(this.partCount++).padStart(4, '0')}.csv`;
    await results.write(`${OUTPUT_FOLDER}/${name}`, [Buffer.from(csvLine(this.columns ?? []) + this.lines.join(''))]);
    this.lines = [];
    this.bytes = 0;
  }
}

/** Converts a value to one that both CSV and JSON can hold. */
function toScalar(value: unknown): string | number | boolean | null {
  if (value === undefined || value === null) return null;
  if (typeof value === 'string' || typeof value === 'boolean' || Number.isFinite(value)) return value as string;
  if (value instanceof Date) {
    if (Number.isNaN(value.getTime()))
      throw new TypeError('it gave an invalid Date; check the text that it is made from');
    return value.toISOString();
  }
  if (typeof value !== 'object') return String(value);
  try {
    return JSON.stringify(value, toJsonValue);
  } catch {
    throw new TypeError(
      `it gave ${formatValue(value)}, which cannot be written as JSON; give plain data with no cycles`,
    );
  }
}

function toJsonValue(_key: string, value: unknown): unknown {
  if (typeof value === 'bigint') return String(value);
  return value instanceof Set || value instanceof Map ? [...value] : value;
}
