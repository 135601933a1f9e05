import { InputError } from '../messages/errors';
import type { Table } from './detected-table';

/** Throws if there are tables and none has a row. An empty one among others is harmless. */
export function assertHasRows(tables: readonly Table[]): void {
  if (tables.length === 0 || tables.some(({ bodies }) => bodies.some(({ start, end }) => end > start))) return;
  const [{ name, isHeaderGuessed }] = tables;
  if (tables.length > 1) {
    throw new InputError(`${name} and the other files each have a header but no rows. Give a file with rows.`);
  }
  const alternative = isHeaderGuessed ? ', or add --no-header if that line is one' : '';
  throw new InputError(`${name} has a header but no rows. Give a file with rows${alternative}.`);
}
