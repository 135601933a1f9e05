import { inspect } from 'node:util';
import { isKey } from '../../engine/shuffle/record-keys';
import type { Stores } from '../../engine/stage';
import { WarmCache } from '../../engine/warm-cache';
import type { Row as ParsedRow } from '../../formats/rows';
import { InputError } from '../../messages/errors';
import { isTrimmable, type NamedBody, type NamedTable, readNamedRows, writtenText } from '../../table/named-tables';
import { RowFindings } from '../../table/row-findings';
import type { AnyStep, Context, JobDefinition, Row } from './define';
import type { OutputCollector } from './key-value-pairs';
import { loadDefinition, messageWithLine, moduleName } from './modules';

/** The part of the input that is the same for every task of the job. */
export interface JobSetup {
  readonly module: string;
  readonly side: readonly NamedTable[];
}

const MAX_COUNTERS = 1000;
const sideCache = new WarmCache<unknown>();

/** The context that a task passes to the user's code. It keeps the counters, and says where an error was thrown. */
export class TaskContext implements Context<unknown> {
  table = '';
  readonly counters = new Map<string, number>();

  private constructor(
    private readonly name: string,
    readonly steps: readonly AnyStep[],
    readonly side: unknown,
  ) {}

  static async open({ module, side }: JobSetup, stores: Stores): Promise<TaskContext> {
    const definition = await loadDefinition(module);
    const sideData = await sideCache.get(stores.scratch.address('side'), () =>
      prepareSide(definition, module, side, stores),
    );
    return new TaskContext(moduleName(module), definition.steps, sideData);
  }

  readonly count = (name: string, by = 1): void => {
    if (!Number.isFinite(by)) throw new TypeError(`a counter cannot grow by ${formatValue(by)}`);
    this.counters.set(name, (this.counters.get(name) ?? 0) + by);
    if (this.counters.size > MAX_COUNTERS) throw new RangeError(`there are more than ${MAX_COUNTERS} counters`);
  };

  /** Runs a step's `map` on a record, and adds the pairs that it emits to the collector. */
  map(step: number, record: unknown, collector: OutputCollector): void {
    try {
      for (const pair of asIterable(this.steps[step].map(record, this), '[key, value] pairs')) {
        if (!Array.isArray(pair) || pair.length !== 2)
          throw new TypeError(`it gave ${formatValue(pair)}, not a [key, value]`);
        if (!isKey(pair[0])) {
          throw new TypeError(
            `it gave the key ${formatValue(pair[0])}, not a string, finite number, boolean, null or list of those`,
          );
        }
        collector.add(pair[0], pair[1]);
      }
    } catch (error) {
      throw this.toInputError(
        error,
        step,
        this.steps[step].combine ? 'map or combine' : 'map',
        `the record ${formatValue(record)}`,
      );
    }
  }

  /**
   * Wraps an error from the user's code with where it happened. A disk error can propagate through that code too, and
   * is returned unchanged because the user did not cause it.
   */
  toInputError(error: unknown, step: number, functionName: string, subject: string): unknown {
    if (error instanceof InputError || (error instanceof Error && 'syscall' in error && !('path' in error)))
      return error;
    const location = this.steps.length > 1 ? `step ${step + 1} of ${this.name}` : this.name;
    return new InputError(`${functionName} in ${location} failed on ${subject}: ${messageWithLine(error, this.name)}`);
  }
}

/** Checks that a user's function returned an iterable, because the CLI does not type-check modules. */
export function asIterable<T>(returned: Iterable<T> | undefined, items: string): Iterable<T> {
  if (returned === undefined || returned === null) return [];
  if (typeof returned === 'object' && Symbol.iterator in returned) return returned;
  const boxed: object = Object(returned);
  if (boxed instanceof Promise) boxed.catch(() => {});
  const isAsync = boxed instanceof Promise || Symbol.asyncIterator in boxed;
  throw new TypeError(
    isAsync
      ? 'it must not be async'
      : `it must return a list of ${items}, or yield them, and gave ${formatValue(returned)}`,
  );
}

export function toRecord(row: ParsedRow, columns: readonly string[], body: NamedBody): Row {
  const record: Record<string, string> = {};
  for (let index = 0; index < columns.length; index++) {
    const field = body.fields[index];
    const text = writtenText(body, row, field);
    record[columns[index]] = isTrimmable(body, row, field) ? text.trim() : text;
  }
  if ((body.format === 'documents' || body.format === 'mbox') && 'body' in record)
    record.text ??= record.subject ? `${record.subject}\n${record.body}` : record.body;
  return record;
}

export function formatValue(value: unknown): string {
  return inspect(value, { breakLength: Infinity, compact: true, maxStringLength: 200, maxArrayLength: 20 }).slice(
    0,
    1000,
  );
}

async function prepareSide(
  definition: JobDefinition,
  module: string,
  tables: readonly NamedTable[],
  stores: Stores,
): Promise<unknown> {
  const side: Record<string, Row[]> = {};
  for (const { name, columns, bodies } of tables) {
    side[name] = [];
    for (const body of bodies) {
      const findings = new RowFindings();
      findings.startPiece();
      const sink = findings.sink((row) => side[name].push(toRecord(row, columns, body)));
      const whole = { body, start: body.start, end: body.end, isExact: true };
      const { error } = await readNamedRows(stores, whole, body.fields, sink);
      const [[, , reason = undefined, record = ''] = []] = findings.rejections;
      if (error ?? reason)
        throw new InputError(
          `${body.file.name}, a side table, cannot be read whole: ` +
            (error ?? `${reason} in ${formatValue(record)}. Fix that row.`),
        );
    }
  }
  try {
    return definition.prepare ? await definition.prepare(side) : side;
  } catch (error) {
    throw new InputError(`prepare in ${moduleName(module)} failed: ${messageWithLine(error, module)}`);
  }
}
