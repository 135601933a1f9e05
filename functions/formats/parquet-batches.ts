// hyparquet searches a file's schema for each column that it reads, which takes quadratic time on a wide table. So it is
// shown one as several narrow files.

import { type FileMetaData, parquetSchema, type SchemaElement, type SchemaTree } from 'hyparquet';

const MAX_BATCH_COLUMNS = 500;

/** There is at least one batch. `names` are those of top-level columns. */
export function* columnBatches(
  metadata: FileMetaData,
  names: string[],
): Generator<{ metadata: FileMetaData; columns: string[] }> {
  const { element: root, children } = parquetSchema(metadata);
  if (children.length <= MAX_BATCH_COLUMNS || names.length === 0) {
    yield { metadata, columns: names };
    return;
  }
  for (let start = 0; start < names.length; start += MAX_BATCH_COLUMNS) {
    const columns = names.slice(start, start + MAX_BATCH_COLUMNS);
    const wanted = new Set<unknown>(columns);
    const kept = children.filter(({ element }) => wanted.has(element.name));
    const schema = [{ ...root, num_children: kept.length }, ...kept.flatMap(elementsOf)];
    const row_groups = metadata.row_groups.map((group) => ({
      ...group,
      columns: group.columns.filter(({ meta_data }) => wanted.has(meta_data?.path_in_schema[0])),
    }));
    yield { metadata: { ...metadata, schema, row_groups }, columns };
  }
}

function elementsOf({ element, children }: SchemaTree): SchemaElement[] {
  return [element, ...children.flatMap(elementsOf)];
}
