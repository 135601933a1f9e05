/** Sums up what a pass's tasks found in the columns that they scanned. */

import { InputError } from '../../messages/errors';
import { conversionNote, markersNote } from '../../sql/column-notes';
import type { ScannedColumn } from '../../sql/plan';
import { widen } from '../../sql/sql-types';
import type { StepInput, StepOutput } from '../../sql/tasks/run-step';
import type { TypeMismatch } from '../../sql/tasks/scan-findings';
import type { NamedTable } from '../../table/named-tables';
import type { ChunkRead } from '../../table/read-chunks';

export type Task = ChunkRead<StepInput, StepOutput>;

const MAX_MARKERS_LISTED = 20;

/** Returns the wider types that the tasks' type mismatches require, and adds a note for each. */
export function widenTypes(tasks: readonly Task[], tables: readonly NamedTable[], notes: string[]): TypeMismatch[] {
  const widened = new Map<number, TypeMismatch>();
  for (const { task, origins, mismatches = [] } of tasks) {
    for (const { position, type: foundType, value } of mismatches) {
      const { type, isDeclared } = scannedColumn(task, position);
      const column = qualifiedName(task, position, tables);
      const valueText = value === undefined ? `a ${foundType}` : JSON.stringify(value);
      const location =
        origins.length === 1
          ? `${origins[0].file}, from ${origins[0].unit} ${origins[0].first} on,`
          : `${origins[0].file}, or a file after it,`;
      if (isDeclared)
        throw new InputError(
          `${location} has ${valueText} in ${column}, which does not fit ${type}. Fix it, or declare another type.`,
        );
      const before = widened.get(position)?.type ?? type;
      const after = widen(type, foundType) === type ? 'VARCHAR' : widen(before, foundType);
      if (after === before) continue;
      notes.push(`Took ${column} as ${after}, since ${location} has ${valueText}.`);
      widened.set(position, { position, type: after, value });
    }
  }
  return [...widened.values()];
}

/** The columns of a table that are not text only because their markers were dropped or their values converted. */
export function convertedPositions(tasks: readonly Task[], table: string): number[] {
  const positions = tasks.flatMap(({ task, conversions = [] }) =>
    conversions
      .map(({ position }) => scannedColumn(task, position))
      .filter(({ type, isDeclared }) => task.scan?.table === table && type !== 'VARCHAR' && !isDeclared)
      .map(({ position }) => position),
  );
  return [...new Set(positions)];
}

/** One note for all the columns that had markers, and one for each column whose values were converted. */
export function conversionNotes(tasks: readonly Task[], tables: readonly NamedTable[]): string[] {
  const markers = new Map<string, { column: string; value: string }>();
  const notes = new Map<string, string>();
  for (const { task, conversions = [] } of tasks) {
    for (const conversion of conversions) {
      const { position, value = '', text } = conversion;
      const column = qualifiedName(task, position, tables);
      if (text === '' && !markers.has(column)) markers.set(column, { column, value });
      if (text !== '' && !notes.has(column))
        notes.set(column, conversionNote(column, scannedColumn(task, position).type, value, text));
    }
  }
  const examples = [...markers.values()].slice(0, MAX_MARKERS_LISTED);
  return [...(examples.length > 0 ? [markersNote(examples, markers.size - examples.length)] : []), ...notes.values()];
}

function scannedColumn({ scan }: StepInput, position: number): ScannedColumn {
  return scan?.columns.find((column) => column.position === position) as ScannedColumn;
}

function qualifiedName({ scan }: StepInput, position: number, tables: readonly NamedTable[]): string {
  return `${scan?.table}.${tables.find(({ name }) => name === scan?.table)?.columns[position]}`;
}
