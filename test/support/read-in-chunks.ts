import { checkChain, cutChunks } from '../../functions/formats/chunks';
import { readPiece } from '../../functions/formats/readers';
import { decodeUtf8 } from '../../functions/formats/rows';
import { indices } from '../../functions/math/indices';
import { memoryStores } from './memory-store';

const CSV_LAYOUT = {
  format: 'delimited',
  encoding: { name: 'utf-8' },
  delimiter: ',',
  quoting: 'double',
  newline: '\n',
  multiline: true,
  commonValues: [],
};

/** Reads a file as a run does: chunk by chunk, and again where a chunk guessed its start wrongly. */
export async function readInChunks(content, width, chunkSize, layout = {}) {
  const stores = memoryStores({ file: content });
  const file = { ...(await stores.inputs.stat('file')), name: 'file' };
  return readBodies(
    stores,
    [{ file, start: 0, end: file.size, position: 1, width, ...CSV_LAYOUT, ...layout }],
    chunkSize,
  );
}

export async function readBodies(stores, bodies, chunkSize) {
  const widthOf = ({ width, constants = [] }) => width + constants.length;
  const chunks = cutChunks(
    bodies.map((body) => ({ ...body, wanted: indices(widthOf(body)) })),
    chunkSize,
  );
  const extents = [];
  const recordsByChunk = [];
  let rereadCount = -chunks.length;
  let check = { redo: new Map(chunks.entries()) };
  for (; check.redo.size > 0; check = checkChain(chunks, extents)) {
    for (const [chunk, pieces] of check.redo) {
      rereadCount++;
      extents[chunk] = [];
      recordsByChunk[chunk] = [];
      for (const [pieceIndex, piece] of pieces.entries()) {
        const sink = {
          row: (row, position) =>
            recordsByChunk[chunk].push({ pieceIndex, position, fields: fieldsOf(row, widthOf(piece.body)) }),
          reject: (reason, position) => recordsByChunk[chunk].push({ pieceIndex, position, reason }),
          warn() {},
        };
        extents[chunk].push(await readPiece(stores, piece, sink));
      }
    }
  }
  const records = recordsByChunk.flatMap((chunkRecords, chunk) =>
    chunkRecords.map(({ pieceIndex, position, ...rest }) => ({
      ...rest,
      line: position[1] ?? check.origins[chunk][pieceIndex].first + position,
    })),
  );
  return { records, rereadCount };
}

function fieldsOf(row, width) {
  return indices(width).map((field) => {
    const unchanged = row.text(field);
    row.unescape(field);
    const inPlace = decodeUtf8(row.bytes, row.starts[field], row.ends[field]);
    return inPlace === unchanged ? inPlace : { inPlace, unchanged };
  });
}
