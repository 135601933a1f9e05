import type { EncoderSpec } from '../../encoders/encoder-spec';
import { BASIC_FEATURES } from '../../features/feature-settings';
import { allocateVectors, type Vectors } from '../../features/vectors';
import { createWeighter, PLAIN_COUNTS, type Weighter } from '../../features/weighting';
import { indices } from '../../math/indices';
import { EmbeddedRows } from '../embeddings/embedded-rows';
import { textOf } from '../embeddings/texts';
import type { Source } from './source';
import { openTermVectoriser } from './vectoriser';

/** Enough for a mean. */
const CENTRING_ROWS = 5000;
/** Keeps the scale finite when all the texts are alike. */
const MIN_VARIANCE = 1e-3;

/**
 * A text is its embedding by a pretrained encoder. Embeddings lie in a narrow cone, so they are centred on the training
 * rows' mean, and scaled to a mean squared length of 1.
 */
export const sentenceEmbeddings: Source = {
  terms: (encoder: EncoderSpec) => ({ ...BASIC_FEATURES.terms, wordGrams: null, encoder }),
  dimensions: ({ dimensions }: EncoderSpec) => dimensions,
  training: {
    keyOf: ({ terms }) => JSON.stringify(terms.encoder),
    createFit: (features, index, { createFit, sampleOf }) =>
      sampleOf(createFit(`centring.${index}`, 'centring', features, {}), CENTRING_ROWS),
  },
  async open(source, cells) {
    const createCellVectoriser = await openTermVectoriser(source, cells);
    const encoder = source.terms.encoder as EncoderSpec;
    return (byteCount, arena) => {
      const ofCells = createCellVectoriser(byteCount, arena);
      const texts: string[] = [];
      let embeddings: Int8Array = new Int8Array(0);
      return {
        ...ofCells,
        add(row, fields) {
          texts.push(textOf(row, fields));
          ofCells.add(row, fields);
        },
        async embedWith(embed) {
          embeddings = await embed(encoder, texts);
        },
        finish() {
          const rows = new EmbeddedRows(ofCells.finish(), source.vocabulary.frequencies.length, encoder.dimensions);
          rows.add(embeddings, indices(texts.length));
          return rows.vectors;
        },
        clear() {
          texts.length = 0;
          ofCells.clear();
        },
      };
    };
  },
  weighter(weighting, source, arena) {
    const { vocabulary, arrays, dimensions = 0 } = source;
    const cellCount = vocabulary.frequencies.length;
    const centre = (arrays.means?.subarray(cellCount) ?? new Float32Array(dimensions)) as Float32Array;
    const variance = centre.reduce((left, mean) => left - mean * mean, 1);
    const scale = 1 / Math.sqrt(Math.max(MIN_VARIANCE, variance));
    const scaleCells = createWeighter({ ...weighting, ...PLAIN_COUNTS, topShare: 1 }, source, arena);
    return (rows) => {
      if (cellCount > 0) weighCells(rows, cellCount, scaleCells);
      for (let row = 0; row < rows.labels.length; row++) {
        const end = rows.starts[row + 1];
        // A row that probes for a term's importance has no embedding.
        if (end > rows.starts[row] && rows.columns[end - 1] >= cellCount)
          standardise(rows.values, end - dimensions, centre, scale);
      }
      return rows;
    };
  },
};

function standardise(values: Float32Array, start: number, centre: Float32Array, scale: number): void {
  let squares = 0;
  for (let i = 0; i < centre.length; i++) squares += values[start + i] * values[start + i];
  const inverseLength = 1 / Math.sqrt(squares || 1);
  for (let i = 0; i < centre.length; i++) values[start + i] = scale * (inverseLength * values[start + i] - centre[i]);
}

/** Applies `weigh`, which knows only the cells' columns, to those entries in place. */
function weighCells({ starts, columns, values, labels }: Vectors, cellCount: number, weigh: Weighter): void {
  const entries: number[] = [];
  const ends = Array.from(labels, (_, row) => {
    for (let entry = starts[row]; entry < starts[row + 1]; entry++) if (columns[entry] < cellCount) entries.push(entry);
    return entries.length;
  });
  const cells = allocateVectors(labels.length, entries.length, false);
  cells.starts.set(ends, 1);
  for (const [index, entry] of entries.entries()) {
    cells.columns[index] = columns[entry];
    cells.values[index] = values[entry];
  }
  const weighted = weigh(cells).values;
  for (const [index, entry] of entries.entries()) values[entry] = weighted[index];
}
