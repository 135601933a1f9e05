import type { Stores } from '../../engine/stage';
import { hasUnknownKeys, type KeyPath } from '../nested-values';
import { decodeUtf8 } from '../rows';
import { probeRanges, type TextFileInfo } from '../text/examine-text';
import { openWindow } from '../text/text-window';
import { parseRecord } from './json-records';

/** Objects from all over a JSON Lines file, since a key may first occur long after its start. */
export async function probeRecords(stores: Stores, text: TextFileInfo): Promise<object[]> {
  // A window looks one byte back for the start of a line, so this reads exactly the probe's range.
  const windows = await Promise.all(
    probeRanges(text.file.size).map(({ start, end }) => openWindow(stores, text, start + 1, end, false)),
  );
  return windows
    .flatMap(({ bytes }) => decodeUtf8(bytes).split(text.newline))
    .flatMap((line) => (line.trimStart().startsWith('{') ? (parseRecord(line) ?? []) : []));
}

/**
 * Returns a test for a record with a value that is in no column. Walking every record is slow, so unless `isThorough`
 * it is walked only if it has a new key at its top level.
 */
export function unknownKeyTest(paths: readonly KeyPath[], isThorough: boolean): (record: object) => boolean {
  const knownPaths = new Set(paths.map((path) => path.join('.').toLowerCase()));
  const topKeys = new Set(paths.map(([key]) => key));
  return (record) => {
    if (isThorough) return hasUnknownKeys(record, knownPaths);
    for (const key in record) if (!topKeys.has(key)) return hasUnknownKeys(record, knownPaths);
    return false;
  };
}
